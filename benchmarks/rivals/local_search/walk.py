"""The iterated search itself: which tries are followed up, which are kept, and when to kick."""

from typing import NamedTuple

import numpy as np

from hubnet_reference.problem import Ints

from .changes import change, first_hubs
from .network import GAIN, Network, build, compiled, copy, empty, reallocate, recentre
from .tables import Tables

_PATIENCE = 8  # turns of tries in vain, before a kick
_MARGIN = 0.15  # a try is hopeless if its first pass leaves it this share of one cluster too dear
_NARROWING = 0.4  # of the margin, with each further pass
_MOST_PASSES = 200  # where costs are all but zero, rounding could keep a descent going
_REMEMBERED = 4093  # sets of hubs
_REPEAT = 0.1  # the same hubs can have several allocations, so this share of repeats is followed


class Walk(NamedTuple):
    current: Network
    trial: Network
    best: Network
    idle: Ints  # one entry: the tries since the last that was kept
    seen: Ints  # hashes of the sets of hubs met since the last kick


def prepare(tables: Tables) -> Walk:
    networks = (empty(tables) for _ in range(3))
    return Walk(*networks, np.zeros(1, np.int64), np.zeros(_REMEMBERED, np.int64))


@compiled
def turn(hubs: int) -> int:
    """The tries that give each hub about one, which is the unit of a search's length."""
    return hubs + 2


@compiled
def start(tables: Tables, walk: Walk) -> None:
    first_hubs(tables, walk.trial)
    offer(tables, walk)


@compiled
def offer(tables: Tables, walk: Walk) -> None:
    """Descend from the hubs and slots in `trial`, and go on from there if that is cheaper."""
    build(tables, walk.trial)
    _descend(tables, walk, True)
    if walk.trial.cost[0] < GAIN * walk.current.cost[0]:
        walk.seen[:] = 0
        _keep(walk)


@compiled
def advance(tables: Tables, walk: Walk, tries: int, target: float) -> None:
    """Go on for some tries, or until the best network costs no more than the target."""
    for _ in range(tries):
        if walk.best.cost[0] <= target:
            return
        kick = walk.idle[0] >= _PATIENCE * turn(walk.current.size[0])
        copy(walk.best if kick and np.random.random() < 0.5 else walk.current, walk.trial)
        if kick:
            walk.seen[:] = 0
        for _ in range(2 + int(4 * np.random.random()) if kick else 1):
            change(tables, walk.trial, kick)
        walk.idle[0] += 1
        if _descend(tables, walk, kick):
            _keep(walk)


@compiled
def _keep(walk: Walk) -> None:
    walk.idle[0] = 0
    copy(walk.trial, walk.current)
    if walk.trial.cost[0] < GAIN * walk.best.cost[0]:
        copy(walk.trial, walk.best)


@compiled
def _descend(tables: Tables, walk: Walk, forced: bool) -> bool:
    """Improve `trial`, and say whether to keep it. Unless `forced`, it may be given up early."""
    trial, bar = walk.trial, GAIN * walk.current.cost[0]
    margin = _MARGIN / trial.size[0]
    if _seen(walk) and not forced and np.random.random() > _REPEAT:
        return False
    for _ in range(_MOST_PASSES):
        moved = reallocate(tables, trial)
        shifted = recentre(tables, trial, -1)
        if not moved and not shifted:
            break
        if not forced and trial.cost[0] >= bar:
            if trial.cost[0] > bar * (1 + margin) or (shifted and _seen(walk)):
                return False
            margin *= _NARROWING
    return forced or trial.cost[0] < bar


@compiled
def _seen(walk: Walk) -> bool:
    """Note the hubs of `trial` as a set, and say whether it was met before."""
    key = 0
    for hub in walk.trial.hubs[: walk.trial.size[0]]:
        mixed = (hub + 1) * 0x2545F4914F6CDD1D
        key += (mixed ^ (mixed >> 29)) * mixed
    known, walk.seen[key % _REMEMBERED] = walk.seen[key % _REMEMBERED] == key, key
    return known
