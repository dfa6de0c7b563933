"""A small copy of a large map, on which a try costs far less.

Nodes are grouped round sites. Only sites may be hubs, and a group shares one hub. So each network
of the copy is a network of the map, at the same cost.
"""

from typing import NamedTuple

import numba
import numpy as np

from hubnet_reference.problem import Floats, Ints

from .network import add_flows
from .tables import Tables, from_arrays


class Coarse(NamedTuple):
    tables: Tables
    sites: Ints  # by group
    group: Ints  # by node


def coarsen(tables: Tables, hubs: Ints, count: int) -> Coarse:
    """About half of these hubs are among the sites, so that a search can mix them with others."""
    sites, group = _draw_sites(tables, hubs, count)
    by_hub, flows = _sum_groups(tables, sites, group)
    legs = tables.legs[:, sites[:, None], sites]
    return Coarse(from_arrays(tables.hubs, tables.fixed[sites], by_hub, legs, flows), sites, group)


@numba.njit(cache=True, fastmath=True)
def _draw_sites(tables: Tables, hubs: Ints, count: int) -> tuple[Ints, Ints]:
    """A new site is drawn in proportion to what a spoke to the nearest earlier site costs."""
    n = len(tables.fixed)
    sites, group, own = np.zeros(count, np.int64), np.zeros(n, np.int64), np.zeros(n)
    kept, taken = hubs[np.random.random(len(hubs)) < 0.5], np.zeros(n, np.bool_)
    for g in range(count):
        if g < len(kept):
            k = kept[g]
        else:
            sums = np.cumsum(own)
            k = np.searchsorted(sums, np.random.random() * sums[-1], side="right")
        while k == n or taken[k]:  # no spoke costs anything
            k = np.random.randint(n)
        sites[g], taken[k], spokes = k, True, tables.by_hub[k]
        for i in range(n):
            nearer = g == 0 or spokes[i] < own[i]
            own[i], group[i] = (spokes[i], g) if nearer else (own[i], group[i])
        group[k] = g
    return sites, group


@numba.njit(cache=True, fastmath=True)
def _sum_groups(tables: Tables, sites: Ints, group: Ints) -> tuple[Floats, Floats]:
    count, sides = len(sites), len(tables.legs)
    by_hub, flows = np.zeros((count, count)), np.zeros((sides, count, count))
    row = np.empty(len(group))
    for g in range(count):
        _fold(by_hub[g], tables.by_hub[sites[g]], group)
        for s in range(sides):
            row[:] = 0
            for node in np.flatnonzero(group == g):
                add_flows(tables, s, node, row, 1.0)
            _fold(flows[s, g], row, group)
            flows[s, g, g] = 0
    return by_hub, flows


@numba.njit(cache=True, fastmath=True)
def _fold(sums: Floats, row: Floats, group: Ints) -> None:
    for i in range(len(row)):
        sums[group[i]] += row[i]
