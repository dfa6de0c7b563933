"""`--method exact`: the optimum and its proof, by HiGHS.

Cutting planes (`relaxation`) give a bound and rule out most pairs of node and hub. A flow
formulation over the pairs that are left (`flow`) closes the gap. `search` joins the two, and
`worker` runs it where it can be stopped at any moment.
"""

import math
import time
from collections.abc import Callable

from numpy.typing import ArrayLike

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Problem
from hubnet_reference.sa import simulated_annealing

from .answer import Exact
from .worker import Worker

__all__ = ["MAX_NODES", "Exact", "solve_exact"]

MAX_NODES = 200  # a round of cuts takes n⁴ steps, and its tables n³ words
POLL_SECONDS = 0.05


def solve_exact(
    problem: Problem,
    *,
    time_limit: float | None = None,
    watch: Callable[[float, float], bool] | None = None,
    start: ArrayLike | None = None,
) -> Exact:
    """Solve to optimality, or give the best network and bound there are when told to stop.

    `watch` gets the best cost and the bound many times a second, and returns True to stop. The
    answer is never worse than `start`. It is also unproved when the cuts leave a flow formulation
    too large to hold in memory.
    """
    if problem.n > MAX_NODES:
        raise InputError(f"the exact method takes at most {MAX_NODES} nodes, not {problem.n}")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit:g}")
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    if start is None:
        start = simulated_annealing(problem, seed=0, chains=1)
    best = Exact.of(problem, start)
    with Worker(problem, best) as worker:
        while not best.proved and not worker.finished and time.monotonic() < deadline:
            best = worker.poll(POLL_SECONDS) or best
            if watch and watch(best.cost, best.bound):
                break
    return best
