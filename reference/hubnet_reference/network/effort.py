"""Where `anneal` spends its effort, and how much. docs/algorithm.md has the reasons."""

from typing import NamedTuple

import numpy as np

from . import formats as f
from .scaling import Coefficients

_TINY, SMALL, _LARGE = 7, 60, 256  # the most nodes of each size
# Small problems are cheap, so they are asked for more returns.
_FEWEST_RETURNS, _MOST_RETURNS, _RETURNS_TIMES_NODES = 10, 128, 1000
_MISSING_TO_ROAM = 0.05  # of the roads
# A map is far from metric if, among some of its nodes, this share of the distances can be cut by a
# twentieth by going through a third node.
_SAMPLE, _SHORTCUTS = 32, 0.1


class Effort(NamedTuple):
    """The defaults suit small maps."""

    returns: int = _FEWEST_RETURNS  # to the best network, that end a run
    patience: int = 2048  # anneals in vain that end it
    cap: int = 16384  # updates that end it without that evidence
    gain: float = 1.3  # on the hub neurons, as a multiple of the paper's methods'
    pool: int = 24  # columns that are drawn evenly, besides the hubs and those drawn by mass
    # These are as in `Schedule`.
    home: int = 8
    uncoupled: int = 0
    roam: bool = False


def effort(c: Coefficients, hubs: int) -> Effort:
    """`hubs` is their number, or a guess at it."""
    longest = f.ENOUGH_EVIDENCE  # the most patience that a core can have
    returns = min(max(_RETURNS_TIMES_NODES // c.n, _FEWEST_RETURNS), _MOST_RETURNS)
    if c.sizes:
        # A packing may miss the best fit again and again, so the cap comes before the patience.
        return Effort(returns + 4, longest, cap=6144, gain=1, home=4)
    if c.n > _TINY and c.missing_share >= _MISSING_TO_ROAM:
        return Effort(2 * returns, longest, pool=64, roam=True)
    is_rugged = _is_far_from_metric(c)
    if c.n <= _LARGE:
        small = Effort(min(4 * returns, _MOST_RETURNS) if is_rugged else returns)
        return small if c.n <= SMALL else small._replace(gain=1.5, pool=18, home=6, uncoupled=1)

    # On a large map a jolt reaches few nodes, so a return says less. Most runs end on patience.
    large = Effort(48, cap=32768, gain=1.1, pool=6, home=48, uncoupled=3, roam=True)
    if is_rugged:
        return large._replace(returns=256, patience=longest, pool=16, uncoupled=2)
    return large._replace(patience=max(48 * hubs, 1024))


def _is_far_from_metric(c: Coefficients) -> bool:
    """Good hubs are then those with lucky distances to each other, and they take long to find."""
    nodes = np.linspace(0, c.n - 1, min(c.n, _SAMPLE)).astype(np.int64)
    d = c.distances[np.ix_(nodes, nodes)].astype(np.int32)
    shortest = (d[:, :, None] + d).min(1)
    return bool((20 * shortest < 19 * d).mean() >= _SHORTCUTS)
