"""The cases of a sweep, in a form that can be sent to another process."""

import copy
import hashlib
import itertools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple, Self

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Ints

from .._answer.baseline import cost_baseline, read_baseline
from .._answer.result import Result
from .._model.problem import Problem
from .._solve.run import Watch
from .._solve.solver import Solver, check_problem

MAX_CASES = 100_000

Setting = float | str | None  # as it was given: a number, a file, or left to the data

# The fields of a result that may differ by device. They are kept, but are not in the table.
_RUN = (
    *("device", "rounds", "cycles", "cycles_to_best", "upload_bytes", "seconds"),
    *("_ending", "_only_bound_stopped"),
)


class Case(NamedTuple):
    alpha: float
    fixed_cost: Setting
    p: int | None
    seed: int
    capacity: Setting = None


class Answer(NamedTuple):
    """What a sweep keeps of a result. It has no matrices, and no warnings about the input."""

    allocation: Sequence[int]
    cost: float
    rounds_to_best: int | None
    gap: float | None
    stopped: str | None
    warning: str | None
    warnings: Sequence[str]
    bound: float | None
    proved: bool | None
    run: Mapping[str, Any]


class Refusal(NamedTuple):
    """A case for which there is no network within the capacities and roads, or none was found."""

    reason: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    first: Problem
    cases: tuple[Case, ...]
    fixed_costs: dict[Setting, Floats]
    capacities: dict[Setting, Floats | None]
    doubts: dict[Case, tuple[str, ...]]  # the input's warnings, for the cases with seed 0
    method: str
    rounds: int | None
    time_limit: float | None
    bound: bool
    baseline: Ints | None

    @classmethod
    def of(
        cls,
        vary: Callable[..., Problem],
        lists: Mapping[str, Sequence[Any]],
        seeds: Sequence[int],
        *,
        baseline: Callable[[Problem], Any],
        **run: Any,
    ) -> Self:
        """Every combination of the lists, each checked now.

        `vary` makes the problem from one value of each list, and `baseline` gives today's network
        for a problem, or None. `run` has `method`, `rounds`, `time_limit` and `bound`.
        """
        if (count := math.prod(map(len, lists.values())) * len(seeds)) > MAX_CASES:
            raise InputError(
                f"{count:,} cases are too many for a sweep: the limit is {MAX_CASES:,}"
            )
        first, cases, costs, capacities, doubts = None, [], {}, {}, {}
        for values in itertools.product(*lists.values()):
            given = dict(zip(lists, values, strict=True))
            problem = vary(**given)
            first, core = first or problem, problem._instance.problem
            cost, capacity = (_setting(lists, given, name) for name in ("fixed_cost", "capacity"))
            case = Case(core.alpha, cost, core.hubs, 0, capacity)
            costs[cost], capacities[capacity] = core.fixed_costs, core.capacities
            doubts[case] = problem._instance.warnings
            cases += [case._replace(seed=int(seed)) for seed in seeds]
            check_problem(problem, run["method"], run["bound"])
        assert first
        today = read_baseline(first, baseline(first))
        first = copy.copy(first)
        first._source = None  # workers need no files
        return cls(
            first=first,
            cases=tuple(cases),
            fixed_costs=costs,
            capacities=capacities,
            doubts=doubts,
            baseline=today.allocation if today else None,
            **run,
        )

    def problem(self, index: int) -> Problem:
        case = self.cases[index]
        core = replace(
            self.first._instance.problem,
            alpha=case.alpha,
            fixed_costs=self.fixed_costs[case.fixed_cost],
            hubs=case.p,
            capacities=self.capacities[case.capacity],
        )
        return self.first._with(problem=core, warnings=self.doubts[case._replace(seed=0)])

    def solve(self, index: int, solver: Solver, watch: Watch | None = None) -> Answer | Refusal:
        problem = self.problem(index)._with(warnings=())
        try:
            result = solver.solve(
                problem,
                method=self.method,
                seed=self.cases[index].seed,
                rounds=self.rounds,
                time_limit=self.time_limit,
                watch=watch,
                bound=self.bound,
            )
        except InputError as error:
            core = problem._instance.problem
            if core.capacities is None and core.banned is None:
                raise
            return Refusal(str(error))  # the other cases may well have a network
        run = {name.lstrip("_"): getattr(result, name) for name in _RUN}
        kept = {name: getattr(result, name) for name in Answer._fields if name != "run"}
        return Answer(**kept, run=run)

    def result(self, index: int, answer: Answer) -> Result:
        """The answer is checked and costed here; it may come from a file or another machine."""
        problem = self.problem(index)
        result = Result(
            problem=problem,
            allocation=tuple(answer.allocation),
            method=self.method,
            seed=self.cases[index].seed,
            rounds_to_best=answer.rounds_to_best,
            bound=answer.bound,
            proved=answer.proved,
            stopped=answer.stopped,
            warning=answer.warning,
            warnings=tuple(map(str, answer.warnings)),
            _baseline=None if self.baseline is None else cost_baseline(problem, self.baseline),
            **{name: answer.run[name.lstrip("_")] for name in _RUN if answer.run},
        )
        if not math.isclose(result.cost, answer.cost, rel_tol=1e-9):
            raise InputError(
                f"the network of case {index + 1} costs {result.cost}, not {answer.cost}"
            )
        if not problem._instance.problem.is_feasible(result._indices):
            raise InputError(f"the network of case {index + 1} breaks a capacity or a ban")
        return result

    def fingerprint(self) -> str:
        """Equal for two plans just if their answers must be.

        Devices have no part in it, nor has the baseline, which is costed anew each time. What the
        first release lacked counts only where it is used, so that its journals still match.
        """
        core = self.first._instance.problem
        settings = core.collect, core.distribute, sorted(core.required), sorted(core.forbidden)
        run = self.method, self.rounds, self.time_limit
        digest = hashlib.sha256(repr((settings, run, [case[:4] for case in self.cases])).encode())
        for array in core.flows, core.distances, *self.fixed_costs.values():
            digest.update(array.tobytes())
        if self.bound and self.method != "exact":
            digest.update(b"bound")
        if core.banned is not None:
            digest.update(b"banned" + core.banned.tobytes())
        if any(limits is not None for limits in self.capacities.values()):
            digest.update(repr([case.capacity for case in self.cases]).encode())
            for limits in self.capacities.values():
                digest.update(b"none" if limits is None else limits.tobytes())
        return digest.hexdigest()


def _setting(lists: Mapping[str, Sequence[Any]], given: Mapping[str, Any], name: str) -> Setting:
    """What the table calls a value: the number, the file's name, or its place in its list."""
    value = given.get(name)
    if value is None:
        return None
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, str | os.PathLike):
        return str(value)
    return f"#{[each is value for each in lists[name]].index(True) + 1}"
