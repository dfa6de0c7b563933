"""How to read a map: the sizes of its marks, a key to them, and a scale bar."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hubnet_reference.problem import Floats

from ..._read.dataset import EARTH_RADIUS_KM
from ..text import quantity
from .placing import Placing

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

HUB_AREA = 130  # in square points
LINK_COLOUR = "0.55"
_BAR_SHARE = 0.2  # of the map's width, at most


class Sizes(NamedTuple):
    """Marks grow with their flow, from a least size that can still be seen."""

    nodes: int
    most_at_a_node: float
    most_on_a_link: float
    least_width: float = 0.6
    links: str = "Between hubs:"  # what the key calls the links whose widths tell their flows

    @property
    def fineness(self) -> float:
        """A factor on the least dots and on the spokes, which would merge where they are many."""
        return min(1, 300 / self.nodes) ** 0.5

    def area(self, flow: Floats) -> Floats:
        """Of a node's dot, in square points."""
        return 12 * self.fineness + 70 * flow / (self.most_at_a_node or 1)

    def width(self, flow: Floats) -> Floats:
        """Of a link, in points."""
        return self.least_width + 4 * flow / (self.most_on_a_link or 1)


def draw_key(axes: "Axes", sizes: Sizes) -> None:
    """One row: a hub, then dots and links at a few round flows."""
    from matplotlib.lines import Line2D

    def mark(label: str, shape: str, area: float, edge: str) -> Line2D:
        size = math.sqrt(area)
        return Line2D([], [], ls="", marker=shape, ms=size, color="0.45", mec=edge, label=label)

    marks = [mark("Hub", "s", HUB_AREA, "k")]
    flows = _samples(sizes.most_at_a_node)
    if len(flows):
        marks.append(mark("Flow in and out:", "none", 0, "none"))
    for flow, area in zip(flows, sizes.area(flows), strict=True):
        marks.append(mark(quantity(flow), "o", area, "white"))
    flows = _samples(sizes.most_on_a_link)
    if len(flows):
        marks.append(mark(sizes.links, "none", 0, "none"))
    for flow, width in zip(flows, sizes.width(flows), strict=True):
        marks.append(Line2D([], [], color=LINK_COLOUR, lw=width, alpha=0.7, label=quantity(flow)))
    spacing = {"columnspacing": 0.9, "handletextpad": 0.4, "handlelength": 1.6, "borderaxespad": 0}
    axes.legend(
        handles=marks, loc="upper left", ncols=len(marks), fontsize=8, frameon=False, **spacing
    )


def draw_scale_bar(axes: "Axes", placing: Placing, units: str) -> "Artist":
    """`units` says what the page's lengths are in, unless it shows the globe."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    (left, right), per_length = axes.get_xlim(), 1.0
    if projection := placing.projection:
        per_length, units = 1 / EARTH_RADIUS_KM, "km"
        if not projection.regional and placing.degrees is not None:
            # No map of the world has one scale, so the bar says where it is true.
            latitude = min(max(round(float(np.median(placing.degrees[:, 1])), -1), -70), 70)
            per_length *= projection.stretch(latitude)
            side = "N" if latitude > 0 else "S"
            units += f" along {abs(latitude):g}°{side}" if latitude else " along the equator"
    length = _round_down(_BAR_SHARE * (right - left) / per_length)
    bar = AnchoredSizeBar(
        axes.transData,
        length * per_length,
        f"{quantity(length)} {units}",
        "lower left",
        pad=0.4,
        sep=3,
        frameon=False,
        color="0.2",
        size_vertical=(right - left) / 500,
        fontproperties={"size": 8},
    )
    return axes.add_artist(bar)


def _samples(most: float) -> Floats:
    return _round_down(most) * np.array([0.1, 1]) if most > 0 else np.zeros(0)


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)
