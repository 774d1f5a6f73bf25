"""Draws the manual's plots into build/bench, from the tables that the suites have left there."""

import json
import sys
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness import TABLES, table_path

Rows = list[dict[str, Any]]

# From the palette of Okabe and Ito, which readers with any colour vision can tell apart.
OURS, OURS_TOO, OTHERS = "#0072b2", "#56b4e9", "#999999"

METHODS = {"significant": "significant_communities",
           "dense, threshold 3": "dense_communities, threshold 3",
           "dense": "dense_communities", "Infomap": "Infomap", "Leiden": "Leiden",
           "Fraudar": "Fraudar"}


def draw_bars(axes: Axes, values: Sequence[float], title: str, pattern: str) -> None:
    colours = [OURS, OURS_TOO, OURS_TOO, *[OTHERS] * (len(values) - 3)]
    bars = axes.barh(list(METHODS.values()), values, color=colours)
    axes.bar_label(bars, [pattern.format(value) for value in values], padding=3)
    axes.set(title=title, xticks=[], xlim=(0, max(values) * 1.25), ylim=(len(values) - 0.5, -0.5))
    axes.spines["bottom"].set_visible(False)


def draw_quality(figure: Figure, recalls: Rows, shuffles: Rows) -> None:
    def row(rows: Rows, label: str) -> list[float]:
        [found] = [each for each in rows if next(iter(each.values())) == label]
        return [found[method] for method in METHODS]

    shapes, camouflage, noise = figure.subplots(1, 3, sharey=True)
    draw_bars(shapes, row(recalls, "Seven shapes in uk-hosts-1996, mean"),
              "Planted shapes found", "{:.0%}")
    draw_bars(camouflage, row(recalls, "Camouflage in uk-hosts-1996"),
              "Camouflaged ones found", "{:.0%}")
    draw_bars(noise, row(shuffles, "uk-hosts-1996"), "False finds in a shuffle", "{:,.0f}")


def draw_libraries(figure: Figure, rows: Rows) -> None:
    axes = figure.subplots()
    for column, shift, colour, label in (
            ("Table to last row, s", -0.2, OURS, "densecomm"),
            ("Faster export + load + run, s", 0.2, OTHERS, "export, load and run a library")):
        bars = axes.barh([place + shift for place in range(len(rows))],
                         [row[column] for row in rows], 0.4, color=colour, label=label)
        axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=8)
    axes.set_yticks(range(len(rows)), [row["Function"] for row in rows])
    axes.set(xlabel="Seconds from table to answer")
    axes.invert_yaxis()
    axes.legend(frameon=False)


# By file name: the function that draws it, its height in inches, and the titles of its tables.
PLOTS: dict[str, tuple[Callable[..., None], float, list[str]]] = {
    "quality": (draw_quality, 2.2, ["Recall of planted communities",
                                    "Communities in shuffled graphs"]),
    "libraries": (draw_libraries, 3.8, ["Beside igraph and graph-tool: cnr-2000"]),
}


def draw_all() -> None:
    """Leaves out a plot whose suite has never been run."""
    matplotlib.rcParams.update({"font.size": 9, "axes.titlesize": 9, "axes.spines.top": False,
                                "axes.spines.right": False})
    for name, (draw, height, titles) in PLOTS.items():
        paths = [table_path(title) for title in titles]
        if all(path.exists() for path in paths):
            figure = Figure((8, height), layout="constrained")
            draw(figure, *(json.loads(path.read_text()) for path in paths))
            figure.savefig(TABLES / f"{name}.png", dpi=110)
            print(f"Drew {TABLES / name}.png", file=sys.stderr)
