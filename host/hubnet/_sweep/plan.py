"""The cases of a sweep, in a form that can be sent to another process."""

import hashlib
import itertools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from hubnet_reference.errors import InputError

from .._answer.baseline import cost_baseline, read_baseline
from .._answer.findings import Brought, Cheaper, Workings, network, network_fields
from .._answer.result import Result
from .._model.keywords import with_flags
from .._model.problem import Problem
from .._model.rules import Amounts
from .._solve.run import Watch
from .._solve.solver import Solver, check_problem, method_for

MAX_CASES = 100_000

Setting = float | str | None  # as it was given: a number, a file, or left to the data

# The fields of a result that may differ by device. They are kept, but are not in the table.
_RUN = "device", "rounds", "cycles", "cycles_to_best", "upload_bytes", "seconds"
_WORKINGS = "ending", "only_bound_stopped"


class Case(NamedTuple):
    alpha: float
    fixed_cost: Setting
    p: int | None
    seed: int
    capacity: Setting = None
    max_distance: float | None = None


class Answer(NamedTuple):
    """What a sweep keeps of a result. It has no matrices, and no warnings about the input."""

    allocation: Sequence[int]  # or under multiple allocation, the hubs
    cost: float
    rounds_to_best: int | None
    gap: float | None
    stopped: str | None
    warning: str | None
    warnings: Sequence[str]
    bound: float | None
    proved: bool | None
    run: Mapping[str, Any]
    cheaper: Mapping[str, Any] | None  # its `allocation`, and the `start` that finds it


