"""Reads the folder conventions, which the extension and the report are built from too."""

import json
import pathlib

FOLDER = pathlib.Path(__file__).parents[1] / "conventions"


def read_word_lists() -> dict[str, list[list[str]]]:
    """The lines of each list, as words."""
    lists: dict[str, list[list[str]]] = {}
    for line in (FOLDER / "column_names.txt").read_text("utf-8").splitlines():
        if line.startswith("["):
            lines = lists[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            lines.append(line.split())
    return lists


WORD_LISTS = read_word_lists()
CSV = json.loads((FOLDER / "csv.json").read_text("utf-8"))
