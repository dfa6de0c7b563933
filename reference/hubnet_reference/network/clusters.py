"""What the clusters of a good network will be like, guessed from the data for the schedule."""

import numpy as np

from ..problem import Floats, Ints
from . import formats as f
from .scaling import Coefficients

_SAMPLE = 256  # rows; on larger maps the means are taken over a sample of so many
_STEPS = np.arange(24) / 23  # from the fewest hubs to the most, as exponents


def guess_clusters(c: Coefficients) -> tuple[int, float, float]:
    """Guess the number of hubs, a cluster's radius, and the hubs' cost for each unit of mass.

    The last two are in the field's format. The radius is how far the average node must look to
    see one cluster's share of the mass. With the number free, it balances radius against cost.
    """
    total = max(int(c.mass.sum()), 1)
    rows, share = _sample(c.mass, total)
    if c.hubs:
        return c.hubs, float(_radii(c, rows, share, np.array([c.hubs]))[0]), 0.0

    prices = np.sort(c.price[~c.forbidden])
    fewest, most = max(int(np.count_nonzero(c.required)), 1), len(prices)
    if c.sizes:
        held = np.sort(c.sizes.capacity[~c.forbidden])[::-1].cumsum()
        fewest = min(max(fewest, int(held.searchsorted(c.sizes.size.sum())) + 1), most)
    counts = np.rint(fewest * (most / fewest) ** _STEPS)
    radii = _radii(c, rows, share, counts)
    price = np.interp((most - 1) / 4, np.arange(most), prices) * 2 ** (f.PRICE_SHIFT - 1) / total
    # A nearer hub saves less the more of the journey is transfer.
    exchanged = c.pairs[:, rows].sum((0, 2), np.uint16)
    transfer = share @ exchanged * c.transfer / 2 ** (2 * f.FACTOR_BITS)
    best = (0.6 * (1 - transfer / 2) * radii + counts * price).argmin()
    return int(counts[best]), float(radii[best]), float(counts[best] * price)


def _sample(mass: Ints, total: int) -> tuple[slice | Ints, Floats]:
    """The rows that stand for all, and each one's share of the mass.

    A large map's are those at even steps along the running total of mass (systematic sampling).
    """
    if len(mass) <= _SAMPLE or not mass.any():
        return slice(_SAMPLE), mass[:_SAMPLE] / total
    marks = (2 * np.arange(_SAMPLE) + 1) * total // (2 * _SAMPLE)
    rows, hits = np.unique(mass.cumsum().searchsorted(marks, "right"), return_counts=True)
    return rows, hits / _SAMPLE


def _radii(c: Coefficients, rows: slice | Ints, share: Floats, counts: Floats) -> Floats:
    """For each count of clusters, the mean distance within which a row sees one cluster's mass."""
    access, total = c.access[rows], int(c.mass.sum())
    # Sort each row by distance. C and a mass fill 32 bits, so the masses ride along in the keys.
    keys = access << f.MASS_BITS
    keys |= c.mass.astype(np.uint32)
    keys.sort()

    # One running total through all the rows lets one search find the edge in each of them.
    seen, place = keys.ravel() & 2**f.MASS_BITS - 1, np.arange(len(keys))[:, None]
    wanted = (place * total + np.ceil(max(total, 1) / counts)).astype(np.uint32)
    edge = seen.cumsum(out=seen).searchsorted(wanted) - place * c.n
    radii = share @ ((keys[place, np.minimum(np.maximum(edge, 1), c.n - 1)] >> f.MASS_BITS) / 2)
    if not c.forbidden.any():
        return radii
    # A cluster reaches at least twice as far as the nearest node that may be a hub.
    return np.maximum(radii, share @ access.compress(~c.forbidden, 1).min(1))
