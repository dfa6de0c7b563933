"""Names on a map, each where it hides nothing and leaves no doubt whose it is."""

import itertools
from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.text import Text

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS = (2, 11, 22)  # in points, from a node's edge. A name beyond the first has a leader line
_MOST_LEADERS = 15  # of spokes, since more would be a tangle
_CLEAR = 1.5  # a name is plainly a node's if every other is this many times as far from it


def label_nodes(
    axes: "Axes",
    labels: Mapping[int, str],
    points: Floats,
    areas: Floats,
    hubs: Container[int],
    avoid: Sequence["Artist"] = (),
) -> None:
    """Put each name at the nearest spot where it hides nothing. Only spokes go without."""
    pixels = axes.figure.dpi / 72
    centres, radii = axes.transData.transform(points), np.sqrt(areas) / 2 * pixels
    # The lower and upper corners of all that must stay in view.
    taken = np.stack([centres - radii[:, None], centres + radii[:, None]], axis=1)
    taken = np.concatenate([taken, *([each.get_window_extent().get_points()] for each in avoid)])
    # No spoke's leader line may cross a hub or a name, or it would seem to be theirs.
    is_solid, leaders = [k in hubs or k >= len(points) for k in range(len(taken))], 0
    for node, text in labels.items():
        is_hub = node in hubs
        label = _text(axes, text, is_hub)
        boxes = _spots(centres[node], radii[node], np.array(label.get_window_extent().size), pixels)
        hidden = _overlaps(boxes, taken).sum(1)
        is_beside = np.arange(len(boxes)) < len(_SIDES)
        is_usable = ((boxes[:, 0] >= axes.bbox.min) & (boxes[:, 1] <= axes.bbox.max)).all(1)
        nearest = centres.clip(boxes[:, None, 0], boxes[:, None, 1])  # by box and node
        if not is_hub:
            apart = np.linalg.norm(nearest - centres, axis=2)
            is_clear = (apart < _CLEAR * apart[:, node, None]).sum(1) == 1
            can_lead = ~_crosses(centres[node], nearest[:, node], taken[is_solid])
            is_usable &= hidden == 0
            is_usable &= np.where(is_beside, is_clear, can_lead & (leaders < _MOST_LEADERS))
            if not is_usable.any():
                label.remove()
                continue
        spot = np.lexsort((hidden, ~is_usable))[0]
        to_data = axes.transData.inverted().transform
        label.set_position(tuple(to_data(boxes[spot].mean(0))))
        label.set_multialignment(("center", "left", "right")[_SIDES[spot % len(_SIDES), 0]])
        taken = np.concatenate([taken, boxes[spot, None]])
        is_solid.append(True)
        if not is_beside[spot]:
            leaders += not is_hub
            x, y = np.array([points[node], to_data(nearest[spot, node])]).T
            axes.plot(x, y, color="0.1", linewidth=0.6, zorder=3.5, gid=f"leader-{node + 1}")


def _text(axes: "Axes", text: str, is_hub: bool) -> "Text":
    return axes.text(
        0,
        0,
        text,
        ha="center",
        va="center",
        fontsize=10 if is_hub else 7.5,
        fontweight="bold" if is_hub else "normal",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.65, "pad": 0.5},
        zorder=6 if is_hub else 5,
    )


def _spots(centre: Floats, radius: float, size: Floats, pixels: float) -> Floats:
    """The corners of each box that a name might take, the nearest first."""
    middles = np.array(
        [
            centre + side * (radius + gap * pixels / (side @ side) + size / 2)
            for gap, side in itertools.product(_GAPS, _SIDES)
        ]
    )
    return np.stack([middles - size / 2, middles + size / 2], axis=1)


def _overlaps(boxes: Floats, others: Floats) -> Floats:
    """The area that each box shares with each of the others."""
    low = np.maximum(boxes[:, None, 0], others[:, 0])
    return (np.minimum(boxes[:, None, 1], others[:, 1]) - low).clip(0).prod(2)


def _crosses(start: Floats, ends: Floats, boxes: Floats) -> NDArray[np.bool_]:
    """Whether the line to each end meets any of the boxes, by a few points along it."""
    along = (start + np.linspace(0, 1, 8)[:, None, None] * (ends - start))[:, :, None]
    return ((boxes[:, 0] < along) & (along < boxes[:, 1])).all(3).sum((0, 2)) > 0
