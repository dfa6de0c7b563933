"""A map of hubs and spokes."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Floats, Ints

from ..findings import Findings, traffic_of
from ..text import amount, counted, listed, printable, quantity, the_limit
from .coasts import draw_coasts
from .figures import figure
from .map_key import HUB_AREA, LINK_COLOUR, Sizes, draw_key, draw_scale_bar
from .map_labels import label_nodes
from .placing import Placing, place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 120
_MOST_REMOTE_NAMED = 12
_LONGEST_LABEL = 28
_MOST_LINKED_HUBS = 30  # beyond this the links between hubs are a blot
_NO_HUB = (0.6, 0.6, 0.6, 1)  # the colour of a node without flows, under multiple allocation
_MARGIN = 0.08  # of the network's longer side
_LEAST_GEOGRAPHIC_SIDE = 1e-4  # in Earth radii, for places that are all in one spot

# In inches: the map's width, and the heights of what lies above and below it.
_WIDTH, _EDGE, _TITLE, _OVERVIEW, _KEY = 8.9, 0.05, 0.35, 2.3, 0.66
_OVERVIEW_MARKS = 0.2  # their areas there, beside those on the map


class _Frame(NamedTuple):
    """The part of the page that a map shows."""

    middle: Floats
    width: float
    height: float


def draw_map(result: Findings, path: Path) -> None:
    """A few remote nodes are left off the map, and a small overview below it then shows all."""
    network, whole = _Network(result), place(result.problem)
    remote = whole.remote()
    placing = whole.fitted_to(~remote)
    frame = network.frame(placing, ~remote)
    remote &= (np.abs(placing.points - frame.middle) > np.divide(frame[1:], 2)).any(1)
    below = _KEY + _OVERVIEW * remote.any()
    tall = _WIDTH * frame.height / frame.width
    page = np.array([_WIDTH + 2 * _EDGE, below + tall + _TITLE])

    with figure(path, *page) as drawing:
        drawing.set_layout_engine("none")

        def panel(bottom: float, width: float, height: float) -> "Axes":
            across, up = page
            return drawing.add_axes((_EDGE / across, bottom / up, width / across, height / up))

        axes = panel(below, _WIDTH, tall)
        axes.set_title(_title(result), loc="left")
        caption = f"{placing.caption} {network.draw(axes, placing, frame)}"
        units = "units of distance, roughly" if result.problem.coordinates is None else "units"
        bar = draw_scale_bar(axes, placing, units)
        drawing.draw_without_rendering()  # so that the bar has its place
        label_nodes(
            axes, network.labels(~remote), placing.points, network.areas, network.hubs, [bar]
        )

        if remote.any():
            frame, tall = network.frame(whole, np.ones_like(remote)), _OVERVIEW - 0.1
            axes = panel(_KEY, tall * frame.width / frame.height, tall)
            _draw_overview(axes, network, whole, frame, remote)

        caption += f"\n{rules}" if (rules := _rules(result)) else ""
        axes = panel(_EDGE, _WIDTH, _KEY - 2 * _EDGE)
        axes.set_axis_off()
        draw_key(axes, network.sizes)
        axes.text(0.005, 0, caption, va="bottom", fontsize=8, color="0.35")


class _Network:
    """The marks of a result, which can be drawn on any page."""

    def __init__(self, result: Findings) -> None:
        numbers, traffic = result.problem.numbers, traffic_of(result)
        pairs = traffic.trunks()[: None if len(traffic.hubs) <= _MOST_LINKED_HUBS else 0]
        links, served, main = traffic.links, traffic.spokes(numbers), traffic.main_links()
        self._result, self._cluster = result, np.full(numbers.n, -1)  # -1 is a node with no hub
        self._cluster[links.node[main]] = links.cluster[main]
        self._flow = numbers.sent + numbers.received
        self._is_hub = np.isin(np.arange(numbers.n), traffic.hubs)
        self._carried = (traffic.between + traffic.between.T)[tuple(pairs.T)]
        self._trunks = traffic.hubs[pairs]
        self._spokes = np.column_stack([links.node[served], traffic.hub[served]])
        self.hubs = set(traffic.hubs.tolist())
        most = self._flow.max(where=~self._is_hub, initial=0)
        self.sizes = Sizes(numbers.n, most, self._carried.max(initial=0))
        self._spoke_widths: Floats | float = 0.8 * self.sizes.fineness
        if result.problem.multiple:  # a node's links then differ, so their widths tell their flows
            flows = (links.sent + links.received)[served]
            self.sizes = self.sizes._replace(
                most_on_a_link=max(self._carried.max(initial=0), flows.max(initial=0)),
                least_width=0.3 * self.sizes.fineness,
                links="On a link:",
            )
            self._spoke_widths = self.sizes.width(flows)
        self.areas = np.where(self._is_hub, HUB_AREA, self.sizes.area(self._flow))

    def frame(self, placing: Placing, shown: NDArray[np.bool_]) -> _Frame:
        """Round these nodes and their links, with a margin. It is no strip, and is not tall."""
        links = np.vstack([self._trunks, self._spokes])
        lines = placing.lines(*links[shown[links].all(1)].T)
        points = np.vstack([placing.points[shown], lines.reshape(-1, 2)])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        least = _LEAST_GEOGRAPHIC_SIDE if placing.projection else 0
        longer = max((high - low).max(), least) or max(1.0, np.abs(high).max())
        width, height = high - low + 2 * _MARGIN * longer
        return _Frame((low + high) / 2, max(width, height), max(height, 0.4 * width))

    def draw(self, axes: "Axes", placing: Placing, frame: _Frame, marks: Floats | float = 1) -> str:
        """`marks` multiplies their areas. Return what the caption should say of the coasts."""
        from matplotlib import colormaps
        from matplotlib.collections import LineCollection

        (x, y), width, height = frame
        axes.set(xlim=(x - width / 2, x + width / 2), ylim=(y - height / 2, y + height / 2))
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        # The eighth colour is the grey of the links between hubs.
        palette = np.delete(colormaps["tab10"](range(10)), 7, axis=0)
        colours, thin = palette[self._cluster % len(palette)], np.min(marks) ** 0.5
        colours[self._cluster < 0] = _NO_HUB
        for ends, colour, widths in (
            (self._trunks, LINK_COLOUR, self.sizes.width(self._carried)),
            (self._spokes, colours[self._spokes[:, 1]], self._spoke_widths),
        ):
            lines = list(placing.lines(*ends.T))
            links = LineCollection(lines, colors=colour, linewidths=thin * widths, alpha=0.7)
            axes.add_collection(links, autolim=False)
        for nodes, style in (
            (~self._is_hub, {"edgecolors": "white", "linewidths": 0.5 * thin, "zorder": 3}),
            (self._is_hub, {"edgecolors": "k", "linewidths": thin, "zorder": 4, "marker": "s"}),
        ):
            across, up = placing.points[nodes].T
            axes.scatter(across, up, s=(marks * self.areas)[nodes], c=colours[nodes], **style)
        return draw_coasts(axes, placing.projection) if placing.projection else ""

    def labels(self, shown: NDArray[np.bool_]) -> dict[int, str]:
        """Of these nodes: the hubs first, and then those with the most flow."""
        order = np.lexsort((-self._flow, ~self._is_hub))
        return _labels(self._result, order[shown[order]][:_MOST_LABELS])


def _draw_overview(
    axes: "Axes", network: _Network, placing: Placing, frame: _Frame, remote: NDArray[np.bool_]
) -> None:
    marks = np.where(remote, 0.7, _OVERVIEW_MARKS)
    network.draw(axes, placing, frame, marks)
    axes.spines[:].set(visible=True, color="0.7")
    labels = network.labels(remote)
    label_nodes(axes, labels, placing.points, network.areas * marks, network.hubs)
    names = listed([label.partition("\n")[0] for label in labels.values()], _MOST_REMOTE_NAMED)
    text = f"The whole network. The map above leaves out {counted(remote.sum(), 'remote node')}"
    text = textwrap.fill(f"{text}: {names}.", 48)
    axes.text(1.02, 1, text, transform=axes.transAxes, va="top", fontsize=8, color="0.35")


def _title(result: Findings) -> str:
    size = f"{counted(len(result.hubs), 'hub')} for {counted(result.problem.n, 'node')}"
    title = f"{size}, cost {amount(result.cost)}"
    if result.saving is None:
        return title
    change = amount(abs(result.saving), result.cost)
    return f"{title}: {change} {'more' if result.saving < 0 else 'less'} than the baseline"


def _rules(result: Findings) -> str:
    problem, sentences = result.problem, []
    if problem.multiple:
        sentences.append("Each flow takes its own way. A node has the colour of its main hub.")
    if result.capacities:
        sentences.append("Under a hub's name is its load, of its capacity.")
    if problem.max_distance is not None:
        sentences.append(f"No link to a hub is longer than {the_limit(problem.numbers)}.")
    return " ".join(sentences)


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
