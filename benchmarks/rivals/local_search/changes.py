"""The first hubs, and the random changes of hubs that the search tries."""

import numba
import numpy as np

from hubnet_reference.problem import Floats

from .network import HUGE, Network, clear, compiled, move, recentre, remove, set_merits
from .tables import Tables

_RESIZE = 0.25  # where the number of hubs is free, the share of tries that open one, or close one
_NUDGE = 0.25  # of the other tries, the share that move a hub only a little
_FURTHER_NUDGE = 0.5  # where roads wind, hubs with short legs between them must move together
_BY_SPOKE = 0.7  # the share of candidates drawn by the cost of their spokes, and not evenly
_MOST_DRAWS = 6  # a try takes the best of up to so many candidates


@numba.njit(cache=True)
def seed_draws(seed: int) -> None:
    """Compiled code has a generator of its own, which only compiled code can seed."""
    np.random.seed(seed)


@compiled
def first_hubs(tables: Tables, network: Network) -> None:
    """Open hubs greedily by what they save on the spokes. The sums are left to `build`."""
    hubs, slot, own = network.hubs, network.slot, network.rows[0]
    network.size[0], hubs[0] = 1, _below(len(slot))
    for i in range(len(slot)):
        slot[i], own[i] = 0, tables.by_hub[hubs[0], i]
    for c in range(1, len(hubs)):
        k, saving = _newcomer(tables, network, own, _MOST_DRAWS)
        # The fixed cost is asked for twice, since the legs between hubs take back some saving.
        if not tables.hubs and saving < tables.fixed[k]:
            break
        network.size[0], hubs[c], slot[k] = c + 1, k, c
        for i in range(len(slot)):
            if tables.by_hub[k, i] < own[i]:
                slot[i], own[i] = c, tables.by_hub[k, i]


@compiled
def change(tables: Tables, network: Network, wild: bool) -> None:
    """Open a hub, close one, or move one. The likely changes are preferred, unless `wild`."""
    count, draw = network.size[0], np.random.random()
    full = count == len(network.slot)
    if not tables.hubs and count > 1 and (full or draw < _RESIZE):
        _close(tables, network, _leaver(tables, network, -1, 1 if wild else 2))
    elif full:
        return
    elif np.random.random() < _NUDGE and not wild:
        while np.random.random() < _FURTHER_NUDGE:
            _nudge(tables, network, _below(count))
        c = _below(count)
        _nudge(tables, network, c)
        # The others answer first, or the descent would only take the nudge back.
        recentre(tables, network, c)
    else:
        own = network.rows[0]
        for i in range(len(own)):
            own[i] = tables.by_hub[network.hubs[network.slot[i]], i]
        k, _ = _newcomer(tables, network, own, _draws(wild))
        if not tables.hubs and draw > 1 - _RESIZE:
            network.size[0] += 1
            clear(network, count)
            _place(tables, network, count, k)
        else:
            _place(tables, network, _leaver(tables, network, k, _draws(wild)), k)


@compiled
def _newcomer(tables: Tables, network: Network, own: Floats, draws: int) -> tuple[int, float]:
    """The best of a few nodes that are no hubs, and what it saves on the spokes, less its cost.

    Most are drawn in proportion to `own`, what each node's spoke costs now.
    """
    n, total, best, most = len(own), 0.0, 0, -HUGE
    for i in range(n):
        total += own[i]
    for _ in range(draws):
        k = _below(n)
        if np.random.random() < _BY_SPOKE:
            k, left = 0, np.random.random() * total - own[0]
            while left > 0 and k < n - 1:
                k += 1
                left -= own[k]
        while network.hubs[network.slot[k]] == k:
            k = _below(n)
        saving, spokes = -tables.fixed[k], tables.by_hub[k]
        for i in range(n):
            saving += max(own[i] - spokes[i], 0.0)
        if saving > most:
            best, most = k, saving
    return best, most


@compiled
def _leaver(tables: Tables, network: Network, newcomer: int, draws: int) -> int:
    """The slot, of a few, whose hub is missed least on the spokes. A newcomer of -1 is none."""
    count, hubs, slot = network.size[0], network.hubs, network.slot
    best, least = _below(count), HUGE
    for _ in range(draws if draws > 1 and count > 1 else 0):
        c = _below(count)
        loss = -tables.fixed[hubs[c]]
        for i in range(len(slot)):
            if slot[i] == c:
                offer = tables.by_hub[newcomer, i] if newcomer >= 0 else HUGE
                second = tables.by_hub[hubs[_nearest(tables, network, i, c)], i]
                loss += min(second, offer) - min(tables.by_hub[hubs[c], i], offer)
        if loss < least:
            best, least = c, loss
    return best


@compiled
def _nudge(tables: Tables, network: Network, c: int) -> None:
    """Move a hub to a node that would serve its cluster nearly as well."""
    merit, best = network.rows[0], -1
    set_merits(tables, network, c, merit)
    # The best of n to √n draws is among the first few to √n nodes by merit.
    for _ in range(1 + int(len(merit) ** (1 - np.random.random() / 2))):
        k = _below(len(merit))
        if network.hubs[network.slot[k]] != k and (best < 0 or merit[k] < merit[best]):
            best = k
    if best >= 0:
        network.hubs[c] = best
        move(tables, network, best, c)


@compiled
def _place(tables: Tables, network: Network, c: int, k: int) -> None:
    """Make a node the hub of a slot. The old hub's nodes, and any nearer to it, choose anew."""
    hubs, slot = network.hubs, network.slot
    hubs[c] = k
    move(tables, network, k, c)
    for i in range(len(slot)):
        if slot[i] == c and i != k:
            move(tables, network, i, _nearest(tables, network, i, -1))
        elif tables.by_hub[k, i] < tables.by_hub[hubs[slot[i]], i]:
            move(tables, network, i, c)


@compiled
def _close(tables: Tables, network: Network, c: int) -> None:
    for i in range(len(network.slot)):
        if network.slot[i] == c:
            move(tables, network, i, _nearest(tables, network, i, c))
    remove(network, c)


@compiled
def _nearest(tables: Tables, network: Network, node: int, barred: int) -> int:
    best, least = 0, HUGE
    for c in range(network.size[0]):
        spoke = tables.by_hub[network.hubs[c], node]
        if c != barred and spoke < least:
            best, least = c, spoke
    return best


@compiled
def _draws(wild: bool) -> int:
    return 1 if wild else 1 + _below(_MOST_DRAWS)


@compiled
def _below(bound: int) -> int:
    return int(np.random.random() * bound)
