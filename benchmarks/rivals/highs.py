"""Plain HiGHS, with its default settings, on the three-index flow formulation.

That is Ernst and Krishnamoorthy's, and the one most users would write: y[i,k,l] is the share of
node i's flow that goes from hub k to hub l. It respects capacities. It lets flow hop through
several hubs, so without the triangle inequality it may end on a network that is not the best.

The clock runs from when the program is built until HiGHS finds the network, not until it proves
it. Each network is costed and checked in the problem's own numbers.
"""

import highspy
import numpy as np

from hubnet._solve.exact.program import Program
from hubnet_reference.problem import Problem

from .stopwatch import Stopwatch


def time_to_target(problem: Problem, target: float, seed: int, time_limit: float) -> float | None:
    # The program's units come from a cost that no network exceeds, since the target is no input.
    longest = (problem.collect + problem.alpha + problem.distribute) * problem.distances.max()
    dearest = problem.sent.sum() * longest + problem.fixed_costs.sum()
    program = Program(problem, problem.possible_pairs(), dearest)
    program.set_options(random_seed=seed, mip_rel_gap=0.0, time_limit=float(time_limit))
    _add_transfers(problem, program)
    clock = Stopwatch(target, time_limit)

    def note(event: highspy.HighsCallbackEvent) -> None:
        network = program.network(event.data_out.mip_solution)
        if problem.is_feasible(network):
            clock.stops_at(problem.cost(network).total)

    program.highs.cbMipSolution.subscribe(note)
    program.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.stops_at(np.inf)))
    program.highs.run()
    return clock.seconds_to_target


def _add_transfers(problem: Problem, program: Program) -> None:
    """What leaves a hub, less what enters it, is what starts there less what ends there."""
    n, sent = problem.n, problem.sent
    origin, start, end = ((sent > 0)[:, None, None] & ~np.eye(n, dtype=bool)).nonzero()
    costs = problem.alpha * sent[origin] * problem.distances[start, end]
    y = program.add_columns(program.scaled(costs), upper=np.inf)
    ending = problem.flows / np.where(sent > 0, sent, 1)[:, None] - np.diag(sent > 0)
    rows = np.arange(n)[:, None] * n + program.hub
    terms = (origin * n + start, y, 1), (origin * n + end, y, -1)
    program.add_rows(n * n, 0, 0, *terms, (rows, program.x, ending[:, program.node]))
