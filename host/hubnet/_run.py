"""One run of one method. Each method reports its progress in its own way; here they meet."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, runtime_checkable

from hubnet_reference.errors import InputError
from hubnet_reference.paper.sa import simulated_annealing
from hubnet_reference.problem import Ints, Problem

from . import _bound
from ._devices.base import Device, Outcome, Progress, Watcher
from ._names import directory_of
from ._read import Instance
from ._steering import run_feasibly

# Given the share of the run that is done, if that can be known, and the best cost so far.
# Returning True ends the run with the best network so far.
Watch = Callable[[float | None, float], bool | None]
Found = tuple[Ints, dict[str, Any]]  # an allocation, and the fields of `Result` that go with it

_OUTDATED = (
    "this board has an older search, which misses the best network more often; programming it "
    "again with `hubnet program BOARD` gives better answers"
)


@runtime_checkable
class WatchesBound(Protocol):
    """A `Watch` that also wants to hear of the bound, as the command's progress bar does."""

    def see_bound(self, bound: float) -> None: ...


def _falling(costs: dict[int, float]) -> list[tuple[int, float]]:
    """Each round and cost, but for those that seem no dearer than a later one.

    A device undercounts a network that takes a missing road, so that one is no true gain.
    """
    kept: list[tuple[int, float]] = []
    for found, cost in sorted(costs.items(), reverse=True):
        if not kept or cost > kept[-1][1]:
            kept.append((found, cost))
    return kept[::-1]


class Run:
    """The clock starts when this is made."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        watch: Watch | None,
        history: bool = False,
    ) -> None:
        self._problem, self._time_limit, self._watch = instance.problem, time_limit, watch
        self._label = directory_of(instance).label
        self._see_bound = None
        if watch is not None and isinstance(watch, WatchesBound):  # a slow test, so it comes last
            self._see_bound = watch.see_bound
        self._wants_history = history
        self._start = time.monotonic()
        self._stopped: str | None = None
        self._best: dict[int, float] = {}  # the cost of each best network, by its round

    def network(self, device: Device, method: str, seed: int, rounds: int | None) -> Found:
        def watch(progress: Progress) -> bool:
            if math.isfinite(progress.cost) and progress.rounds_to_best:
                self._best[progress.rounds_to_best] = progress.cost
            return self._ends(progress.rounds / progress.limit, progress.cost)

        outcome = self._on(device, method, seed, rounds, watch)
        reported = ("rounds", "rounds_to_best", "cycles", "cycles_to_best", "warning")
        fields = self._timing() | {name: getattr(outcome, name) for name in reported}
        fields["upload_bytes"] = outcome.upload_bytes
        fields |= {"_ending": outcome.ending, "warnings": (_OUTDATED,) if outcome.outdated else ()}
        if self._wants_history:
            cost = self._problem.cost(outcome.allocation).total
            self._best = {r: c for r, c in self._best.items() if r < outcome.rounds_to_best}
            self._best[outcome.rounds_to_best] = cost
            with suppress(InputError):  # a run that short found no network that fits
                self._recall(device, method, seed)
            fields["history"] = (*_falling(self._best), (outcome.rounds, cost))
        return outcome.allocation, fields

    def annealing(self, seed: int, chains: int | None) -> Found:
        last = (0, math.inf)

        def watch(done: int, limit: int, cost: float) -> bool:
            nonlocal last
            if cost < last[1]:
                self._best[done] = cost
            last = done, cost
            return self._ends(done / limit, cost)

        allocation = simulated_annealing(self._problem, seed=seed, chains=chains, watch=watch)
        for start, end in self._problem.banned_legs(allocation):
            raise InputError(
                f"the network that sa found takes the missing road from {self._label(start)} to "
                f"{self._label(end)}; try --method anneal or --method exact"
            )
        history = (*self._best.items(), last) if self._wants_history else ()
        return allocation, self._timing() | {"history": history}

    def exact(self, seed: int) -> Found:
        from ._exact import solve_exact

        answer = solve_exact(self._problem, watch=self._bounded, seed=seed, label=self._label)
        if answer.proved:
            self._stopped = None
        return answer.allocation, self._timing() | {"bound": answer.bound, "proved": answer.proved}

    def bound(self, allocation: Ints) -> dict[str, Any]:
        """Judge a network in the time that is left. That is no part of the run's `seconds`."""
        searched = self._stopped is None
        bound = _bound.lower_bound(self._problem, allocation, watch=self._bounded)
        if searched and bound.proved:
            self._stopped = None
        return {
            "bound": bound.value,
            "proved": bound.proved,
            "stopped": self._stopped,
            "_only_bound_stopped": searched and self._stopped is not None,
        }

    def _on(
        self,
        device: Device,
        method: str,
        seed: int,
        rounds: int | None,
        watch: Watcher | None = None,
    ) -> Outcome:
        def run(problem: Problem) -> Outcome:
            return device.run(problem, method=method, seed=seed, rounds=rounds, watch=watch)

        return run_feasibly(self._problem, run, self._label, lambda: self._stopped is not None)

    def _bounded(self, cost: float, bound: float) -> bool:
        if self._see_bound:
            self._see_bound(bound)
        return self._ends(None, cost)

    def _ends(self, done: float | None, cost: float) -> bool:
        """Tell the caller's watcher, and say whether to stop. A finished run is not cut short."""
        finished, spent = done == 1, None
        if self._time_limit is not None:
            spent = (time.monotonic() - self._start) / self._time_limit
            done = min(1.0, max(done or 0.0, spent))
        asked = self._watch is not None and self._watch(done, cost)
        if not (finished or self._stopped):
            self._stopped = "interrupt" if asked else "time-limit" if (spent or 0) >= 1 else None
        return self._stopped is not None

    def _timing(self) -> dict[str, Any]:
        return {"seconds": time.monotonic() - self._start, "stopped": self._stopped}

    def _recall(self, device: Device, method: str, seed: int) -> None:
        """Recover the gains made before the watcher first looked, which are most of them.

        A shorter run is the start of a longer one, so it shows what was best then. Each is at most
        three quarters of the one before, and all together take three times the first.
        """
        rounds = min(self._best)
        while rounds := rounds * 3 // 4:
            outcome = self._on(device, method, seed, rounds)
            if outcome.rounds_to_best >= min(self._best):
                return  # the device runs no shorter than this
            self._best[outcome.rounds_to_best] = self._problem.cost(outcome.allocation).total
            rounds = min(rounds, outcome.rounds_to_best)
