"""A result in words."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hubnet_reference.problem import Ints

from .cheaper import is_optimal, way_to
from .findings import Findings, differences, network, traffic_of
from .text import amount, at_most, columns, counted, listed, percent, printable, quantity, sentence
from .traffic import Traffic

_WIDTH = 100
_MOST_NAMES = 8  # in one list
_MOST_HUBS = 30
_MOST_NAMED_IN_FULL = 60  # with no more nodes than this, every list is whole
_WHOLE = "Long lists are shortened. --out FILE.csv has a row for every place, and --json has all."
_STOPS = {"time-limit": "stopped at the time limit", "interrupt": "interrupted"}
_ENDINGS = {
    "evidence": "The search ended when it had enough evidence that more would not help",
    "cap": "The search ended at its cap",
    "rounds": "The search ended after its set number of rounds",
}


def understood(notes: Iterable[str]) -> str:
    return "\n".join(["Understood", *(f"  {printable(note)}" for note in notes)])


def answer(result: Findings, command: Sequence[str] | None = None) -> str:
    """`command` has the words that give the same problem to `hubnet solve`, if they are known."""
    rows = hub_table(result)
    width = max(len(row[0]) for row in rows)
    table = columns([[f"  {name:{width}}", *figures] for name, *figures in rows])
    return f"{counted(len(result.hubs), 'hub')}\n{table}\n\n{details(result, command)}"


def hub_table(result: Findings) -> list[list[str]]:
    """Headings, and a row for each hub. A hub's cost is that of all its places."""
    numbers, label = result.problem.numbers, result.problem.directory.label
    traffic = traffic_of(result)
    costs = np.bincount(traffic.links.cluster, sum(traffic.costs(numbers).values()))
    table = {
        "hub": [printable(label(hub)) for hub in traffic.hubs],
        "places": [f"{count:,}" for count in traffic.places],
        "flow handled": _flows(traffic.handled.tolist()),
    }
    if result.loads and result.capacities:
        limited = {k: most for k, most in enumerate(result.capacities) if most < np.inf}
        limits = dict(zip(limited, _flows(list(limited.values())), strict=True))
        full = {k: f"{result.loads[k] / most:.1%}" for k, most in limited.items() if most}
        table["load"] = _flows(result.loads)
        table["capacity"] = [limits.get(k, "no limit") for k in range(len(result.hubs))]
        table["full"] = [full.get(k, "") for k in range(len(result.hubs))]
    if result.problem.max_distance is not None:
        nodes, lengths = zip(*_furthest(result, traffic), strict=True)
        table["furthest place"] = [printable(label(node)) for node in nodes]
        table["distance"] = _flows(lengths)
    table["cost"] = [amount(cost, result.cost) for cost in costs]
    shown = _shown(result, traffic)
    rows = [list(table), *([cells[place] for cells in table.values()] for place in shown)]
    if left_out := len(traffic.hubs) - len(shown):
        rows.append([f"and {left_out:,} with less flow", *[""] * (len(table) - 1)])
    return rows


def details(result: Findings, command: Sequence[str] | None = None) -> str:
    """All that follows the table of hubs."""
    lists = _Lists(result)
    served, saving, cheaper = lists.served(), lists.saving(), lists.cheaper(command)
    warnings = "\n".join(f"Warning: {sentence(text)}" for text in result.warnings)
    whole = _WHOLE if lists.shortened else ""
    parts = served, _cost(result), saving, whole, _run(result), cheaper, warnings
    return "\n\n".join(filter(None, parts))


def _furthest(result: Findings, traffic: Traffic) -> Iterator[tuple[int, float]]:
    """Each hub's furthest node and its distance, in the directions that the limit applies to."""
    links, d = traffic.links, result.problem.distances
    out, back = d[links.node, traffic.hub], d[traffic.hub, links.node]
    if result.problem.multiple:
        out, back = np.where(links.sent > 0, out, 0), np.where(links.received > 0, back, 0)
    for cluster in range(len(traffic.hubs)):
        lengths = np.where(links.cluster == cluster, np.maximum(out, back), -1)
        yield int(links.node[lengths.argmax()]), float(lengths.max())


def _flows(values: Sequence[float]) -> list[str]:
    """A column of flows, with as many decimals as the largest needs for five figures."""
    if not 1e-3 <= max(values, default=0) < 1e15:
        return list(map(quantity, values))
    decimals = max(0, 4 - int(np.floor(np.log10(max(values)))))
    while decimals and all(round(v, decimals) == round(v, decimals - 1) for v in values):
        decimals -= 1
    return [f"{value:,.{decimals}f}" for value in values]


def _shown(result: Findings, traffic: Traffic) -> list[int]:
    """The hubs that get a line, as their places in `traffic`: all, or else the busiest."""
    most = None if result.problem.n <= _MOST_NAMED_IN_FULL else _MOST_HUBS
    return sorted(np.argsort(-traffic.handled, kind="stable")[:most].tolist())


