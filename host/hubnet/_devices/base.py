"""What every device offers, whether it is the model, the simulator or a board."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

from hubnet_reference.network.scaling import Coefficients
from hubnet_reference.network.schedule import Schedule
from hubnet_reference.problem import Ints, Problem

from .shortlist import Entry


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a run has come."""

    rounds: int
    limit: int  # the round at which it will stop, at the latest
    cost: float  # of the best network so far, by the device's own count, in the problem's units
    rounds_to_best: int

    @classmethod
    def of(
        cls, c: Coefficients, s: Schedule, updates: int, cost: int, found: int, convinced: bool
    ) -> Self:
        """From a core's own counts. `found` is 0 while it has no network that fits."""
        return cls(
            rounds=updates * s.rounds,
            limit=(updates if convinced else s.updates) * s.rounds,
            cost=c.base_cost + cost * c.cost_unit if found else math.inf,
            rounds_to_best=found * s.rounds,
        )


# Why a device ended a run that nobody stopped: it had the evidence that more work would not help,
# it reached its cap without that, or it had a set number of rounds to do.
Ending = Literal["evidence", "cap", "rounds"]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A device's answer, already checked against the problem."""

    allocation: Ints
    rounds: int
    rounds_to_best: int
    cycles: int | None = None  # only where there is a core
    cycles_to_best: int | None = None
    upload_bytes: int | None = None  # likewise
    ending: Ending = "rounds"
    warning: str | None = None  # that the number formats are too coarse for this instance
    outdated: bool = False  # the core has an older and weaker search

    @classmethod
    def of(
        cls, s: Schedule, best: Entry, updates: int, cycles: int | None, convinced: bool
    ) -> Self:
        """From a core's own counts."""
        return cls(
            allocation=best.allocation,
            rounds=updates * s.rounds,
            rounds_to_best=best.updates * s.rounds,
            cycles=cycles,
            cycles_to_best=best.cycles,
            ending="evidence" if convinced else "cap" if s.return_worth else "rounds",
            warning=best.warning,
        )


# Called many times a second during a run. Returning True ends it with the best network so far.
Watcher = Callable[[Progress], bool]


class Device(ABC):
    """An open device. It runs any number of problems, and is a context manager."""

    @abstractmethod
    def run(
        self,
        problem: Problem,
        *,
        method: str = "anneal",
        seed: int = 0,
        rounds: int | None = None,
        watch: Watcher | None = None,
    ) -> Outcome:
        """Run the network as `anneal`, `hn` or `hn-star`, for `rounds` or until it is done."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
