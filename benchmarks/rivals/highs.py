"""HiGHS, as `--method exact` uses it: cutting planes, then a flow formulation of what is left.

The clock stops when it finds the network, not when it has proved it. Building the programs is part
of this method, and so is on the clock. It runs in this process, so it can overrun the time limit by
one linear program; a network found in that time does not count.
"""

from hubnet._exact import Exact
from hubnet._exact.search import search
from hubnet_reference.problem import Problem
from hubnet_reference.sa import Walk

from .stopwatch import Stopwatch


def time_to_target(problem: Problem, target: float, seed: int, time_limit: float) -> float | None:
    start = Exact.of(problem, Walk(problem, seed).allocation)  # hubs at random, and no search
    clock = Stopwatch(target, time_limit)
    search(problem, start, lambda best: clock.stops_at(best.cost), seed)
    return clock.seconds_to_target
