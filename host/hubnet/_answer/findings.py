"""What a result holds: a network, its cost, and how it was found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from hubnet_reference.problem import Cost, Floats, Ints

from .._model.problem import Problem
from .traffic import Traffic

FORMAT = "hubnet-result"
VERSION = 1  # goes up only if a key changes its meaning or goes; new keys may always come


class Brought(NamedTuple):
    """A network that the user brought, and any doubts about how it was read."""

    network: Ints  # each node's hub, or under multiple allocation the hubs, numbered from 0
    warnings: tuple[str, ...] = ()


class Baseline(NamedTuple):
    """Today's network, with which an answer is compared."""

    brought: Brought
    cost: float
    warnings: tuple[str, ...]


class Differences(NamedTuple):
    """From a baseline to an answer, as nodes numbered from 1."""

    opened: list[int]
    closed: list[int]
    moved: list[int] | None  # those with flows whose hub is another, if each has one


@dataclass(frozen=True)
class Cheaper:
    """A network that the bound came upon, and that costs less than the answer."""

    cost: float
    hubs: tuple[int, ...]  # numbered from 1
    allocation: tuple[int, ...] | None  # None under multiple allocation

    @classmethod
    def of(cls, problem: Problem, network: Ints) -> Self:
        numbered, cost = tuple((network + 1).tolist()), problem.networks.cost(network).total
        return cls(cost, tuple(sorted(set(numbered))), None if problem.multiple else numbered)

    def to_dict(self) -> dict[str, Any]:
        allocation = {"allocation": list(self.allocation)} if self.allocation else {}
        return {"cost": self.cost, "hubs": list(self.hubs), **allocation}

    def __getitem__(self, key: str) -> Any:
        """So that code which reads the JSON can read this too."""
        return self.to_dict()[key]


