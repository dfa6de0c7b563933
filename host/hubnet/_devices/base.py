"""What every device offers, whether it is the model, the simulator or a board."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from hubnet_reference.problem import Ints, Problem
from hubnet_reference.scaling import Coefficients
from hubnet_reference.schedule import Schedule

from .answer import Entry


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a run has come."""

    rounds: int
    limit: int  # the round at which it will stop
    cost: float  # of the best network so far, by the device's own count, in the problem's units
    rounds_to_best: int

    @classmethod
    def of(cls, c: Coefficients, s: Schedule, updates: int, cost: int, found: int) -> Self:
        """From a core's own counts."""
        return cls(
            rounds=updates * s.rounds,
            limit=s.updates * s.rounds,
            cost=c.base_cost + cost * c.cost_unit,
            rounds_to_best=found * s.rounds,
        )


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A device's answer, already checked against the problem."""

    allocation: Ints
    rounds: int
    rounds_to_best: int
    cycles: int | None = None  # only where there is a core
    cycles_to_best: int | None = None
    warning: str | None = None

    @classmethod
    def of(cls, s: Schedule, best: Entry, updates: int, cycles: int | None) -> Self:
        """From a core's own counts."""
        return cls(
            allocation=best.allocation,
            rounds=updates * s.rounds,
            rounds_to_best=best.updates * s.rounds,
            cycles=cycles,
            cycles_to_best=best.cycles,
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
        """Run the network as `anneal`, `hn` or `hn-star`, for its default rounds unless told."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the device."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
