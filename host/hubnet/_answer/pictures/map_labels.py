"""Names on a map, each where it hides nothing."""

from collections.abc import Container, Mapping
from typing import TYPE_CHECKING

import numpy as np

from hubnet_reference.problem import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation
    from matplotlib.transforms import Bbox

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def label_nodes(
    axes: "Axes", labels: Mapping[int, str], points: Floats, areas: Floats, hubs: Container[int]
) -> None:
    """Put each name on the first side of its node where it hides nothing. Only spokes go bare."""
    radii = np.sqrt(areas) / 2
    reach = radii[:, None] * axes.figure.dpi / 72
    centres = axes.transData.transform(points)
    lows, highs = centres - reach, centres + reach  # the corners of all that must stay in view
    for node, text in labels.items():
        is_hub = node in hubs
        label = axes.annotate(
            text,
            tuple(points[node]),
            xytext=(0, 0),
            textcoords="offset points",
            fontsize=10 if is_hub else 7.5,
            fontweight="bold" if is_hub else "normal",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.65, "pad": 0.5},
            zorder=6 if is_hub else 5,
        )
        clashes = {}
        for side in _SIDES:
            box = _put(label, side, radii[node] + 2)
            on_page = all(axes.bbox.contains(*corner) for corner in box.corners())
            overlaps = (np.minimum(highs, box.max) - np.maximum(lows, box.min)).clip(0).prod(1)
            clashes[side] = (not on_page, overlaps.sum())
            if not any(clashes[side]):
                break
        else:
            if not is_hub:
                label.remove()
                continue
            box = _put(label, min(clashes, key=clashes.__getitem__), radii[node] + 2)
        lows, highs = np.vstack([lows, box.min]), np.vstack([highs, box.max])


def _put(label: "Annotation", side: tuple[int, int], distance: float) -> "Bbox":
    across, up = side
    label.set_position((across * distance, up * distance))
    label.set_horizontalalignment(("center", "left", "right")[across])
    label.set_verticalalignment(("center", "bottom", "top")[up])
    return label.get_window_extent()
