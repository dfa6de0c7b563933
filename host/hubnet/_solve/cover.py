"""The fewest hubs that leave every place one within reach: a set cover, which HiGHS solves."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.problem import Ints, Problem

_WATCH_SECONDS = 0.05


class Cover(NamedTuple):
    """No fewer than `fewest` hubs will do. `hubs` are as many, unless the search was stopped."""

    fewest: int
    hubs: Ints | None


def find_cover(
    problem: Problem,
    needs: NDArray[np.bool_],
    is_stopped: Callable[[], bool],
    enough: int = 0,
) -> Cover:
    """Each row of `needs` has the hubs of which one must be open, and none is empty.

    The required hubs are among those found. Any cover with `enough` hubs ends the search.
    """
    import highspy  # which takes a twentieth of a second

    highs, n, needs = highspy.Highs(), problem.n, np.unique(needs, axis=0)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("objective_target", enough + 0.5)
    every, lowest = np.arange(n, dtype=np.int32), problem.mask(problem.required)
    highs.addVars(n, lowest.astype(np.float64), problem.eligible.astype(np.float64))
    highs.changeColsCost(n, every, np.ones(n))
    highs.changeColsIntegrality(n, every, np.full(n, highspy.HighsVarType.kInteger.value, np.uint8))
    rows, hubs = np.vstack([needs, problem.eligible]).nonzero()  # a network has a hub in any case
    count = len(needs) + 1
    starts = rows.searchsorted(np.arange(count)).astype(np.int32)
    limits = np.ones(count), np.full(count, np.inf)
    highs.addRows(count, *limits, len(hubs), starts, hubs.astype(np.int32), np.ones(len(hubs)))

    # HiGHS fixes its number of threads once for each thread that calls it. In a thread of its own
    # it therefore leaves the caller's HiGHS alone, and the watcher is still called from here.
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(highs.run)
            while wait([running], _WATCH_SECONDS).not_done and not is_stopped():
                pass
        finally:
            stop.set()

    solution = highs.getSolution()
    chosen = np.flatnonzero(np.array(solution.col_value) > 0.5)
    is_cover = solution.value_valid and len(chosen) and needs[:, chosen].any(1).all()
    fewest = math.ceil(min(max(highs.getInfo().mip_dual_bound, 1), n) - 1e-6)
    return Cover(fewest, chosen if is_cover else None)


def filled_up(problem: Problem, hubs: Ints) -> Ints:
    """These hubs, and the first others that may be hubs, up to the number that is wanted."""
    spare = np.setdiff1d(problem.eligible.nonzero()[0], hubs)
    return np.union1d(hubs, spare[: max((problem.hubs or 0) - len(hubs), 0)])
