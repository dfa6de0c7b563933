"""Run any method on any device, within a time limit."""

from numbers import Integral, Real
from typing import Self

from hubnet_reference.errors import InputError
from hubnet_reference.network import schedule

from .._answer.allocations import Allocation
from .._answer.baseline import read_baseline
from .._answer.findings import network_fields
from .._answer.result import Result
from .._answer.warnings import with_warnings
from .._devices.base import Device
from .._model.keywords import public
from .._model.problem import Problem, check_is_problem
from .bound import prepare_bound
from .feasible import refuse_impossible
from .run import Run, Watch

NETWORKS = schedule.METHODS
METHODS = (*NETWORKS, "sa", "exact", "interchange")
_WITH_CAPACITIES = ("anneal", "exact")
_NO_NEURONS = "--multiple is solved on the host by interchange, to which the neurons add nothing"


@public()
def solve(
    problem: Problem,
    *,
    method: str = "anneal",
    device: str = "cpu",
    seed: int = 0,
    rounds: int | None = None,
    time_limit: float | None = None,
    watch: Watch | None = None,
    history: bool = False,
    bound: bool = False,
    gap: float | None = None,
    baseline: Allocation | None = None,
) -> Result:
    """Solve one problem. See `Solver.solve`, which keeps the device open for many."""
    with Solver(device) as solver:
        return solver.solve(
            problem,
            method=method,
            seed=seed,
            rounds=rounds,
            time_limit=time_limit,
            watch=watch,
            history=history,
            bound=bound,
            gap=gap,
            baseline=baseline,
        )


class Solver:
    """A device, opened when it is first needed and kept open: `cpu[:BOARD]`, `sim[:BOARD]` or a
    serial port. Matrices that it already holds are not uploaded again.
    """

    @public()
    def __init__(self, device: str = "cpu") -> None:
        self._name = device
        self._device: Device | None = None

    @public()
    def solve(
        self,
        problem: Problem,
        *,
        method: str = "anneal",
        seed: int = 0,
        rounds: int | None = None,
        time_limit: float | None = None,
        watch: Watch | None = None,
        history: bool = False,
        bound: bool = False,
        gap: float | None = None,
        baseline: Allocation | None = None,
    ) -> Result:
        """Find a network by `anneal`, `hn`, `hn-star`, `sa` or `exact`.

        With multiple allocation the default is `interchange`, and the only other method is `exact`.
        Both run on the host.

        The run ends after `rounds`, after `time_limit` seconds, or when `watch(done, cost)` returns
        True. Without `rounds`, `anneal` also ends when it has good evidence that it has the best
        network. `history` keeps the best cost by round, for `Result.save_plot`.

        `bound` then works out a cost that no network can be below, within the same time limit.
        `gap` asks for a bound too, and lets it or `exact` stop at that share of the cost, such as
        0.01. `baseline` is today's network, in any form that `evaluate` takes, to compare with.
        """
        check_is_problem(problem)
        bound, gap = bound or gap is not None, checked_gap(gap)
        method = method_for(method, self._name, problem.multiple)
        check_run(method, self._name, seed, rounds, time_limit)
        if history and method == "exact":
            raise InputError("the exact method has no rounds to plot the cost against")
        check_problem(problem, method, bound)
        today = read_baseline(problem, baseline)
        numbers, seed, rounds = problem.numbers, int(seed), rounds and int(rounds)
        if method not in ("exact", "interchange"):  # which have their own refusals
            refuse_impossible(numbers, problem.directory.label)
        device = self._open() if method in NETWORKS else None
        run = Run(problem, time_limit, watch, today, history)
        if device:
            network, fields = run.network(device, method, seed, rounds)
        elif method == "sa":
            network, fields = run.annealing(seed, rounds)
        elif method == "interchange":
            network, fields = run.interchange(seed, rounds)
        else:
            network, fields = run.exact(seed, gap)
        if bound and method != "exact":
            fields |= run.bound(network, gap)
        result = Result(
            **network_fields(problem, problem.networks.check(network), run.workings),
            method=method,
            device=self._name,
            seed=seed,
            **fields,
        )
        return with_warnings(result)

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            device.close()

    def _open(self) -> Device:
        from .._devices import open_device

        self._device = self._device or open_device(self._name)
        return self._device

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def method_for(method: str, device: str, is_multiple: bool) -> str:
    """The method that will run, if it and the device suit the kind of allocation."""
    if not is_multiple:
        if method == "interchange":
            raise InputError("--method interchange chooses hubs for --multiple, so it needs that")
        return method
    if device != "cpu":
        raise InputError(f"{_NO_NEURONS}, so it cannot run on {device}; leave out --device")
    if method in ("hn", "hn-star", "sa"):
        raise InputError(
            f"--method {method} is the paper's, and gives each node one hub. {_NO_NEURONS}; leave "
            "out --method, or give --method exact"
        )
    return "interchange" if method == "anneal" else method


def check_run(
    method: str, device: str, seed: int, rounds: int | None, time_limit: float | None
) -> None:
    """Refuse a bad request before any device is touched."""
    if method not in METHODS:
        raise InputError(f"--method must be one of {', '.join(METHODS)}, not {method!r}")
    if method not in NETWORKS and device != "cpu":
        raise InputError(f"--method {method} runs only on --device cpu, not on {device}")
    schedule.check_seed(seed)
    if rounds is not None and method == "exact":
        raise InputError("--method exact has no --rounds; stop it with --time-limit")
    if rounds is not None and not (isinstance(rounds, Integral) and rounds >= 1):
        raise InputError(f"--rounds must be a whole number, 1 or more, not {rounds!r}")
    check_time_limit(time_limit)


def check_problem(problem: Problem, method: str, bound: bool) -> None:
    """Refuse, before the search, a problem that the method or the bound cannot take."""
    if problem.numbers.capacities is not None and method not in _WITH_CAPACITIES:
        raise InputError(
            f"--method {method} cannot respect capacities; use {' or '.join(_WITH_CAPACITIES)}"
        )
    if problem.max_distance is not None and method == "sa":
        raise InputError("--method sa cannot respect --max-distance; use anneal or exact")
    if (bound and method != "exact") or (problem.multiple and method == "exact"):
        check_bound(problem)


def check_bound(problem: Problem) -> None:
    if problem.multiple:
        from . import multiple

        multiple.check_size(problem.numbers)
    else:
        prepare_bound(problem.n)


def check_time_limit(time_limit: float | None) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"--time-limit must be more than 0 seconds, not {time_limit!r}")


def checked_gap(gap: float | None) -> float:
    if gap is not None and not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(
            f"--gap must be a share of the cost, 0 or more and below 1, as in 0.01; not {gap!r}"
        )
    return float(gap or 0)
