"""A result in words."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._names import Directory
from .text import amount, counted, printable

if TYPE_CHECKING:
    from .._result import Result

_WIDTH = 100
_STOPS = {"time-limit": "Stopped at the time limit", "interrupt": "Interrupted"}


def understood(notes: Iterable[str]) -> str:
    return "\n".join(["Understood", *(f"  {printable(note)}" for note in notes)])


def answer(result: "Result") -> str:
    return "\n\n".join(filter(None, (_hubs(result), _cost(result), _run(result))))


def _hubs(result: "Result") -> str:
    label = Directory(result.problem.n, result.problem.names).label
    spokes: dict[int, list[str]] = {hub - 1: [] for hub in result.hubs}
    for node, hub in enumerate(result._indices.tolist()):
        if node != hub:
            # Lines break between nodes, never within a name. No printable text holds a NUL.
            spokes[hub].append(printable(label(node)).replace(" ", "\0"))
    lines = [counted(len(spokes), "hub")]
    for hub, served in spokes.items():
        lines += textwrap.wrap(
            f"{printable(label(hub))} serves {', '.join(served) or 'only itself'}",
            _WIDTH,
            initial_indent="  ",
            subsequent_indent="      ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    return "\n".join(lines).replace("\0", " ")


def _cost(result: "Result") -> str:
    parts = result.parts | {"total": result.cost}
    figures = {name: amount(value, result.cost) for name, value in parts.items()}
    width = max(map(len, figures.values()))
    return "\n".join(["Cost", *(f"  {name:14}{text:>{width}}" for name, text in figures.items())])


def _run(result: "Result") -> str:
    if result.method is None:
        return ""
    seed = "" if result.method == "exact" else f" with seed {result.seed}"
    lines = [f"Found by {result.method} on {result.device}{seed} in {result.seconds:.2f} s"]
    if result.rounds is not None:
        lines[0] += f", at round {result.rounds_to_best:,} of {result.rounds:,}"
    if result.cycles is not None:
        lines[0] += f" (cycle {result.cycles_to_best:,} of {result.cycles:,})"
    if result.stopped:
        lines.append(f"{_STOPS[result.stopped]}: this is the best network so far")
    if result.warning:
        lines.append(f"Warning: {result.warning}")
    if result.proved:
        lines.append("Proved optimal")
    elif result.bound is not None:
        bound = amount(result.bound, result.cost)
        lines.append(f"Not proved optimal: no network costs under {bound} (gap {result.gap:.2%})")
    return "\n".join(f"{printable(line)}." for line in lines)
