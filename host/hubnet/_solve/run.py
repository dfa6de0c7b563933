"""One run of one method. It turns each method's progress reports into calls of one `Watch`."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, runtime_checkable

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.paper.sa import simulated_annealing
from hubnet_reference.problem import Ints

from .._answer.findings import Baseline, Cheaper, Workings
from .._devices.base import Device, Outcome, Progress, Watcher
from .._devices.shortlist import NothingFitsError
from .._model.problem import Problem
from .bound import lower_bound
from .reruns import Total, run_feasibly

# Given the share of the run that is done, if that can be known, and the best cost so far.
# Returning True ends the run with the best network so far.
Watch = Callable[[float | None, float], bool | None]
Found = tuple[Ints, dict[str, Any]]  # a network, and the fields of `Result` that go with it
_Replay = Callable[[int], Outcome]  # does so many rounds of the first run again

_OUTDATED = (
    "this board has an older search, which is slower and may give other answers than --device "
    "cpu; programming it again with `hubnet program BOARD` is better"
)


@runtime_checkable
class WatchesBound(Protocol):
    """A `Watch` that also wants to hear of the bound, as the command's progress bar does."""

    def see_bound(self, bound: float) -> None: ...


def _falling(costs: dict[int, float]) -> list[tuple[int, float]]:
    """The history of a single run: its rounds and costs, keeping only a falling sequence.

    A device's own count is too low for a network that takes a missing road. Such an entry is below
    a later, true one, so the sequence is built from the end.
    """
    kept: list[tuple[int, float]] = []
    for found, cost in sorted(costs.items(), reverse=True):
        if not kept or cost > kept[-1][1]:
            kept.append((found, cost))
    return kept[::-1]


def _gains(costs: dict[int, float], least: float) -> list[tuple[int, float]]:
    """The history of several runs: each true cost that beats all before it, down to `least`."""
    kept: list[tuple[int, float]] = []
    for found, cost in sorted(costs.items()):
        if least <= cost < (kept[-1][1] if kept else math.inf):
            kept.append((found, cost))
    return kept