class Refusal(NamedTuple):
    """A case for which there is no network within the rules, or none was found."""

    reason: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    first: Problem
    cases: tuple[Case, ...]
    fixed_costs: dict[Setting, Amounts | None]
    capacities: dict[Setting, Amounts | None]
    warnings: dict[Case, tuple[str, ...]]  # the input's warnings, for the cases with seed 0
    method: str
    rounds: int | None
    time_limit: float | None
    bound: bool
    gap: float | None
    baseline: Brought | None

    @classmethod
    def of(
        cls,
        vary: Callable[..., Problem],
        lists: Mapping[str, Sequence[Any]],
        seeds: Sequence[int],
        *,
        baseline: Callable[[Problem], Any],
        devices: Sequence[str],
        **run: Any,
    ) -> Self:
        """Every combination of the lists, each checked now.

        `vary` makes the problem from one value of each list, and `baseline` gives today's network
        for a problem, or None. `run` has `method`, `rounds`, `time_limit`, `bound` and `gap`.
        """
        if (count := math.prod(map(len, lists.values())) * len(seeds)) > MAX_CASES:
            raise InputError(
                f"{count:,} cases are too many for a sweep: the limit is {MAX_CASES:,}"
            )
        first, cases, costs, capacities, warnings = None, [], {}, {}, {}
        for values in itertools.product(*lists.values()):
            given = dict(zip(lists, values, strict=True))
            problem = vary(**given)
            first = first or problem
            cost, capacity = (_setting(lists, given, name) for name in ("fixed_cost", "capacity"))
            case = Case(problem.alpha, cost, problem.hubs, 0, capacity, problem.max_distance)
            costs[cost], capacities[capacity] = problem.fixed_cost, problem.capacity
            warnings[case] = problem.origin.warnings
            cases += [case._replace(seed=int(seed)) for seed in seeds]
            for device in devices:
                run["method"] = method_for(run["method"], device, problem.multiple)
            check_problem(problem, run["method"], run["bound"])
        assert first
        today = read_baseline(first, baseline(first))
        return cls(
            first=first.with_origin(reread=None),  # workers need no files
            cases=tuple(cases),
            fixed_costs=costs,
            capacities=capacities,
            warnings=warnings,
            baseline=today.brought if today else None,
            **run,
        )

    def problem(self, index: int) -> Problem:
        case = self.cases[index]
        problem = self.first.replace(
            alpha=case.alpha,
            fixed_cost=self.fixed_costs[case.fixed_cost],
            hubs=case.p,
            capacity=self.capacities[case.capacity],
            max_distance=case.max_distance,
        )
        warnings = self.warnings[case._replace(seed=0)]
        return problem.with_origin(notes=self.first.notes, warnings=warnings)

    def solve(self, index: int, solver: Solver, watch: Watch | None = None) -> Answer | Refusal:
        problem = self.problem(index).with_origin(warnings=())
        try:
            result = solver.solve(
                problem,
                method=self.method,
                seed=self.cases[index].seed,
                rounds=self.rounds,
                time_limit=self.time_limit,
                watch=watch,
                bound=self.bound,
                gap=self.gap,
            )
        except InputError as error:
            numbers = problem.numbers
            if numbers.capacities is None and numbers.banned is None and not numbers.limited:
                raise
            return Refusal(with_flags(error))  # the other cases may well have a network
        run = {name: getattr(result, name) for name in _RUN}
        run |= {name: getattr(result.workings, name) for name in _WORKINGS}
        cheaper = result.cheaper and {
            "allocation": result.cheaper.allocation or result.cheaper.hubs,
            "start": result.workings.start,
        }
        kept = {name: getattr(result, name) for name in Answer._fields[1:-2]}
        return Answer(result.allocation or result.hubs, **kept, run=run, cheaper=cheaper or None)

    def result(self, index: int, answer: Answer) -> Result:
        """The answer is checked and costed here; it may come from a file or another machine."""
        problem, cheaper = self.problem(index), answer.cheaper or {}
        workings = Workings(
            baseline=None if self.baseline is None else cost_baseline(problem, self.baseline),
            enough=self.gap or 0.0,
            start=cheaper.get("start"),
            **{name: answer.run[name] for name in _WORKINGS if answer.run},
        )
        result = Result(
            **network_fields(problem, np.array(answer.allocation) - 1, workings),
            method=self.method,
            seed=self.cases[index].seed,
            rounds_to_best=answer.rounds_to_best,
            bound=answer.bound,
            proved=answer.proved,
            cheaper=Cheaper.of(problem, np.array(cheaper["allocation"]) - 1) if cheaper else None,
            stopped=answer.stopped,
            warning=answer.warning,
            warnings=tuple(map(str, answer.warnings)),
            **{name: answer.run[name] for name in _RUN if answer.run},
        )
        if not math.isclose(result.cost, answer.cost, rel_tol=1e-9):
            raise InputError(
                f"the network of case {index + 1} costs {result.cost}, not {answer.cost}"
            )
        if not problem.networks.is_feasible(network(result)):
            raise InputError(
                f"the network of case {index + 1} breaks a capacity, a ban or the limit"
            )
        return result

    def fingerprint(self) -> str:
        """Equal for two plans just if their answers must be.

        Devices have no part in it, nor has the baseline, which is costed anew each time. What a
        release lacked counts only where it is used, so that its journals still match.
        """
        numbers = self.first.numbers
        rules = sorted(numbers.required), sorted(numbers.forbidden)
        settings = numbers.collect, numbers.distribute, *rules
        run = self.method, self.rounds, self.time_limit
        digest = hashlib.sha256(repr((settings, run, [case[:4] for case in self.cases])).encode())
        costs = (np.full(numbers.n, 0.0 if c is None else c) for c in self.fixed_costs.values())
        for array in numbers.flows, numbers.distances, *costs:
            digest.update(array.tobytes())
        if self.bound and self.method != "exact":
            digest.update(b"bound")
        if self.gap:
            digest.update(f"gap {self.gap!r}".encode())
        if numbers.banned is not None:
            digest.update(b"banned" + numbers.banned.tobytes())
        if any(limits is not None for limits in self.capacities.values()):
            digest.update(repr([case.capacity for case in self.cases]).encode())
            divisor = self.first.origin.flow_divisor
            for limits in self.capacities.values():
                digest.update(
                    b"none" if limits is None else np.full(numbers.n, limits / divisor).tobytes()
                )
        if self.has_limits:
            digest.update(f"limits {[case.max_distance for case in self.cases]}".encode())
        if self.first.multiple:
            digest.update(b"multiple")
        return digest.hexdigest()

    @cached_property
    def has_limits(self) -> bool:
        return any(case.max_distance is not None for case in self.cases)


def _setting(lists: Mapping[str, Sequence[Any]], given: Mapping[str, Any], name: str) -> Setting:
    """What the table calls a value: the number, the file's name, or its place in its list."""
    value = given.get(name)
    if value is None:
        return None
    if isinstance(value, Real):
        return float(value) if value != math.inf else "inf"  # JSON has no infinity
    if isinstance(value, str | os.PathLike):
        return str(value)
    return f"#{[each is value for each in lists[name]].index(True) + 1}"