class Workings(NamedTuple):
    """What the report and the warnings need to know of a run, besides the public fields."""

    ending: str | None = None  # why the device ended the run, as `_devices.base.Ending`
    own_rounds: int | None = None  # of the run that found the answer; `rounds` has every run's
    only_bound_stopped: bool = False  # the search had ended by itself when the run was `stopped`
    baseline: Baseline | None = None
    enough: float = 0.0  # the gap that the user said is good enough
    start: Mapping[str, Any] | None = None  # the keywords of a run that finds `cheaper`, if known
    hubs: tuple[int, ...] = ()  # the network itself, under multiple allocation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """The data of a `Result`. Fields that do not apply to the method are None."""

    problem: Problem
    allocation: tuple[int, ...] | None  # each node's hub from 1, unless allocation is multiple
    method: str | None = None
    device: str | None = None
    seed: int | None = None
    rounds: int | None = None
    rounds_to_best: int | None = None
    cycles: int | None = None
    cycles_to_best: int | None = None
    upload_bytes: int | None = None
    bound: float | None = None  # no network costs less
    proved: bool | None = None
    cheaper: Cheaper | None = None
    stopped: str | None = None  # "time-limit" or "interrupt", if the run was cut short
    warning: str | None = None  # why the number formats may have hidden a much cheaper network
    warnings: tuple[str, ...] = ()  # every doubt about this answer, `warning` among them
    seconds: float | None = None
    history: tuple[tuple[int, float], ...] = ()  # round, best cost by then
    workings: Workings = field(default_factory=Workings)  # for hubnet's own modules; not public

    def __post_init__(self) -> None:
        every = (self.warning, *self.problem.origin.warnings, *self.warnings)
        every += self.workings.baseline.warnings if self.workings.baseline else ()
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(filter(None, every))))

    @property
    def cost(self) -> float:
        """Always worked out here, in float64, from the problem as it was given."""
        return self._cost.total

    @property
    def parts(self) -> dict[str, float]:
        """The cost of collection, transfer and distribution, and the fixed cost."""
        return self._cost._asdict()

    @property
    def hubs(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.allocation or self.workings.hubs)))

    @property
    def hub_names(self) -> tuple[str, ...] | None:
        names = self.problem.names
        return names and tuple(names[hub - 1] for hub in self.hubs)

    @property
    def loads(self) -> tuple[float, ...] | None:
        """If hubs have capacities, the flow that starts at each hub's nodes, in `hubs`' order."""
        numbers = self.problem.numbers
        return None if numbers.capacities is None else self._at_hubs(numbers.loads(network(self)))

    @property
    def capacities(self) -> tuple[float, ...] | None:
        """The limit of each of the `loads`, which is infinite for a hub that has none."""
        capacities = self.problem.numbers.capacities
        return None if capacities is None else self._at_hubs(capacities)

    @property
    def baseline_cost(self) -> float | None:
        return self.workings.baseline.cost if self.workings.baseline else None

    @property
    def saving(self) -> float | None:
        """What this network saves against the baseline. It is negative if this one is dearer."""
        return self.workings.baseline.cost - self.cost if self.workings.baseline else None

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better network might still save."""
        if self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0

    def _at_hubs(self, values: Floats) -> tuple[float, ...]:
        return tuple(values[np.array(self.hubs) - 1].tolist())

    @cached_property
    def _cost(self) -> Cost:
        return self.problem.networks.cost(network(self))

    @cached_property
    def _traffic(self) -> Traffic:
        of = Traffic.of_hubs if self.problem.multiple else Traffic.of_allocation
        return of(self.problem.numbers, network(self))

    def to_dict(self) -> dict[str, Any]:
        """The object that `hubnet solve --json` prints."""
        numbers, names = self.problem.numbers, self.problem.names
        most = self.problem.max_distance
        run = ("method", "device", "seed", "rounds", "rounds_to_best", "cycles", "cycles_to_best")
        ending = ("upload_bytes", "bound", "gap", "proved", "stopped", "warning", "seconds")
        entries = {
            "format": FORMAT,
            "version": VERSION,
            "cost": self.cost,
            "parts": self.parts,
            "hubs": list(self.hubs),
            "hub_names": self.hub_names and list(self.hub_names),
            "loads": self.loads and list(self.loads),
            "capacities": self.capacities and list(map(finite_or_none, self.capacities)),
            "multiple": self.problem.multiple or None,
            "allocation": self.allocation and list(self.allocation),
            "names": names and list(names),
            "baseline_cost": self.baseline_cost,
            "saving": self.saving,
            **(changes._asdict() if (changes := differences(self)) else {}),
            **{name: getattr(self, name) for name in run + ending},
            "cheaper": self.cheaper and self.cheaper.to_dict(),
            "warnings": list(self.warnings) or None,
            "problem": {
                "nodes": numbers.n,
                "alpha": numbers.alpha,
                "collect": numbers.collect,
                "distribute": numbers.distribute,
                "hubs": numbers.hubs,
                "require": sorted(node + 1 for node in numbers.required),
                "forbid": sorted(node + 1 for node in numbers.forbidden),
                **({} if most is None else {"max_distance": most}),
            },
            "notes": list(self.problem.notes),
        }
        return {name: value for name, value in entries.items() if value is not None}


def network(result: Findings) -> Ints:
    """Each node's hub, or under multiple allocation the hubs, numbered from 0."""
    return np.array(result.allocation or result.hubs) - 1


def network_fields(problem: Problem, found: Ints, workings: Workings) -> dict[str, Any]:
    """The fields of the result that has this `network`."""
    numbered = tuple((found + 1).tolist())
    if problem.multiple:
        return {
            "problem": problem,
            "allocation": None,
            "workings": workings._replace(hubs=numbered),
        }
    return {"problem": problem, "allocation": numbered, "workings": workings}


def traffic_of(result: Findings) -> Traffic:
    return result._traffic  # noqa: SLF001 - it is no part of a result's public face


def differences(result: Findings) -> Differences | None:
    if result.workings.baseline is None:
        return None
    numbers, before = result.problem.numbers, result.workings.baseline.brought.network
    old, new = set((before + 1).tolist()), set(result.hubs)
    if result.problem.multiple:
        return Differences(sorted(new - old), sorted(old - new), None)
    moved = (before != network(result)) & ((numbers.sent > 0) | (numbers.received > 0))
    return Differences(sorted(new - old), sorted(old - new), (moved.nonzero()[0] + 1).tolist())


def finite_or_none(value: float) -> float | None:
    """Neither JSON nor a workbook can hold infinity."""
    return value if value < math.inf else None
