"""The facility location part of a program for HiGHS: allocations, hubs and capacities."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from hubnet_reference.errors import DeviceError
from hubnet_reference.problem import Floats, Ints, Problem

from ..bound.propagation import Mask

# HiGHS's tolerances are absolute, 1e-6 on the gap and 1e-7 on reduced costs, and it takes 1e20 for
# infinity. So costs reach it in units that make the best network known cost this much.
SCALED_CEILING = 1e6
TRUSTED_FALL = 100  # those units are too coarse for a bound that is lower by more than this factor


class Program:
    """A binary x for each live pair of node and hub, with one open hub a node, p and capacities."""

    def __init__(self, problem: Problem, live: Mask, ceiling: float) -> None:
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1)
        self.ceiling, self.unit = ceiling, (ceiling or 1) / SCALED_CEILING
        self._n = problem.n
        self.node, self.hub = node, hub = (live & live.diagonal()).nonzero()
        linear = problem.access_costs() + np.diag(problem.fixed_costs)
        self.x = x = self.add_columns(self.scaled(linear[node, hub]), upper=1)
        integer = np.full(len(x), highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        self.highs.changeColsIntegrality(len(x), x.astype(np.int32), integer)

        spokes, hubs = x[node != hub], x[node == hub]
        their_hubs, each = hubs[hub[hubs].searchsorted(hub[spokes])], np.arange(len(spokes))
        self.add_rows(problem.n, 1, 1, (node, x, 1))
        self.add_rows(len(each), 0, np.inf, (each, their_hubs, 1), (each, spokes, -1))
        self.add_rows(1, problem.hubs or 1, problem.hubs or problem.n, (0, hubs, 1))
        if problem.capacitated:
            # HiGHS's tolerance lets a hub be a hair too full. That can only lower its bound, and
            # its networks are checked again.
            filled = problem.sent[node] / np.where(problem.limits > 0, problem.limits, 1)[hub]
            self.add_rows(problem.n, -np.inf, 0, (hub, x, filled - (node == hub)))

    def scaled(self, costs: Floats) -> Floats:
        """Costs in HiGHS's units. What costs more than a whole network is never used, so cap it."""
        return np.minimum(costs, 2 * self.ceiling) / self.unit

    def set_options(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value), f"the option {name}")

    def add_columns(self, costs: Floats, *, upper: float) -> Ints:
        """Add variables from 0 to `upper`, and return their numbers."""
        count = len(costs)
        columns = self.highs.getNumCol() + np.arange(count)
        _check(self.highs.addVars(count, np.zeros(count), np.full(count, float(upper))), "columns")
        _check(self.highs.changeColsCost(count, columns.astype(np.int32), costs), "costs")
        return columns

    def add_rows(
        self, count: int, lower: float, upper: float, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> Ints:
        """Add constraints, and return their numbers. A term is (rows from 0, columns, values)."""
        flat = ([part.ravel() for part in np.broadcast_arrays(*term)] for term in terms)
        rows, columns, values = map(np.concatenate, zip(*flat, strict=True))
        order = rows.argsort(kind="stable")
        first = self.highs.getNumRow()
        status = self.highs.addRows(
            count,
            np.full(count, float(lower)),
            np.full(count, float(upper)),
            len(order),
            rows[order].searchsorted(np.arange(count)).astype(np.int32),
            columns[order].astype(np.int32),
            values[order].astype(np.float64),
        )
        _check(status, "rows")
        return first + np.arange(count)

    def network(self, values: ArrayLike) -> Ints:
        """The allocation that these values of the columns stand for."""
        matrix = np.zeros((self._n, self._n))
        matrix[self.node, self.hub] = np.asarray(values)[: len(self.x)]
        return matrix.argmax(1)


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise DeviceError(f"HiGHS refused {what}")
