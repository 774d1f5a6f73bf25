"""Calls the densecomm command, and its readers, for the tests."""

import contextlib
import csv
import io
import os
import random
import subprocess
import sys

from support import ROOT

sys.path.append(str(ROOT))

from cli.conventions import WORD_LISTS  # noqa: E402, F401
from cli.errors import BadFile  # noqa: E402, F401
from cli.files.options import Options  # noqa: E402
from cli.formats.choose import open_graph  # noqa: E402

COMMAND = ROOT / "scripts" / "densecomm"
SAMPLES = ROOT / "test" / "samples"
FANS, CENTERS = range(500, 512), range(600, 609)


def densecomm(*arguments, status=0, input=None, python=(), **environment):
    """What the command prints, on both streams."""
    result = subprocess.run([*python, COMMAND, *map(str, arguments)], text=True,
                            capture_output=True, input=input, env={**os.environ, **environment})
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result.stdout + result.stderr


def read(content, name="edges", **options):
    """The reader, once it has finished, and its rows as tuples of text without NULLs."""
    content = content.encode() if isinstance(content, str) else content
    with contextlib.ExitStack() as cleanup:
        graph = open_graph(io.BytesIO(content), name, Options(**options), cleanup)
        rows = "".join(batch.rows for batch in graph.batches())
    return graph, [tuple(field for field in row.split("\t") if field != r"\N")
                   for row in rows.split("\n")[:-1]]


def ring_in_noise():
    """FANS all link to CENTERS, among sparse random edges."""
    rng = random.Random(1)
    noise = {(rng.randrange(700), rng.randrange(700)) for _ in range(900)}
    return sorted({(fan, center) for fan in FANS for center in CENTERS} |
                  {edge for edge in noise if edge[0] != edge[1]})


def csv_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def first_community(folder, role, column="node"):
    return {row[column] for row in csv_rows(folder / "members.csv")
            if (row["community"], row["role"]) == ("1", role)}
