"""The network's settings. They follow from the method, from n and from the data's statistics."""

import hashlib
import math
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from . import formats as f
from .errors import InputError
from .scaling import Coefficients

METHODS = ("anneal", "hn", "hn-star")


class _Pace(NamedTuple):
    """How fast the network moves. docs/performance.md says what these were tuned on."""

    unit: float  # 1/Δt, as a share of a cluster's radius
    gain: float  # a hub neuron's step when each node of an average cluster pulls by `unit`
    offset: float  # where the offsets start, as a share of the radius


# By the number of nodes, with geometric interpolation in between.
_PACES = {
    25: _Pace(0.064, 0.35, 0.79),
    50: _Pace(0.05933, 0.30741, 0.72),
    100: _Pace(0.044, 0.27, 0.72),
}
_SMALL = 60  # nodes
_UPDATES_IN_AN_ANNEAL = {"anneal": 3, "hn": 1, "hn-star": 2}
_UPDATES_IN_A_DESCENT = 12  # HN has no randomness, and has long settled by then


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Everything that steers a run, as the integers that a core holds."""

    updates: int  # matrix-vector updates before it stops
    period: int  # updates in one anneal
    rounds: int  # rounds of projection and clamp after each update
    settle: int  # of those, how many keep every column
    unit: int  # 1/Δt: the value, in the field's format, of an allocation neuron that is fully on
    gain: int  # a hub neuron's step is its gradient × gain / 2**15 / 4**gain_shift
    gain_shift: int
    start_offset: int  # of every row, in units of `formats.START_OFFSET_UNIT`
    random: int  # the generator's first state
    explore: bool  # `anneal`: self-coupling, kicks, and each anneal starts from the best network
    climb: bool  # HN*: a random multiplier on the step


def plan(c: Coefficients, method: str, seed: int, rounds: int | None = None) -> Schedule:
    """Settings for one run. It stops after the last whole update that fits in `rounds`."""
    if method not in METHODS:
        raise InputError(f"the network runs {', '.join(METHODS)}, not {method!r}")
    if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
        raise InputError(f"the seed must be a whole number from 0 to {2**32 - 1}, not {seed}")
    hubs, radius, hub_cost = _clusters(c)

    sizes, paces = np.log(list(_PACES)), np.log(list(_PACES.values()))
    pace = _Pace(*(math.exp(np.interp(math.log(c.n), sizes, values)) for values in paces.T))
    # Larger problems have more hubs that nearly tie, so they get more rounds to settle them.
    per_update, settle = (16, 9) if c.n <= _SMALL else (32, 12)
    unit = min(max(round(radius * pace.unit), 16), 2**f.UNIT_BITS - 1)

    cluster_mass = max(int(c.mass.sum()), 1) / hubs
    gain = pace.gain * f.ONE * 2 ** (f.PRICE_SHIFT - 1) / (unit * cluster_mass)
    gain_shift = min(max(math.floor(-math.log(gain, 4)), 0), 7)
    mantissa = 1 if method == "hn-star" else gain * 4**gain_shift  # HN* draws from ±full scale
    # The offsets will settle most of the way across a cluster, and further if hubs are dear.
    offset = pace.offset * radius + max(hub_cost - radius, 0)
    return Schedule(
        updates=_updates(c.n, method, rounds, per_update),
        period=_UPDATES_IN_AN_ANNEAL[method],
        rounds=per_update,
        settle=settle,
        unit=unit,
        gain=min(round(mantissa * 2**f.GAIN_FRACTION_BITS), 2**f.GAIN_FRACTION_BITS - 1),
        gain_shift=gain_shift,
        start_offset=min(round(offset / f.START_OFFSET_UNIT), 2**f.UNIT_BITS - 1),
        random=_scramble(int(seed)),
        explore=method == "anneal",
        climb=method == "hn-star",
    )


def _updates(n: int, method: str, rounds: int | None, per_update: int) -> int:
    if rounds is None and method == "hn":
        return _UPDATES_IN_A_DESCENT
    if rounds is None:
        rounds = 2**14 if method == "anneal" and n <= _SMALL else 2**15
    most = (2**f.UPDATE_COUNT_BITS - 1) * per_update
    if not isinstance(rounds, Integral) or not 1 <= rounds <= most:
        raise InputError(f"the rounds must be a whole number from 1 to {most}, not {rounds}")
    return max(int(rounds) // per_update, 1)


def _clusters(c: Coefficients) -> tuple[int, float, float]:
    """Guess the number of hubs, a cluster's radius, and the hubs' cost for each unit of mass.

    The last two are in the field's format. The radius is how far the average node must look to
    see one cluster's share of the mass. With the number free, it balances radius against cost.
    """
    total = max(int(c.mass.sum()), 1)
    share = c.mass / total
    reach = c.access / 2
    order = reach.argsort(1, kind="stable")
    ranked, seen = np.take_along_axis(reach, order, 1), c.mass[order].cumsum(1)
    nearest = share @ reach[:, ~c.forbidden].min(1)

    def radius(hubs: int) -> float:
        edge = (seen < total / hubs).sum(1).clip(1, None).clip(None, c.n - 1)
        return float(max(share @ ranked[np.arange(c.n), edge], 2 * nearest))

    if c.hubs:
        return c.hubs, radius(c.hubs), 0.0
    price = float(np.quantile(c.price[~c.forbidden], 0.25)) * 2 ** (f.PRICE_SHIFT - 1) / total
    # A nearer hub saves less the more of the journey is transfer.
    transfer = share @ c.pairs.sum((0, 2)) * c.transfer / 2 ** (2 * f.FACTOR_BITS)
    fewest, most = max(int(c.required.sum()), 1), int((~c.forbidden).sum())
    counts = np.unique(np.geomspace(fewest, most, 24).round().astype(int)).tolist()
    hubs = min(counts, key=lambda h: 0.6 * (1 - transfer / 2) * radius(h) + h * price)
    return hubs, radius(hubs), hubs * price


def _scramble(seed: int) -> int:
    """Neighbouring seeds must not give neighbouring states, and xorshift never leaves 0."""
    digest = hashlib.blake2s(seed.to_bytes(4, "little"), digest_size=4).digest()
    return int.from_bytes(digest, "little") or 1
