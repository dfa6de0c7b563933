"""Running a device again when its rounding has hidden an overfull hub or a missing road.

The host changes only how much things count for. Every network still comes from the device.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.errors import InputError
from hubnet_reference.network.scaling import quantise
from hubnet_reference.problem import Problem

from .._answer.warnings import REWEIGHTED
from .._devices.base import Outcome
from .._devices.shortlist import NothingFitsError, Spent
from .feasible import NO_PROOF, Label
from .limit import Limiter

_Run = Callable[[Problem], Outcome]

# The flows that took a missing road are raised until they sum to this share of all the flow. That
# is enough to outlast the core's rounding, and too little to change the best network. Other flows
# may take such a road in the next run, so this is repeated.
_RAISED_SHARE, _MOST_RAISES = 0.001, 8
# So much flow on missing roads already costs as much as a whole network, so raising it cannot help.
_AMPLE_SHARE = 1 / 32


@dataclass(frozen=True, kw_only=True)
class Total(Outcome):
    """An answer with the counts of all the runs, as if each had gone on from the one before."""

    runs: tuple[Outcome, ...]  # each that had an answer, counted from the start of the first
    own_rounds: int  # of the one run that found this answer


class _Meter:
    """Runs a device, and keeps count."""

    def __init__(self, run: _Run) -> None:
        self._run, self._spent = run, Spent()
        self._runs: list[Outcome] = []

    def run(self, problem: Problem) -> Outcome:
        """The outcome's `rounds_to_best` and `cycles_to_best` take in the runs before it."""
        before = self._spent
        try:
            outcome = self._run(problem)
        except NothingFitsError as error:
            self._add(error.spent)
            raise
        self._add(outcome)
        if before.rounds:
            outcome = replace(
                outcome,
                rounds_to_best=before.rounds + outcome.rounds_to_best,
                cycles_to_best=_plus(outcome.cycles_to_best, before.cycles),
            )
        self._runs.append(outcome)
        return outcome

    def total(self, answer: Outcome) -> Total:
        fields = vars(answer) | self._spent._asdict()
        return Total(**fields, runs=tuple(self._runs), own_rounds=answer.rounds)

    def _add(self, run: Spent | Outcome) -> None:
        rounds, cycles, upload = self._spent
        self._spent = Spent(
            run.rounds + rounds, _plus(run.cycles, cycles), _plus(run.upload_bytes, upload)
        )


def _plus(count: int | None, before: int | None) -> int | None:
    return before if count is None else count + (before or 0)


def run_feasibly(
    problem: Problem, run: _Run, label: Label, is_stopped: Callable[[], bool] = lambda: False
) -> Total:
    """Run a device, and give its answer only if that keeps to every capacity, ban and limit.

    Once `is_stopped`, it runs again only to get a feasible answer, and not to get a cheaper one.
    """
    meter = _Meter(run)
    within_limit = Limiter(problem, meter.run, label).run if problem.limited else meter.run
    return meter.total(_feasible_answer(problem, within_limit, label, is_stopped))


def _feasible_answer(
    problem: Problem, run: _Run, label: Label, is_stopped: Callable[[], bool]
) -> Outcome:
    try:
        first = _run_within_capacities(problem, run)
    except NothingFitsError as error:
        raise InputError(f"{error}. {NO_PROOF}") from None
    if not (legs := problem.banned_legs(first.allocation)):
        return _cheapest_reweighted(problem, first, run, is_stopped) if first.warning else first

    assert problem.banned is not None
    for outcome in _reweighted(problem, problem.banned, first, run):
        if problem.is_feasible(outcome.allocation):
            return replace(outcome, warning=REWEIGHTED)
    for evened in _evened_out(problem):
        with suppress(NothingFitsError):
            outcome = _run_within_capacities(evened, run)
            if problem.is_feasible(outcome.allocation):
                return replace(outcome, warning=REWEIGHTED)
    start, end = legs[0]
    raise InputError(
        "the search found no network that avoids the missing roads: its best needs a route from "
        f"{label(start)} to {label(end)}. {NO_PROOF}"
    )


def _run_within_capacities(problem: Problem, run: _Run) -> Outcome:
    """A core rounds sizes down, so that a hub may be exactly full. One may then be a hair over.

    That hub is given less capacity by the most that rounding can hide, and the core runs again.
    """
    if problem.capacities is None:
        return run(problem)
    posed = problem
    for _ in range(problem.n + 1):
        outcome = run(posed)
        overfull = problem.loads(outcome.allocation) > problem.limits
        if not overfull.any():
            return outcome
        sizes = quantise(posed).sizes
        assert sizes and posed.capacities is not None
        lowered = posed.capacities - overfull * (problem.n + 1) * sizes.unit
        posed = replace(posed, capacities=np.maximum(lowered, problem.sent * problem.eligible))
    raise NothingFitsError


def _cheapest_reweighted(
    problem: Problem, first: Outcome, run: _Run, is_stopped: Callable[[], bool]
) -> Outcome:
    """The cheapest of all the runs. A road typed as 99999 is allowed, so the first counts too."""
    outcomes, more = [first], _reweighted(problem, problem.missing, first, run)
    while not is_stopped() and (outcome := next(more, None)):
        outcomes.append(outcome)
    feasible = (outcome for outcome in outcomes if problem.is_feasible(outcome.allocation))
    best = min(feasible, key=lambda outcome: problem.cost(outcome.allocation).total)
    return replace(best, warning=first.warning)


def _reweighted(
    problem: Problem, missing: NDArray[np.bool_], outcome: Outcome, run: _Run
) -> Iterator[Outcome]:
    """Run again and again, each time with more of the small flows that took a missing road."""
    nodes, flows = np.arange(problem.n), problem.flows
    for _ in range(0 if problem.capacitated else _MOST_RAISES):  # raising a flow would add load
        a = outcome.allocation
        off_road = flows * (missing[nodes, a, None] | missing[np.ix_(a, a)] | missing[a, nodes])
        share = off_road.sum() / (flows.sum() or 1)
        if not 0 < share < _AMPLE_SHARE:
            return
        flows = flows + off_road * max(_RAISED_SHARE / share, 1)
        try:
            outcome = run(replace(problem, flows=flows))
        except NothingFitsError:
            return
        yield outcome


def _evened_out(problem: Problem) -> Iterator[Problem]:
    """The same roads and rules, with small flows and factors raised, and at last with free hubs.

    The network sees a ban only as a long road. It is blind to one that a tiny flow takes, or that
    has a factor of 0, and may prefer one to a very dear hub.
    """
    flows, factors = problem.flows, (problem.alpha, problem.collect, problem.distribute)
    for share in (0.01, 1):
        least = share * max(factors) or 1
        alpha, collect, distribute = (max(factor, least) for factor in factors)
        raised = np.where(flows > 0, np.maximum(flows, share * flows[flows > 0].mean()), 0)
        yield replace(
            problem,
            flows=flows if problem.capacitated else raised,
            alpha=alpha,
            collect=collect,
            distribute=distribute,
            fixed_costs=problem.fixed_costs * (share < 1),
        )