class _Lists:
    """The parts of the report that list nodes. It remembers whether it has left any out."""

    def __init__(self, result: Findings) -> None:
        self._result, self._numbers = result, result.problem.numbers
        self._label = result.problem.directory.label
        self.shortened = False

    def served(self) -> str:
        traffic = traffic_of(self._result)
        hubs = traffic.hubs[_shown(self._result, traffic)]
        self.shortened |= len(hubs) < len(traffic.hubs)
        lines = []
        for hub in hubs:
            nodes = [node for node in traffic.links.node[traffic.hub == hub] if node != hub]
            names = self._busiest({node: self._label(node) for node in nodes})
            lines.append(_wrapped(f"{printable(self._label(hub))} serves {names or 'only itself'}"))
        return "\n".join(lines)

    def saving(self) -> str:
        result, label = self._result, self._label
        if not (result.workings.baseline and (changes := differences(result))):
            return ""
        (before, _), cost, _ = result.workings.baseline
        saving = cost - result.cost
        share = f" ({abs(saving) / cost:.2%}{' dearer' if saving < 0 else ''})" if cost else ""
        lines = _figures({"baseline": cost, "saving": saving}, max(cost, result.cost))
        lines[-1] += share
        for title, hubs in ("hubs opened", changes.opened), ("hubs closed", changes.closed):
            names = self._busiest({hub - 1: label(hub - 1) for hub in hubs})
            lines.append(_wrapped(f"{title}: {names or 'none'}"))
        if changes.moved is not None:
            lines += self._moves(before, changes.moved)
        return "\n".join(["Against the baseline", *lines])

    def _moves(self, before: Ints, moved: list[int]) -> list[str]:
        after, label = network(self._result), self._label
        moves: dict[tuple[int, int], list[int]] = {}
        for node in np.array(moved, dtype=int) - 1:
            moves.setdefault((before[node], after[node]), []).append(node)
        lines = [f"  {counted(len(moved), 'place')} {'moves' if len(moved) == 1 else 'move'}"]
        largest = sorted(moves.items(), key=lambda move: (-len(move[1]), move[0]))
        most = len(moves) if self._numbers.n <= _MOST_NAMED_IN_FULL else _MOST_NAMES
        for (old, new), nodes in largest[:most]:
            way = printable(f"from {label(old)} to {label(new)}")
            names = self._busiest({node: label(node) for node in nodes})
            lines.append(_wrapped(f"{way}: {names}", indent=4))
        if left_out := sum(len(nodes) for _, nodes in largest[most:]):
            lines.append(f"    and {left_out:,} more between other hubs")
            self.shortened = True
        return lines

    def cheaper(self, command: Sequence[str] | None) -> str:
        result = self._result
        if not (cheaper := result.cheaper):
            return ""
        saving = result.cost - cheaper.cost
        lines = _figures({"cost": cheaper.cost, "saving": saving}, result.cost)
        lines[-1] += f" ({percent(saving / result.cost)})"
        names = self._busiest({hub - 1: self._label(hub - 1) for hub in cheaper.hubs}, _MOST_HUBS)
        is_best = is_optimal(result, cheaper)
        return "\n".join(
            [
                f"The bound found a cheaper network{', and proved it optimal' * is_best}",
                *lines,
                _wrapped(f"hubs: {names}"),
                f"  To get it{'' if is_best else ', or one cheaper still'}:",
                f"    {printable(way_to(result, cheaper, command))}",
            ]
        )

    def _busiest(self, labels: dict[int, str], limit: int = _MOST_NAMES) -> str:
        """All the nodes in order, or if they are too many, those with the most flow."""
        nodes, most = list(labels), len(labels)
        if self._numbers.n > _MOST_NAMED_IN_FULL and most > limit:
            nodes.sort(key=lambda node: -self._numbers.sent[node] - self._numbers.received[node])
            most, self.shortened = limit, True
        # Lines break between nodes, never within a name. No printable text holds a NUL.
        return listed([printable(labels[node]).replace(" ", "\0") for node in nodes], most)


def _wrapped(text: str, indent: int = 2) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")


def _cost(result: Findings) -> str:
    return "\n".join(["Cost", *_figures(result.parts | {"total": result.cost}, result.cost)])


def _figures(amounts: dict[str, float], scale: float) -> list[str]:
    figures = {name: amount(value, scale) for name, value in amounts.items()}
    width = max(map(len, figures.values()))
    return [f"  {name:14}{text:>{width}}" for name, text in figures.items()]


def _run(result: Findings) -> str:
    lines = [] if result.method is None else [_found(result)]
    if result.stopped and not result.workings.only_bound_stopped:
        lines.append(f"{_STOPS[result.stopped].capitalize()}: this is the best network so far")
    elif result.workings.ending:
        lines.append(_ENDINGS[result.workings.ending])
    if result.stopped and result.workings.only_bound_stopped:
        lines.append(f"The bound was {_STOPS[result.stopped]}, and might have risen further")
    if result.proved:
        lines.append("Proved optimal")
    elif result.bound is not None and result.gap is not None:
        lines.append(
            f"Not proved optimal. No network is more than {at_most(result.gap)} cheaper: "
            f"the bound is {amount(result.bound, result.cost)}"
        )
    return "\n".join(map(sentence, lines))


def _found(result: Findings) -> str:
    seed = "" if result.method == "exact" else f" with seed {result.seed}"
    line = f"Found by {result.method}"
    if result.problem.multiple:
        line += " on the host"
    elif result.device is not None:  # a journal of the first release kept neither this nor the time
        line += f" on {result.device}"
    line += seed if result.seconds is None else f"{seed} in {result.seconds:.2f} s"
    if result.rounds is not None:
        line += f", at round {result.rounds_to_best:,} of {result.rounds:,}"
    if result.cycles is not None:
        line += f" (cycle {result.cycles_to_best:,} of {result.cycles:,})"
    if result.upload_bytes is not None:
        line += f", after an upload of {result.upload_bytes:,} bytes"
    return line
