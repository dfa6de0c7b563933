"""A network with the sums that price any change to it, and the descent to a local optimum."""

from typing import NamedTuple

import numba
import numpy as np

from hubnet_reference.problem import Floats, Ints

from .tables import Tables

GAIN = 1 - 1e-11  # a smaller saving is rounding, and could be taken back and forth for ever
HUGE = 1e300  # stands for infinity, which fast arithmetic may assume away

# Compiled code allocates nothing here, so it can do without reference counts. On small maps they
# cost more than the arithmetic.
compiled = numba.njit(cache=True, fastmath=True, error_model="numpy", _nrt=False)


class Network(NamedTuple):
    """Arrays that compiled code changes in place. Hubs stand in numbered slots.

    The three tables of sums follow each node that moves, so a change costs only what it moves.
    """

    size: Ints  # one entry: the slots in use
    cost: Floats  # one entry
    hubs: Ints  # by slot
    slot: Ints  # by node
    access: Floats  # [slot,k]: what the slot's cluster would pay for its spokes to node k
    traffic: Floats  # [s,slot,i]: the flow between the slot's cluster and node i
    between: Floats  # [s,slot,other]: the flow between two clusters
    prices: Floats  # [slot,i]: room for working
    rows: Floats  # more room: a row for the caller, and one for weights


def empty(tables: Tables) -> Network:
    sides, n, _ = tables.legs.shape
    slots = tables.hubs or n
    return Network(
        size=np.zeros(1, np.int64),
        cost=np.full(1, HUGE),
        hubs=np.zeros(slots, np.int64),
        slot=np.zeros(n, np.int64),
        access=np.zeros((slots, n)),
        traffic=np.zeros((sides, slots, n)),
        between=np.zeros((sides, slots, slots)),
        prices=np.zeros((slots, n)),
        rows=np.zeros((2, n)),
    )


@compiled
def copy(source: Network, target: Network) -> None:
    count = source.size[0]
    target.size[0], target.cost[0] = count, source.cost[0]
    _set(target.slot, source.slot)
    _set(target.hubs[:count], source.hubs)
    for c in range(count):
        _set(target.access[c], source.access[c])
        for s in range(len(source.traffic)):
            _set(target.traffic[s, c], source.traffic[s, c])
            _set(target.between[s, c, :count], source.between[s, c])


@compiled
def build(tables: Tables, network: Network) -> None:
    """Work out the sums and the cost from the hubs and the slots alone."""
    count, slot = network.size[0], network.slot
    for c in range(count):
        clear(network, c)
    for i in range(len(slot)):
        _add(network.access[slot[i]], 1.0, tables.by_node[i])
        for s in range(len(tables.legs)):
            add_flows(tables, s, i, network.traffic[s, slot[i]], 1.0)
    for s in range(len(tables.legs)):
        for c in range(count):
            for i in range(len(slot)):
                network.between[s, c, slot[i]] += network.traffic[s, c, i]
    _set_cost(tables, network)


@compiled
def clear(network: Network, c: int) -> None:
    """Zero the sums of a slot that has no nodes yet."""
    network.access[c] = 0
    for s in range(len(network.traffic)):
        network.traffic[s, c] = 0
        for other in range(network.size[0]):
            network.between[s, c, other] = network.between[s, other, c] = 0


@compiled
def remove(network: Network, c: int) -> None:
    """Give up a slot that has no nodes. The last slot takes its number."""
    last = network.size[0] = network.size[0] - 1
    network.hubs[c] = network.hubs[last]
    for i in range(len(network.slot)):
        network.slot[i] = c if network.slot[i] == last else network.slot[i]
    _set(network.access[c], network.access[last])
    for s in range(len(network.traffic)):
        _set(network.traffic[s, c], network.traffic[s, last])
        _set(network.between[s, c, : last + 1], network.between[s, last])
        for other in range(last):
            network.between[s, other, c] = network.between[s, other, last]


@compiled
def move(tables: Tables, network: Network, node: int, new: int) -> None:
    """Put a node into another slot. The sums follow, but the cost does not."""
    old, traffic, between = network.slot[node], network.traffic, network.between
    if old == new:
        return
    network.slot[node] = new
    _shift(network.access[old], network.access[new], tables.by_node[node])
    for s in range(len(traffic)):
        back = len(traffic) - 1 - s
        for c in range(network.size[0]):
            flow = traffic[s, c, node]
            between[s, c, old] -= flow
            between[s, c, new] += flow
            between[back, old, c] -= flow
            between[back, new, c] += flow
        if len(tables.partners):
            add_flows(tables, s, node, traffic[s, old], -1.0)
            add_flows(tables, s, node, traffic[s, new], 1.0)
        else:
            _shift(traffic[s, old], traffic[s, new], tables.flows[s, node])


