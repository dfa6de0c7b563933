"""A whole default run, which is what a user waits for, beside the local search in the same time."""

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from . import network
from .cases import Case, undercuts
from .rivals import local_search
from .tables import markdown, milliseconds

_PATIENT = 3  # the local search also runs for this many times as long as the network
_ROUNDING = 1e-9  # two costs that differ by a smaller share are equal


class Trial(NamedTuple):
    """One case and one seed. It does not hold the problem, since a large one fills much memory."""

    name: str
    target: float
    run: network.Run
    rival_cost: float
    patient_rival_cost: float

    @property
    def costs(self) -> tuple[float, float, float]:
        return self.run.cost, self.rival_cost, self.patient_rival_cost

    @property
    def gaps(self) -> list[float]:
        """The share by which each cost is above the target, or else 0."""
        return [max(cost / self.target - 1, 0) for cost in self.costs]

    @property
    def lost(self) -> bool:
        return self.patient_rival_cost < self.run.cost * (1 - _ROUNDING)


def trial(case: Case, seed: int) -> Trial:
    problem, run = case.problem, network.run(case.problem, seed)
    rivals = (
        problem.cost(local_search.best_in(problem, seed, times * run.seconds)).total
        for times in (1, _PATIENT)
    )
    return Trial(case.name, case.target, run, *rivals)


def table(suites: Mapping[str, Sequence[Trial]]) -> str:
    """Times are geometric means. A score is the share of optima, the mean gap and the worst."""
    head = ["suite", "runs", "`cpu`, ms", "network", "local search", f"with {_PATIENT}× the time"]
    rows = [[*head, f"{_PATIENT}× did better", "met the cap"]]
    for suite, trials in suites.items():
        cpu = milliseconds(statistics.geometric_mean(trial.run.seconds for trial in trials))
        scores = map(_score, zip(*(trial.gaps for trial in trials), strict=True))
        lost = statistics.fmean(trial.lost for trial in trials)
        capped = statistics.fmean(trial.run.capped for trial in trials)
        rows.append([suite, str(len(trials)), cpu, *scores, f"{lost:.1%}", f"{capped:.1%}"])
    return markdown(rows)


def table_by_run(trials: Sequence[Trial]) -> str:
    """Each run's time and gaps, for a suite of few and long runs."""
    rows = [["case", "seed", "`cpu`, ms", "network", "local search", f"with {_PATIENT}× the time"]]
    for trial in trials:
        cpu = milliseconds(trial.run.seconds) + " (cap)" * trial.run.capped
        gaps = (f"{gap:.4%}" if gap else "0" for gap in trial.gaps)
        rows.append([trial.name, str(trial.run.seed), cpu, *gaps])
    return markdown(rows)


def records(suites: Mapping[str, Sequence[Trial]]) -> str | None:
    """The runs that beat a stored cost, if any did. Their gaps count as 0 until it is lowered."""
    rows = [["suite", "case", "seed", "stored", "found", "by"]]
    for suite, trials in suites.items():
        for trial in trials:
            if undercuts(least := min(trial.costs), trial.target):
                finder = "network" if trial.run.cost == least else "local search"
                costs = (f"{cost:.12g}" for cost in (trial.target, least))
                rows.append([suite, trial.name, str(trial.run.seed), *costs, finder])
    return markdown(rows) if rows[1:] else None


def _score(gaps: Sequence[float]) -> str:
    share = f"{gaps.count(0) / len(gaps):.1%}"
    return f"{share}, {statistics.fmean(gaps):.3%}, {max(gaps):.2%}" if any(gaps) else share
