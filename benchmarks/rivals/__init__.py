"""The solvers that the network is measured against, each on one core.

Each of `RIVALS` has `time_to_target(problem, target, seed, time_limit)`. It gives the seconds until
the solver first held a network that costs `target` or less, or None if it held none within the
limit. The target only stops the clock. Compiling, tuning and preparing the data are not on it.

`interchange` is the rival for multiple allocation, which `benchmarks.multiple` runs.
"""

from collections.abc import Callable
from typing import NamedTuple

from hubnet_reference.problem import MAX_NODES, Problem

from . import highs, local_search, paper_sa, qubo


class Rival(NamedTuple):
    time_to_target: Callable[[Problem, float, int, float], float | None]
    max_nodes: int


RIVALS = {
    "local search": Rival(local_search.time_to_target, MAX_NODES),
    "paper's SA": Rival(paper_sa.time_to_target, MAX_NODES),
    "HiGHS": Rival(highs.time_to_target, 25),
    "QUBO annealer": Rival(qubo.time_to_target, qubo.MAX_NODES),
}
