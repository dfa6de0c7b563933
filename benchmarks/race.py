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
from .tables import markdown, milliseconds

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

    def __str__(self) -> str:
        return f"{milliseconds(self.median)} / {milliseconds(self.tts99)} ({self.success:.0%})"


@dataclass(frozen=True)
class Heat:
    """One case, run by everyone."""

    name: str
    times: dict[str, Times]


def race(
    case: Case, runs: Sequence[network.Run], board: Board, limits: Mapping[str, float]
) -> Heat:
    """`runs` are the network's. `limits` gives each rival's seconds before it misses."""
    problem, target, seeds = case.problem, case.target, [run.seed for run in runs]
    ours = {
        BOARD: lambda run: network.board_seconds_to_best(problem, run, board),
        CPU: lambda run: network.cpu_seconds_to_best(problem, run),
    }
    times = {
        name: Times([to_best(run) if run.cost <= target else math.inf for run in runs])
        for name, to_best in ours.items()
    }
    for name, limit in limits.items():
        if problem.n <= RIVALS[name].max_nodes:
            found = (RIVALS[name].time_to_target(problem, target, s, limit) for s in seeds)
            times[name] = Times([math.inf if seconds is None else seconds for seconds in found])
    return Heat(case.name, times)


def table(heats: Sequence[Heat], limits: Mapping[str, float]) -> str:
    """Markdown, in milliseconds: median / TTS99 (success), and then the geometric means.

    A rival whose median is a miss counts as its time limit, which flatters it. A miss of ours
    makes our mean infinite.
    """
    names = list(heats[0].times)
    rows = [["case", *names]]
    for heat in heats:
        rows.append([heat.name, *map(str, heat.times.values())])
    means = {
        name: statistics.geometric_mean(
            min(heat.times[name].median, limits.get(name, math.inf)) for heat in heats
        )
        for name in names
    }
    success = {name: statistics.fmean(heat.times[name].success for heat in heats) for name in names}
    rows.append(
        ["geometric mean", *(f"{milliseconds(means[n])} ({success[n]:.0%})" for n in names)]
    )
    rows.append(["speed-up", *(f"{means[BASELINE] / means[n]:.3g}" for n in names)])
    return markdown(rows)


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
