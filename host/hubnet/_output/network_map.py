"""A map of hubs and spokes."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hubnet_reference.problem import Floats, Ints

from .._read import Instance
from .figures import figure
from .text import amount, counted, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 120
_LONGEST_LABEL = 28
_MOST_LINKED_HUBS = 30  # beyond this the links between hubs are a blot
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def draw_map(instance: Instance, allocation: Ints, path: Path) -> None:
    problem = instance.problem
    points, caption = place(instance)
    hubs, cluster = np.unique(allocation, return_inverse=True)
    traffic = problem.flows.sum(0) / 2 + problem.flows.sum(1) / 2
    areas = 12 + 70 * traffic / (traffic.max() or 1)  # in square points
    areas[hubs] = 130
    width, height = np.ptp(points, axis=0)
    shape = np.clip(height / width, 0.35, 1) if width else 1.0
    with figure(path, 9, 8 * shape + 0.7) as drawing:
        from matplotlib import colormaps
        from matplotlib.collections import LineCollection

        # The eighth colour is the grey of the links between hubs.
        palette = np.delete(colormaps["tab10"](range(10)), 7, axis=0)
        colours = palette[cluster % len(palette)]
        axes = drawing.subplots()
        if 1 < len(hubs) <= _MOST_LINKED_HUBS:
            pairs, shares = _links(problem.flows, cluster)
            trunks = points[hubs[pairs]].tolist()
            axes.add_collection(LineCollection(trunks, colors="0.7", linewidths=0.6 + 4 * shares))
        spokes = np.stack([points, points[allocation]], axis=1).tolist()
        axes.add_collection(LineCollection(spokes, colors=colours, linewidths=0.8, alpha=0.6))
        x, y = points.T
        axes.scatter(x, y, s=areas, c=colours, edgecolors="white", linewidths=0.5, zorder=3)
        axes.scatter(x[hubs], y[hubs], s=130, c=colours[hubs], marker="s", edgecolors="k", zorder=4)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.07)
        axes.set_axis_off()
        cost = amount(problem.cost(allocation).total)
        title = f"{counted(len(hubs), 'hub')} for {counted(problem.n, 'node')}, cost {cost}"
        axes.set_title(title, loc="left")
        caption += " Squares are hubs; dots and grey links grow with their flow."
        drawing.supxlabel(caption, x=0.01, ha="left", fontsize=8, color="0.35")
        drawing.draw_without_rendering()
        drawing.set_layout_engine("none")  # labels are fitted to the layout as it now stands
        order = np.lexsort((-traffic, allocation != np.arange(problem.n)))
        _label(axes, instance, points, areas, order[:_MOST_LABELS], hubs)


def place(instance: Instance) -> tuple[Floats, str]:
    """Where each node goes on the page, and a sentence that says why."""
    if instance.coordinates is None:
        caption = "Placed by distances alone, so it may be turned or mirrored."
        return _scale_classically(instance.problem.distances), caption
    if not instance.geographic:
        return instance.coordinates, "Placed by coordinates."
    longitude, latitude = instance.coordinates.T
    # Cut the globe at the widest gap between nodes, which need not be the date line.
    ring = np.sort(longitude % 360)
    west = ring[np.diff(ring, prepend=ring[-1] - 360).argmax()]
    east = (longitude % 360 - west) % 360 * np.cos(np.radians(latitude.mean()))
    return np.column_stack([east, latitude]), "Placed by latitude and longitude."


def _scale_classically(distances: Floats) -> Floats:
    """Torgerson's scaling: the plane that best keeps the distances, its long side across."""
    squares = ((distances / 2 + distances.T / 2) / (distances.max() or 1)) ** 2
    gram = (squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(gram)
    points = np.zeros((len(gram), 2))
    points[:, : len(gram)] = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :2]
    return points * np.where(points[0] > 0, -1, 1)  # an eigenvector's sign is arbitrary


def _links(flows: Floats, cluster: Ints) -> tuple[Ints, Floats]:
    """Each pair of clusters, and the flow between them as a share of the largest."""
    member = np.eye(cluster.max() + 1)[cluster]
    between = member.T @ flows @ member
    pairs = np.array(list(itertools.combinations(range(len(between)), 2)))
    carried = (between + between.T)[tuple(pairs.T)]
    return pairs, carried / (carried.max() or 1)


def _label(
    axes: "Axes", instance: Instance, points: Floats, areas: Floats, order: Ints, hubs: Ints
) -> None:
    """Put each name on the first side of its node where it hides nothing. Only spokes go bare."""
    radii = np.sqrt(areas) / 2
    reach = radii[:, None] * axes.figure.dpi / 72
    centres = axes.transData.transform(points)
    lows, highs = centres - reach, centres + reach  # the corners of all that must stay in view
    for node in order:
        name = printable(instance.names[node]) if instance.names else str(node + 1)
        is_hub = node in hubs
        label = axes.annotate(
            name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…",
            tuple(points[node]),
            xytext=(0, 0),
            textcoords="offset points",
            fontsize=10 if is_hub else 7.5,
            fontweight="bold" if is_hub else "normal",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.65, "pad": 0.5},
            zorder=6 if is_hub else 5,
        )
        for across, up in _SIDES:
            label.set_position((across * (radii[node] + 2), up * (radii[node] + 2)))
            label.set_horizontalalignment(("center", "left", "right")[across])
            label.set_verticalalignment(("center", "bottom", "top")[up])
            box = label.get_window_extent()
            on_page = all(axes.figure.bbox.contains(*corner) for corner in box.corners())
            if on_page and not ((lows < box.max) & (box.min < highs)).all(1).any():
                break
        else:
            if not is_hub:
                label.remove()
                continue
        lows, highs = np.vstack([lows, box.min]), np.vstack([highs, box.max])
