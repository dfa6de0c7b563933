"""The potentials of one relaxation, laid out for the compiled loops. See `bound_pairs.hpp`."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.kernel.calls import Singles, padded
from hubnet_reference.problem import Floats, Ints

from . import loops
from .loops import Spend
from .propagation import SLACK, Mask


class Saved(NamedTuple):
    """Potentials with their layout but none of the problem's matrices, for a warm start."""

    record: loops.Pairs
    values: Singles
    nbytes: int


class Potentials:
    """Rows are nodes, sorted so that each group's are together, and columns are hubs."""

    def __init__(
        self, group: Ints, lists: Mask, flows: Floats, legs: Floats, linear: Singles, spend: Spend
    ) -> None:
        """`group` has each row's group, from 0, and `lists` the hubs to have potentials for."""
        self._spend, self._legs = spend, np.ascontiguousarray(legs)
        rows, outward = np.arange(len(group)), None
        self.first_rows = firsts = np.flatnonzero(np.diff(group, prepend=-1))
        is_grouped = len(firsts) < len(rows)
        if is_grouped:
            flows = np.add.reduceat(flows, firsts, axis=2)
            flows[:, rows, group] = 0
        elif len(flows) == 2:  # one set of potentials for both directions gives a higher bound
            both = flows.sum(0)
            outward = np.divide(flows[0], both, out=np.full(both.shape, 0.5), where=both > 0)
            flows = both[None]
        self.traded = flows.sum((0, 2))  # each row's flow with other groups
        trades = flows.max(0) > 0
        if is_grouped:
            lists, trades = (np.logical_or.reduceat(mask, firsts) for mask in (lists, trades))

        choices = np.count_nonzero(lists, axis=1)
        widths = padded(choices)
        self._work = (len(flows) if outward is None else 1.4) * pass_work(choices, trades)
        self._groups = len(firsts)
        np.fill_diagonal(trades, True)
        lengths = trades * widths[:, None]
        offsets = np.where(trades, lengths.cumsum().reshape(lengths.shape) - lengths, -1)
        values = np.zeros((len(flows), lengths.sum()), np.float32)
        tables = {
            "first_row": np.append(firsts, len(rows)),
            "first_choice": np.append(0, widths.cumsum()),
            "choices": choices,
            "hub": _padded_lists(lists, choices),
            "offset": offsets,
        }
        tables = {name: table.astype(np.int32) for name, table in tables.items()}
        sizes = {"planes": len(flows), "groups": len(firsts), "length": values.shape[1]}
        layout = {**sizes, **tables, "nodes": len(rows), "potentials": values}
        nbytes = values.nbytes + sum(table.nbytes for table in tables.values())
        self.saved = Saved(loops.Pairs(**layout), values, nbytes)
        self._record = loops.Pairs(
            **layout,
            legs=self._legs,
            flows=np.ascontiguousarray(flows),
            outward=outward,
            linear=linear,
        )

    def resume(self, old: Saved, old_group: Ints, old_column: Ints) -> None:
        """Start from `old`, in which each row had that group, and each hub that column."""
        loops.resume(self._record, old.record, old_group[self.first_rows], old_column)

    def ascend(self, hubs: loops.Hubs, tau: float) -> None:
        """One pass over the groups. It leaves each row's costs, with its potentials, in `hubs`."""
        for groups in loops.pieces(self._groups, self._work, self._spend):
            loops.ascend(self._record, hubs, tau, groups)

    def charge(self, costs: Floats, *, metric: bool) -> None:
        """Add each row's share of its transfers to `costs`, by potentials that are made feasible.

        Only the hubs on its group's list are charged, unless the legs are `metric`.
        """
        slack = SLACK * self._legs.max() if metric else SLACK
        for groups in loops.pieces(self._groups, self._work, self._spend):
            loops.repair(self._record, metric, slack, costs, groups)


def pass_work(choices: Ints, trades: Mask) -> float:
    """Steps of the innermost loop in one pass, for groups with lists of these lengths.

    A message takes the product of two lengths, and a little more. Each group also copies its legs.
    """
    return float(padded(choices) @ (trades @ (choices + 10.0) + 2 * choices.max()))


def _padded_lists(lists: Mask, choices: Ints) -> Ints:
    """Each row's columns, one row after another. The padding repeats a row's last column."""
    repeats = np.ones(choices.sum(), np.int64)
    repeats[choices.cumsum() - 1] += padded(choices) - choices
    return lists.nonzero()[1].repeat(repeats)
