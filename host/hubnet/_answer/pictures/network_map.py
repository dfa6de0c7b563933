"""A map of hubs and spokes."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hubnet_reference.problem import Floats, Ints

from ..._model.problem import Problem
from ..._model.roads import ways_round
from ..findings import Findings, hub_indices
from ..text import amount, counted, printable, quantity
from ..traffic import Traffic, spokes
from .coasts import draw_coasts
from .figures import figure
from .globe import Projection
from .map_labels import label_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 120
_LONGEST_LABEL = 28
_MOST_LINKED_HUBS = 30  # beyond this the links between hubs are a blot
_MARGIN = 0.08  # of the network's longer side
_LEAST_GEOGRAPHIC_SIDE = 1e-4  # in Earth radii, for places that are all in one spot


class Placing(NamedTuple):
    """Where each node goes on the page, and a sentence that says why."""

    points: Floats
    caption: str
    projection: Projection | None = None


def draw_map(result: Findings, path: Path) -> None:
    problem, allocation = result.problem, hub_indices(result)
    numbers = problem.numbers
    points, caption, projection = place(problem)
    traffic = Traffic.of(numbers, allocation)
    hubs, flow = traffic.hubs, numbers.sent + numbers.received
    areas = 12 + 70 * flow / (flow.max() or 1)  # in square points
    areas[hubs] = 130

    def lines(starts: Ints, ends: Ints) -> Floats:
        if projection and problem.coordinates is not None:
            return projection.arcs(problem.coordinates[starts], problem.coordinates[ends])
        return np.stack([points[starts], points[ends]], axis=1)

    pairs = traffic.trunks()[: None if len(hubs) <= _MOST_LINKED_HUBS else 0]
    carried = (traffic.between + traffic.between.T)[tuple(pairs.T)]
    served = spokes(numbers, allocation)
    trunk_lines, spoke_lines = lines(*hubs[pairs].T), lines(served, allocation[served])
    everything = np.vstack([points, trunk_lines.reshape(-1, 2), spoke_lines.reshape(-1, 2)])
    middle, (width, height) = _frame(everything, _LEAST_GEOGRAPHIC_SIDE if projection else 0)

    with figure(path, 9, 8.9 * height / width + 0.95) as drawing:
        from matplotlib import colormaps
        from matplotlib.collections import LineCollection

        # The eighth colour is the grey of the links between hubs.
        palette = np.delete(colormaps["tab10"](range(10)), 7, axis=0)
        colours = palette[traffic.cluster % len(palette)]
        axes = drawing.subplots()
        _show_only(axes, middle, width, height)
        widths = 0.6 + 4 * carried / (carried.max(initial=0) or 1)
        for links in (
            LineCollection(list(trunk_lines), colors="0.55", linewidths=widths, alpha=0.7),
            LineCollection(list(spoke_lines), colors=colours[served], linewidths=0.8, alpha=0.7),
        ):
            axes.add_collection(links, autolim=False)
        x, y = points.T
        axes.scatter(x, y, s=areas, c=colours, edgecolors="white", linewidths=0.5, zorder=3)
        axes.scatter(x[hubs], y[hubs], s=130, c=colours[hubs], marker="s", edgecolors="k", zorder=4)
        if projection:
            caption += f" {draw_coasts(axes, projection)}"
        caption += "\nSquares are hubs; dots and grey links grow with their flow."
        if result.capacities:
            caption += " Under a hub's name is its load, of its capacity."
        axes.set_title(_title(result), loc="left")
        drawing.supxlabel(caption, x=0.01, ha="left", fontsize=8, color="0.35")
        drawing.draw_without_rendering()
        drawing.set_layout_engine("none")  # labels are fitted to the layout as it now stands
        order = np.lexsort((-flow, allocation != np.arange(numbers.n)))[:_MOST_LABELS]
        label_nodes(axes, _labels(result, order), points, areas, set(hubs.tolist()))


def place(problem: Problem) -> Placing:
    if problem.coordinates is None:
        distances = ways_round(problem.numbers)
        longest = distances.max(where=np.isfinite(distances), initial=0)
        caption = "Placed by distances alone, so it may be turned or mirrored."
        return Placing(_scale_classically(np.nan_to_num(distances, posinf=2 * longest)), caption)
    if not problem.geographic:
        return Placing(problem.coordinates, "Placed by coordinates.")
    projection = Projection.fitting(problem.coordinates)
    caption = f"Placed by latitude and longitude, in {projection.name}."
    return Placing(projection.page(projection.east(problem.coordinates)), caption, projection)


def _scale_classically(distances: Floats) -> Floats:
    """Torgerson's scaling: the plane that best keeps the distances, its long side across."""
    squares = ((distances / 2 + distances.T / 2) / (distances.max() or 1)) ** 2
    gram = (squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(gram)
    points = np.zeros((len(gram), 2))
    points[:, : len(gram)] = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :2]
    return points * np.where(points[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary


def _frame(points: Floats, least: float) -> tuple[Floats, tuple[float, float]]:
    """The middle and the size of a view with a margin, neither a strip nor taller than wide."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    longer = max((high - low).max(), least) or max(1.0, np.abs(high).max())
    width, height = high - low + 2 * _MARGIN * longer
    return (low + high) / 2, (max(width, height), max(height, 0.4 * width))


def _show_only(axes: "Axes", middle: Floats, width: float, height: float) -> None:
    axes.set_xlim(middle[0] - width / 2, middle[0] + width / 2)
    axes.set_ylim(middle[1] - height / 2, middle[1] + height / 2)
    axes.set_aspect("equal")
    axes.set_xticks([])
    axes.set_yticks([])
    axes.spines[:].set_visible(False)


def _title(result: Findings) -> str:
    size = f"{counted(len(result.hubs), 'hub')} for {counted(result.problem.n, 'node')}"
    title = f"{size}, cost {amount(result.cost)}"
    if result.saving is None:
        return title
    change = amount(abs(result.saving), result.cost)
    return f"{title}: {change} {'more' if result.saving < 0 else 'less'} than the baseline"


def _labels(result: Findings, nodes: Ints) -> dict[int, str]:
    names, labels = result.problem.names, {}
    for node in nodes.tolist():
        name = printable(names[node]) if names else str(node + 1)
        labels[node] = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    if result.loads and result.capacities:
        for hub, load, capacity in zip(result.hubs, result.loads, result.capacities, strict=True):
            if hub - 1 in labels:
                labels[hub - 1] += f"\n{quantity(load)}"
                labels[hub - 1] += f" of {quantity(capacity)}" * (capacity < np.inf)
    return labels
