"""A sweep's one plot: cost and the number of hubs, against the first setting that varies."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from .._answer.pictures.figures import figure
from .table import SETTINGS, Row, label

_MOST_IN_LEGEND = 20


def draw_sweep(table: list[Row], path: Path) -> None:
    """A line for each combination of the other settings joins the best of the seeds."""
    if "max_distance" in table[0]:  # no limit has no place on an axis of numbers, so it is a word
        limits = sorted({row["max_distance"] for row in table}, key=lambda x: (x is None, x))
        if None in limits:
            ordered = sorted(table, key=lambda row: limits.index(row["max_distance"]))
            table = [
                row | {"max_distance": label("", row["max_distance"]) or "none"} for row in ordered
            ]
    varying = [key for key in SETTINGS if len({row.get(key) for row in table}) > 1]
    across, *others = varying or ["seed"]
    worded = any(isinstance(row[across], str) for row in table)  # files, not numbers
    lines: dict[str, dict[str | float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in table if worded else sorted(table, key=lambda row: row[across]):
        name = ", ".join(f"{SETTINGS[key]} = {label(key, row[key])}" for key in others)
        lines[name][label(across, row[across]) if worded else row[across]].append(row)

    with figure(path, 8, 6) as drawing:
        from matplotlib import colormaps

        costs, counts = drawing.subplots(2, sharex=True, height_ratios=(2, 1))
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(lines)))
        for colour, (name, points) in zip(colours, lines.items(), strict=True):
            best = [min(seeds, key=lambda row: row["cost"]) for seeds in points.values()]
            style = {"color": colour, "marker": "o", "markersize": 4}
            costs.plot(list(points), [row["cost"] for row in best], label=name, **style)
            counts.plot(list(points), [row["hub_count"] for row in best], alpha=0.7, **style)
            every = [(x, row["cost"]) for x, seeds in points.items() for row in seeds]
            costs.plot(*zip(*every, strict=True), "_", color=colour)
        costs.set_ylabel("cost")
        counts.set_ylabel("hubs")
        counts.set_xlabel(SETTINGS.get(across, across))
        counts.locator_params("y", integer=True, min_n_ticks=1)
        if across in ("p", "seed"):
            counts.locator_params("x", integer=True, min_n_ticks=1)
        if varying and len({row["seed"] for row in table}) > 1:
            costs.set_title("Dots are the best of the seeds, and dashes each seed", loc="left")
        for axes in costs, counts:
            axes.grid(alpha=0.3)
        if 1 < len(lines) <= _MOST_IN_LEGEND:
            drawing.legend(loc="outside right upper", frameon=False)