@compiled
def reallocate(tables: Tables, network: Network) -> bool:
    """Move each node that another hub serves for less, and say whether any moved.

    All are priced at once. A move spoils the other prices a little, so each is checked first.
    """
    count, hubs, slot, prices = network.size[0], network.hubs, network.slot, network.prices
    least, weights, moved = network.rows[0], network.rows[1], False
    for c in range(count):
        row = prices[c]
        _set(row, tables.by_hub[hubs[c]])
        for s in range(len(tables.legs)):
            for other in range(count):
                weights[other] = tables.legs[s, hubs[other], hubs[c]]
            _add_rows(row, weights, network.traffic[s], tables.nodes[:count])
        for i in range(len(slot)):
            least[i] = row[i] if c == 0 else min(least[i], row[i])
    for i in range(len(slot)):
        if least[i] < GAIN * prices[slot[i], i] and hubs[slot[i]] != i:
            new = slot[i]
            for c in range(count):
                new = c if prices[c, i] == least[i] else new
            if _pays(tables, network, i, new):
                move(tables, network, i, new)
                moved = True
    _set_cost(tables, network)
    return moved


@compiled
def recentre(tables: Tables, network: Network, held: int) -> bool:
    """Move each hub to the node that serves its cluster for least, and say whether any moved.

    The hub of the slot `held` stays, unless that is -1.
    """
    hubs, merit, moved = network.hubs, network.rows[0], False
    _set_cost(tables, network)
    for c in range(network.size[0]):
        if c == held:
            continue
        set_merits(tables, network, c, merit)
        best, least = hubs[c], GAIN * merit[hubs[c]]
        if not _count_below(merit, least):
            continue
        for k in range(len(merit)):
            if merit[k] < least and hubs[network.slot[k]] != k:
                best, least = k, merit[k]
        # A node from another cluster must leave that too, which may cost more than is saved.
        old, home, before = hubs[c], network.slot[best], network.cost[0]
        hubs[c] = best
        move(tables, network, best, c)
        _set_cost(tables, network)
        if network.cost[0] < GAIN * before:
            moved = True
        else:
            hubs[c], network.cost[0] = old, before
            move(tables, network, best, home)
    return moved


@compiled
def set_merits(tables: Tables, network: Network, c: int, merit: Floats) -> None:
    """What a cluster would cost with each node as its hub, and all else as it is."""
    count, weights = network.size[0], network.rows[1]
    access, fixed = network.access[c], tables.fixed
    for k in range(len(merit)):
        merit[k] = access[k] + fixed[k]
    for s in range(len(tables.legs)):
        for other in range(count):
            weights[other] = network.between[s, other, c]
        weights[c] = 0
        _add_rows(merit, weights, tables.legs[s], network.hubs[:count])


@compiled
def _set_cost(tables: Tables, network: Network) -> None:
    hubs, cost = network.hubs, 0.0
    for c in range(network.size[0]):
        cost += network.access[c, hubs[c]] + tables.fixed[hubs[c]]
        for s in range(len(tables.legs)):
            for other in range(c):
                cost += network.between[s, c, other] * tables.legs[s, hubs[c], hubs[other]]
    network.cost[0] = cost


@compiled
def _pays(tables: Tables, network: Network, node: int, slot: int) -> bool:
    old, new = network.hubs[network.slot[node]], network.hubs[slot]
    before, after = tables.by_hub[old, node], tables.by_hub[new, node]
    for s in range(len(tables.legs)):
        for other in range(network.size[0]):
            before += network.traffic[s, other, node] * tables.legs[s, network.hubs[other], old]
            after += network.traffic[s, other, node] * tables.legs[s, network.hubs[other], new]
    return after < GAIN * before


@compiled
def add_flows(tables: Tables, s: int, node: int, row: Floats, factor: float) -> None:
    """Add a node's flows in one direction to a row."""
    if len(tables.partners):
        for entry in range(tables.starts[s, node], tables.starts[s, node + 1]):
            row[tables.partners[entry]] += factor * tables.amounts[entry]
    else:
        _add(row, factor, tables.flows[s, node])


@compiled
def _add_rows(row: Floats, weights: Floats, table: Floats, chosen: Ints) -> None:
    """Add the chosen rows of a table, four at a time to spare loads and stores."""
    whole = len(chosen) // 4 * 4
    for j in range(0, whole, 4):
        a, b = table[chosen[j]], table[chosen[j + 1]]
        c, d = table[chosen[j + 2]], table[chosen[j + 3]]
        wa, wb, wc, wd = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        for i in range(len(row)):
            row[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for j in range(whole, len(chosen)):
        _add(row, weights[j], table[chosen[j]])


@compiled
def _add(row: Floats, factor: float, other: Floats) -> None:
    for i in range(len(row)):
        row[i] += factor * other[i]


@compiled
def _shift(source: Floats, target: Floats, amounts: Floats) -> None:
    for i in range(len(amounts)):
        amount = amounts[i]
        source[i] -= amount
        target[i] += amount


@compiled
def _set(row: Floats | Ints, other: Floats | Ints) -> None:
    for i in range(len(row)):
        row[i] = other[i]


@compiled
def _count_below(row: Floats, bound: float) -> int:
    count = 0
    for i in range(len(row)):
        count += row[i] < bound
    return count
