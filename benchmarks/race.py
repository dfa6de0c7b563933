"""Time to the optimum, for the network and its rivals side by side."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hubnet_boards import Board

from . import network
from .cases import Case
from .rivals import RIVALS

BOARD, CPU, BASELINE = "board", "cpu", "local search"


@dataclass(frozen=True)
class Times:
    """Seconds to the optimum for each seed. A miss is infinite."""

    seconds: Sequence[float]

    @property
    def success(self) -> float:
        return statistics.fmean(map(math.isfinite, self.seconds))

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def tts99(self) -> float:
        """The time to be 99% sure of the optimum, starting again after the best cut-off."""
        ranked = sorted(self.seconds)
        *partial, longest = ranked
        restarts = (
            math.log(0.01) / math.log(1 - (i + 1) / len(ranked)) for i in range(len(partial))
        )
        return min([longest, *(t * max(r, 1) for t, r in zip(partial, restarts, strict=True))])


@dataclass(frozen=True)
class Heat:
    """One case, run by everyone."""

    case: Case
    times: dict[str, Times]
    worst_gap: float  # of the network, above the target
    whole_run: float
    upload: float


def race(case: Case, board: Board, *, seeds: int, limits: Mapping[str, float]) -> Heat:
    """`limits` names the rivals, each with the seconds after which it has missed."""
    problem, target = case.problem, case.target
    runs = [network.run(problem, board, seed) for seed in range(seeds)]
    times = {
        BOARD: Times([run.board_seconds if run.cost <= target else math.inf for run in runs]),
        CPU: Times([run.cpu_seconds if run.cost <= target else math.inf for run in runs]),
    }
    for name, limit in limits.items():
        if problem.n <= RIVALS[name].max_nodes:
            found = (RIVALS[name].time_to_target(problem, target, s, limit) for s in range(seeds))
            times[name] = Times([math.inf if seconds is None else seconds for seconds in found])
    gap = max(max(run.cost for run in runs) / target - 1, 0)
    whole_run = statistics.median(run.whole_board_seconds for run in runs)
    return Heat(case, times, gap, whole_run, network.upload_seconds(problem, board))


def table(heats: Sequence[Heat], limits: Mapping[str, float]) -> str:
    """Markdown, in milliseconds: median / TTS99 (success), and then the geometric means.

    A rival whose median is a miss counts as its time limit, which flatters it. A miss of ours
    makes our mean infinite.
    """
    names = list(heats[0].times)
    lines = [["case", *names, "worst gap", "whole run", "upload"]]
    lines.append(["---"] * len(lines[0]))
    for heat in heats:
        cells = [f"{_ms(t.median)} / {_ms(t.tts99)} ({t.success:.0%})" for t in heat.times.values()]
        lines.append(
            [heat.case.name, *cells, f"{heat.worst_gap:.4%}", _ms(heat.whole_run), _ms(heat.upload)]
        )
    means = {
        name: statistics.geometric_mean(
            min(heat.times[name].median, limits.get(name, math.inf)) for heat in heats
        )
        for name in names
    }
    success = {name: statistics.fmean(heat.times[name].success for heat in heats) for name in names}
    others = (
        statistics.geometric_mean(getattr(h, x) for h in heats) for x in ("whole_run", "upload")
    )
    lines.append(
        [
            "geometric mean",
            *(f"{_ms(means[n])} ({success[n]:.0%})" for n in names),
            "",
            *map(_ms, others),
        ]
    )
    if BASELINE in means:
        lines.append(
            ["speed-up", *(f"{means[BASELINE] / means[n]:.3g}" for n in names), "", "", ""]
        )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plot(suites: dict[str, Sequence[Heat]], path: Path) -> None:
    """Each case's median time against the local search's. Below the diagonal, we are faster."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.4), layout="constrained")
    titles = {BOARD: "Board (worked out from cycles)", CPU: "--device cpu (measured)"}
    for axes, name in zip(figure.subplots(1, 2, sharex=True, sharey=True), titles, strict=True):
        for suite, heats in suites.items():
            x, y = ([1e3 * heat.times[who].median for heat in heats] for who in (BASELINE, name))
            axes.loglog(x, y, "o", markersize=5, label=suite)
        axes.axline((1, 1), (10, 10), color="grey", linewidth=1, label="equal")
        axes.set(title=titles[name], xlabel="local search, ms", ylabel="network, ms")
        axes.label_outer()
    axes.legend()
    figure.savefig(path, dpi=100)


def _ms(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):g}" if math.isfinite(seconds) else "miss"
