"""What the clusters of a good network will be like, guessed from the data for the schedule."""

import numpy as np

from . import formats as f
from .scaling import Coefficients


def guess_clusters(c: Coefficients) -> tuple[int, float, float]:
    """Guess the number of hubs, a cluster's radius, and the hubs' cost for each unit of mass.

    The last two are in the field's format. The radius is how far the average node must look to
    see one cluster's share of the mass. With the number free, it balances radius against cost.
    """
    total = max(int(c.mass.sum()), 1)
    share = c.mass / total
    # Sort each row by distance. C and a mass fill 32 bits, so the masses ride along in the keys.
    keys = np.sort(c.access << f.MASS_BITS | c.mass.astype(np.uint32), 1)
    nearest = share @ (c.access[:, ~c.forbidden].min(1) / 2)
    fewest, most = max(int(c.required.sum()), 1), int((~c.forbidden).sum())
    if c.sizes:
        held = np.sort(c.sizes.capacity[~c.forbidden])[::-1].cumsum()
        fewest = min(max(fewest, int(held.searchsorted(c.sizes.size.sum())) + 1), most)
    counts = np.array([c.hubs] if c.hubs else fewest * (most / fewest) ** (np.arange(24) / 23))
    counts = counts.round()

    # One running total through all the rows lets one search find the edge in each of them.
    seen, rows = (keys & 2**f.MASS_BITS - 1).cumsum(dtype=np.int64), np.arange(c.n)[:, None]
    wanted = rows * int(c.mass.sum()) + np.ceil(total / counts).astype(np.int64)
    edge = (seen.searchsorted(wanted) - rows * c.n).clip(1, None).clip(None, c.n - 1)
    radii = np.maximum(share @ ((keys[rows, edge] >> f.MASS_BITS) / 2), 2 * nearest)
    if c.hubs:
        return c.hubs, float(radii[0]), 0.0

    prices = np.sort(c.price[~c.forbidden])
    price = np.interp((most - 1) / 4, np.arange(most), prices) * 2 ** (f.PRICE_SHIFT - 1) / total
    # A nearer hub saves less the more of the journey is transfer.
    transfer = share @ c.pairs.sum((0, 2)) * c.transfer / 2 ** (2 * f.FACTOR_BITS)
    best = (0.6 * (1 - transfer / 2) * radii + counts * price).argmin()
    return int(counts[best]), float(radii[best]), float(counts[best] * price)
