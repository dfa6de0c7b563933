"""The answer of `anneal`, as the first incumbent: the cost for the tree to beat."""

from collections.abc import Callable

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints, Problem

from ..._devices.base import Outcome
from ..._devices.cpu import Cpu
from ..reruns import run_feasibly


def annealed(
    problem: Problem, seed: int, is_stopped: Callable[[], bool], rounds: int | None = None
) -> Ints | None:
    """What `anneal` finds on `cpu`, if anything, by its end or until `is_stopped`."""

    def run(posed: Problem) -> Outcome:
        return Cpu(None).run(posed, seed=seed, rounds=rounds, watch=lambda _: is_stopped())

    try:
        return run_feasibly(problem, run, str, is_stopped).allocation
    except InputError:
        return None  # the tree can do without
