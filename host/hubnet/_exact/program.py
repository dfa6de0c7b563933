"""The linear program that both stages start from: who may use which hub, and at what cost."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from hubnet_reference.errors import DeviceError
from hubnet_reference.problem import Floats, Ints, Problem

Mask = NDArray[np.bool_]  # [i,k] says that node i may still use hub k

# HiGHS's tolerances are absolute, 1e-6 on the gap and 1e-7 on reduced costs, and it takes 1e20 for
# infinity. So costs reach it in units that make the best network known cost this much.
SCALED_CEILING = 1e6
TRUSTED_FALL = 100  # should the best cost fall by more than this factor, those units are too coarse


class Program:
    """A column x for each live pair of node and hub, under equations 2 and 3 and the count p."""

    def __init__(self, problem: Problem, live: Mask, ceiling: float, seed: int) -> None:
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1, random_seed=seed, presolve="off")
        self.ceiling, self.unit = ceiling, ceiling / SCALED_CEILING
        self.shape = live.shape
        self.node, self.hub = live.nonzero()
        linear = problem.access_costs() + np.diag(problem.fixed_costs)
        self.costs = self.scaled(linear[live])
        self.x = self.add_columns(self.costs, upper=1)
        self.column = np.full(live.shape, -1)  # of each live pair
        self.column[live] = self.x
        self.spokes, self.hubs = self.x[self.node != self.hub], self.x[self.node == self.hub]
        self.their_hubs = self.column.diagonal()[self.hub[self.spokes]]

        self.add_rows(problem.n, 1, 1, (self.node, self.x, 1))
        each = np.arange(len(self.spokes))
        self.link_rows = self.add_rows(
            len(each), 0, np.inf, (each, self.their_hubs, 1), (each, self.spokes, -1)
        )
        self.fewest, self.most = problem.hubs or 1, problem.hubs or problem.n
        (self.count_row,) = self.add_rows(1, self.fewest, self.most, (0, self.hubs, 1))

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

    def matrix(self, values: ArrayLike, fill: float = 0.0) -> Floats:
        """Lay the values of the x columns out by node and hub."""
        matrix = np.full(self.shape, fill)
        matrix[self.node, self.hub] = np.asarray(values)[: len(self.x)]
        return matrix


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise DeviceError(f"HiGHS refused {what}")