class Run:
    """It keeps the time limit, which counts from when this is made."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float | None,
        watch: Watch | None,
        baseline: Baseline | None,
        history: bool = False,
    ) -> None:
        self._problem, self._numbers = problem, problem.numbers
        self._time_limit, self._watch = time_limit, watch
        self._label = problem.directory.label
        self._see_bound = None
        if watch is not None and isinstance(watch, WatchesBound):  # a slow test, so it comes last
            self._see_bound = watch.see_bound
        self._wants_history = history
        self.workings = Workings(baseline=baseline)
        self._start = time.monotonic()
        self._stopped: str | None = None
        self._best: dict[int, float] = {}  # the cost of each best network, by its round

    def network(self, device: Device, method: str, seed: int, rounds: int | None) -> Found:
        answers: list[Ints] = []
        first = self._numbers

        def run(posed: reference.Problem) -> Outcome:
            nonlocal first
            first = first if answers else posed
            watch = self._watch_again(answers) if answers else self._watch_first
            outcome = device.run(posed, method=method, seed=seed, rounds=rounds, watch=watch)
            answers.append(outcome.allocation)
            return outcome

        total = run_feasibly(self._numbers, run, self._label, lambda: self._stopped is not None)
        reported = ("rounds", "rounds_to_best", "cycles", "cycles_to_best", "upload_bytes")
        fields = self._timing() | {name: getattr(total, name) for name in reported}
        self.workings = self.workings._replace(ending=total.ending, own_rounds=total.own_rounds)
        fields |= {"warning": total.warning, "warnings": (_OUTDATED,) if total.outdated else ()}
        if self._wants_history:
            fields["history"] = self._history(
                total, lambda few: device.run(first, method=method, seed=seed, rounds=few)
            )
        return total.allocation, fields

    def annealing(self, seed: int, chains: int | None) -> Found:
        last = (0, math.inf)

        def watch(done: int, limit: int, cost: float) -> bool:
            nonlocal last
            if cost < last[1]:
                self._best[done] = cost
            last = done, cost
            return self._ends(done / limit, cost)

        allocation = simulated_annealing(self._numbers, seed=seed, chains=chains, watch=watch)
        for start, end in self._numbers.banned_legs(allocation):
            raise InputError(
                f"the network that sa found takes the missing road from {self._label(start)} to "
                f"{self._label(end)}; try --method anneal or --method exact"
            )
        history = (*self._best.items(), last) if self._wants_history else ()
        return allocation, self._timing() | {"history": history}

    def interchange(self, seed: int, rounds: int | None) -> Found:
        from . import multiple

        found = multiple.solve(self._numbers, seed, rounds, self._ends, self._label)
        assert found.hubs is not None
        fields = self._timing() | {"rounds": found.rounds, "rounds_to_best": found.history[-1][0]}
        self.workings = self.workings._replace(ending=found.ending, own_rounds=found.rounds)
        if self._wants_history:
            gains = [(at, self._problem.networks.cost(hubs).total) for at, hubs in found.history]
            fields["history"] = (*gains, (found.rounds, gains[-1][1]))
        return found.hubs, fields

    def exact(self, seed: int, gap: float) -> Found:
        from . import exact, multiple

        solve = partial(exact.solve_exact, start_seconds=(self._time_limit or math.inf) / 2)
        answer = (multiple.solve_exact if self._problem.multiple else solve)(
            self._numbers, watch=self._bounded, seed=seed, label=self._label, gap=gap
        )
        self.workings = self.workings._replace(enough=gap)
        if answer.proved or answer.gap <= gap:
            self._stopped = None
        return answer.allocation, self._timing() | {"bound": answer.bound, "proved": answer.proved}

    def bound(self, network: Ints, gap: float) -> dict[str, Any]:
        """Judge a network in the time that is left. That is no part of the run's `seconds`."""
        from . import multiple

        searched = self._stopped is None
        judge = multiple.lower_bound if self._problem.multiple else lower_bound
        bound = judge(self._numbers, network, gap=gap, watch=self._bounded)
        if searched and bound.proved:
            self._stopped = None
        self.workings = self.workings._replace(
            only_bound_stopped=searched and bool(self._stopped), enough=gap, start=bound.start
        )
        cheaper = None if bound.cheaper is None else Cheaper.of(self._problem, bound.cheaper)
        return {
            "bound": bound.value,
            "proved": bound.proved,
            "cheaper": cheaper,
            "stopped": self._stopped,
        }

    def _watch_first(self, progress: Progress) -> bool:
        # With a limit the device's best may be past it, and its count then has penalties in it.
        if math.isfinite(progress.cost) and progress.rounds_to_best and not self._numbers.limited:
            self._best[progress.rounds_to_best] = progress.cost
        return self._ends(progress.rounds / progress.limit, progress.cost)

    def _watch_again(self, answers: list[Ints]) -> Watcher:
        """The watcher for a repeated run, which solves an altered problem and may not be the last.

        So the caller is told the best true cost of the earlier runs, and no share that is done.
        """
        cost = min(map(self._true_cost, answers), default=math.inf)
        return lambda progress: self._ends(None, cost, progress.rounds == progress.limit)

    def _true_cost(self, allocation: Ints) -> float:
        """Infinite for a network that is not feasible."""
        is_feasible = self._numbers.is_feasible(allocation)
        return self._numbers.cost(allocation).total if is_feasible else math.inf

    def _bounded(self, cost: float, bound: float) -> bool:
        if self._see_bound:
            self._see_bound(bound)
        return self._ends(None, cost)

    def _ends(self, done: float | None, cost: float, finished: bool = False) -> bool:
        """Tell the caller's watcher, and say whether to stop. A finished run is not cut short."""
        finished, spent = finished or done == 1, None
        if self._time_limit is not None:
            spent = (time.monotonic() - self._start) / self._time_limit
            done = min(1.0, max(done or 0.0, spent))
        asked = self._watch is not None and self._watch(done, cost)
        if not (finished or self._stopped):
            self._stopped = "interrupt" if asked else "time-limit" if (spent or 0) >= 1 else None
        return self._stopped is not None

    def _timing(self) -> dict[str, Any]:
        return {"seconds": time.monotonic() - self._start, "stopped": self._stopped}

    def _history(self, total: Total, replay: _Replay) -> tuple[tuple[int, float], ...]:
        """The best cost by round, through all the runs."""
        cost, is_alone = self._true_cost(total.allocation), len(total.runs) == 1
        # A run that had to be repeated has miscounted, so the costs that it told are left out.
        best = {r: c for r, c in self._best.items() if is_alone and r < total.rounds_to_best}
        best |= {run.rounds_to_best: self._true_cost(run.allocation) for run in total.runs}
        with suppress(NothingFitsError):  # a run that short found no network that fits
            self._replay_start(best, replay)
        if is_alone:
            gains = _falling({r: c for r, c in best.items() if c < math.inf})
        else:
            gains = _gains(best, cost)
        return (*gains, (total.rounds, cost))

    def _replay_start(self, best: dict[int, float], replay: _Replay) -> None:
        """Add to `best` the improvements that came before the watcher first looked: most of them.

        A shorter run is the start of a longer one, so repeating it shows what was best then. Each
        has at most ¾ of the rounds of the one before, so together they take three times the first.

        These runs are in none of the result's counts, nor in its time. They come after the search,
        and how many are needed depends on when the watcher happened to look.
        """
        rounds = min(best)
        while rounds := rounds * 3 // 4:
            outcome = replay(rounds)
            if outcome.rounds_to_best >= min(best):
                return  # the device runs no shorter than this
            best[outcome.rounds_to_best] = self._true_cost(outcome.allocation)
            rounds = min(rounds, outcome.rounds_to_best)
