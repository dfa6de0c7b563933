"""The cases of a sweep, in a form that can be sent to another process."""

import hashlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .._problem import Nodes, Problem, constrained
from .._read import Instance, Source
from .._result import Result
from .._run import Watch
from .._solver import Solver

MAX_CASES = 100_000


class Case(NamedTuple):
    alpha: float
    fixed_cost: float | str | None  # as it was given: a number, a file, or left to the data
    p: int | None
    seed: int


class Answer(NamedTuple):
    """What a sweep keeps of a result: all that is the same on every device, and no matrices."""

    allocation: Sequence[int]
    cost: float
    rounds_to_best: int | None
    gap: float | None
    stopped: str | None
    warning: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    instance: Instance  # of the first case
    cases: tuple[Case, ...]
    fixed_costs: dict[float | str | None, Floats]
    method: str
    rounds: int | None
    time_limit: float | None

    @classmethod
    def of(
        cls,
        source: Source,
        *,
        alphas: Sequence[float] = (),
        fixed_costs: Sequence[float | str] = (),
        hubs: Sequence[int] = (),
        seeds: Sequence[int] = (0,),
        require: Nodes = (),
        forbid: Nodes = (),
        method: str = "anneal",
        rounds: int | None = None,
        time_limit: float | None = None,
    ) -> Self:
        """Every combination, each checked now. What is not listed is left to the data."""
        axes: list[Sequence[Any]] = [values or [None] for values in (alphas, fixed_costs, hubs)]
        if (count := math.prod(map(len, axes)) * len(seeds)) > MAX_CASES:
            raise InputError(
                f"{count:,} cases are too many for a sweep: the limit is {MAX_CASES:,}"
            )
        first, cases, costs = None, [], {}
        for alpha, fixed_cost, p in itertools.product(*axes):
            instance = source.instance(alpha=alpha, fixed_cost=fixed_cost, hubs=p)
            instance = constrained(instance, require, forbid)
            first, problem = first or instance, instance.problem
            costs[fixed_cost] = problem.fixed_costs
            cases += [Case(problem.alpha, fixed_cost, problem.hubs, seed) for seed in seeds]
        assert first
        return cls(
            instance=first,
            cases=tuple(cases),
            fixed_costs=costs,
            method=method,
            rounds=rounds,
            time_limit=time_limit,
        )

    def problem(self, index: int) -> Problem:
        case = self.cases[index]
        costs = self.fixed_costs[case.fixed_cost]
        core = replace(self.instance.problem, alpha=case.alpha, fixed_costs=costs, hubs=case.p)
        return Problem._of(replace(self.instance, problem=core))

    def solve(self, index: int, solver: Solver, watch: Watch | None = None) -> Answer:
        result = solver.solve(
            self.problem(index),
            method=self.method,
            seed=self.cases[index].seed,
            rounds=self.rounds,
            time_limit=self.time_limit,
            watch=watch,
        )
        return Answer(*(getattr(result, name) for name in Answer._fields))

    def verified(self, index: int, answer: Answer) -> Answer:
        """The answer with its cost worked out here; it may come from a file or another machine."""
        cost = Result(problem=self.problem(index), allocation=tuple(answer.allocation)).cost
        if not math.isclose(cost, answer.cost, rel_tol=1e-9):
            raise InputError(f"the network of case {index + 1} costs {cost}, not {answer.cost}")
        return answer._replace(cost=cost)

    def fingerprint(self) -> str:
        """Equal for two plans just if their answers must be. Devices have no part in it."""
        core = self.instance.problem
        settings = core.collect, core.distribute, sorted(core.required), sorted(core.forbidden)
        run = self.method, self.rounds, self.time_limit
        digest = hashlib.sha256(repr((settings, run, list(map(tuple, self.cases)))).encode())
        for array in core.flows, core.distances, *self.fixed_costs.values():
            digest.update(array.tobytes())
        return digest.hexdigest()
