"""`hubnet.sweep`, and the `Sweep` behind both it and the command."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from hubnet_reference.errors import InputError

from .._answer import tables
from .._answer.allocations import Allocation
from .._answer.atomic import check_target
from .._model.keywords import public
from .._model.problem import File, Problem, check_is_problem
from .._solve.solver import check_run, checked_gap
from .plan import Plan, Refusal
from .record import Record
from .results import Results
from .spread import Spread
from .table import describe


@public()
def sweep(
    problem: Problem,
    *,
    alpha: float | Iterable[float] | None = None,
    fixed_cost: float | File | Iterable[Any] | None = None,
    hubs: int | Iterable[int | None] | None = None,
    capacity: float | File | Iterable[Any] | None = None,
    max_distance: float | Iterable[float | None] | None = None,
    seed: int | Iterable[int] | None = None,
    seeds: int | Iterable[int] | None = None,
    method: str = "anneal",
    rounds: int | None = None,
    time_limit: float | None = None,
    bound: bool = False,
    gap: float | None = None,
    baseline: Allocation | None = None,
    device: str | Iterable[str] = "cpu",
    jobs: int | None = None,
    cluster: str | None = None,
    out: File | None = None,
    restart: bool = False,
    strict: bool = True,
) -> Results:
    """Solve for every combination of α, fixed cost, p, capacity, limit and seed, the last fastest.

    Each list holds values that `Problem.replace` takes; what is not listed stays as it is. The
    other keywords are the flags of `hubnet sweep`, but `jobs` is 1 unless it is given.

    If a case has no network within its capacities, roads and limit, the rest are still solved and
    saved, and then `InputError` is raised. With `strict=False` such a case is left out instead.
    """
    check_is_problem(problem)
    if seed is not None and seeds is not None:
        raise InputError("seed and seeds are the same list; give one of them")
    given = {"alpha": alpha, "fixed_cost": fixed_cost, "hubs": hubs, "capacity": capacity}
    given["max_distance"] = max_distance
    lists = {name: _values(name, values) for name, values in given.items() if values is not None}
    if out is not None:
        check_target(Path(out), tables.SUFFIXES)
    chosen = seeds if seed is None else seed
    with closing(
        Sweep(
            problem.replace if lists else lambda: problem,
            lists,
            _values("seed", 0 if chosen is None else chosen),
            Spread.of(_values("device", device), jobs, cluster, usual_jobs=1),
            out=None if out is None else Path(out),
            restart=restart,
            baseline=lambda _: baseline,
            method=method,
            rounds=rounds,
            time_limit=time_limit,
            bound=bound,
            gap=gap,
        )
    ) as work:
        try:
            work.run()
        finally:
            work.record.write()
    if strict:
        work.check_solved("; with strict=False you get the others")
    return Results(work.plan, work.record.answers)


class Sweep:
    """A sweep that has been checked and may be run. The arguments are those of `Plan.of`."""

    def __init__(
        self,
        vary: Callable[..., Problem],
        lists: dict[str, Sequence[Any]],
        seeds: Sequence[int],
        spread: Spread,
        *,
        out: Path | None,
        restart: bool,
        **run: Any,
    ) -> None:
        for device in set(spread.devices):
            for seed in seeds:
                check_run(run["method"], device, seed, run["rounds"], run["time_limit"])
        if run["gap"] is not None:
            run |= {"bound": True, "gap": checked_gap(run["gap"])}
        self._spread = spread
        self.plan = Plan.of(vary, lists, seeds, devices=sorted(set(spread.devices)), **run)
        self.record = Record(self.plan, out, restart=restart)

    def run(self, progress: Callable[[int, int], None] = lambda done, total: None) -> None:
        """Solve the cases that the record lacks."""
        if not (todo := list(self.record.missing())):
            return
        with closing(self._spread.solve(self.plan, todo)) as answers:
            for index, answer in answers:
                self.record.add(index, answer)
                progress(len(self.record.answers), len(self.plan.cases))

    def check_solved(self, advice: str = "") -> None:
        answers = sorted(self.record.answers.items())
        if refused := [(i, answer) for i, answer in answers if isinstance(answer, Refusal)]:
            index, (reason,) = refused[0]
            raise InputError(
                f"{len(refused):,} of {len(self.plan.cases):,} cases gave no network. With "
                f"{describe(self.plan.cases[index])}: {reason}{advice}"
            )

    def close(self) -> None:
        self.record.close()


def _values(name: str, given: Any) -> Sequence[Any]:
    if isinstance(given, str | PathLike) or not isinstance(given, Iterable):
        return [given]
    if hasattr(given, "axes") and name in ("fixed_cost", "capacity"):
        raise InputError(
            f"a series for {name} could be one value for each node or one for each case; "
            "write [series] for the first, and list(series) for the second"
        )
    if not (values := list(given)):
        raise InputError(f"the list for {name} is empty")
    return values
