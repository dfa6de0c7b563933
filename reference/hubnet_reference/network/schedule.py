"""The network's settings. They follow from the method, from n and from the data's statistics."""

import functools
import hashlib
import math
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import formats as f
from .clusters import guess_clusters
from .effort import SMALL, Effort, effort
from .scaling import Coefficients
from .sizes import Sizes

METHODS = ("anneal", "hn", "hn-star")
_MAX_SEED = 2**32 - 1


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
_UPDATES_IN_AN_ANNEAL = {"anneal": 3, "hn": 1, "hn-star": 2}
_UPDATES_IN_A_DESCENT = 12  # HN has no randomness, and has long settled by then
# With capacities, in multiples of `unit`: a toll's step if a column's excess demand is all the
# flow, the first fine on a node that does not fit, and the most noise on an average node's choice.
_TOLL_STEP, _FINE, _HEAT = 8, 1.5, 32


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Everything that steers a run, as the integers that a core holds."""

    updates: int  # matrix-vector updates before it stops, at the latest
    period: int  # updates in one anneal
    rounds: int  # rounds of projection and clamp after each update
    settle: int  # of those, how many keep every column
    unit: int  # 1/Δt: the value, in the field's format, of an allocation neuron that is fully on
    gain: int  # a hub neuron's step is its gradient × gain / 2**15 / 4**gain_shift
    gain_shift: int
    start_offset: int  # of every row, in units of `formats.START_OFFSET_UNIT`
    random: int  # the generator's first state
    explore: bool  # `anneal`: jolts, oustings, promotions, several step sizes, and recentring
    climb: bool  # HN*: a random multiplier on the step
    roam: bool  # wanders are long
    share: int  # α/n, the factor on every distance in the first update, which is at X = 1/n
    return_worth: int  # the evidence that one return gives; with 0, the run does all its updates
    anneal_worth: int  # the evidence that an anneal gives if it finds nothing better
    home: int  # anneals that start from the best network, between two wanders
    uncoupled: int  # the quarters of the anneals whose gradient leaves out the self-coupling
    pool_gap: int  # see `draws.sample`; with 0, every column is in the pool
    # These are 0 without capacities. Each is an exponent of 2.
    toll_shift: int = 0  # a toll moves by its column's excess demand / 2**toll_shift
    lenience: int = 0  # where a packing's fine on overflow starts
    heat: int = 0  # the bits of noise that it starts with, at most


def plan(c: Coefficients, method: str, seed: int, rounds: int | None = None) -> Schedule:
    """Settings for one run. It stops after the last whole update that fits in `rounds`.

    Without `rounds`, a run of `anneal` stops by itself when it has enough evidence.
    """
    if method not in METHODS:
        raise InputError(f"the network runs {', '.join(METHODS)}, not {method!r}")
    if c.sizes and method != "anneal":
        raise InputError(f"--method {method} cannot respect capacities; use anneal or exact")
    check_seed(seed)
    hubs, radius, hub_cost = guess_clusters(c)
    if c.sizes:  # capacities can force hubs that cost far more than any routing that they save
        spread = np.ptp(np.percentile(c.price[~c.forbidden], [25, 75]))
        per_mass = hubs * spread * 2 ** (f.PRICE_SHIFT - 1) / max(int(c.mass.sum()), 1)
        radius = max(radius, hub_cost / 4, per_mass / 4)

    pace, explore = _pace(c.n), method == "anneal"
    search = effort(c, hubs) if explore else Effort(gain=1, pool=c.n)
    # Larger problems have more hubs that nearly tie, so they get more rounds to choose among them.
    per_update, settle = (16, 9) if c.n <= SMALL else (32, 12)
    unit = min(max(round(radius * pace.unit), 16), f.MAX_UNIT)

    cluster_mass = max(int(c.mass.sum()), 1) / hubs
    gain = search.gain * pace.gain * f.ONE * 2 ** (f.PRICE_SHIFT - 1) / (unit * cluster_mass)
    gain_shift = min(max(math.floor(-math.log(gain, 4)), 0), f.MAX_GAIN_SHIFT)
    mantissa = 1 if method == "hn-star" else gain * 4**gain_shift  # HN* draws from ±full scale
    # The offsets will come to rest most of the way across a cluster, and further if hubs are dear.
    offset = pace.offset * radius + max(hub_cost - radius, 0)
    return Schedule(
        updates=_updates(method, rounds, per_update, search.cap),
        period=_UPDATES_IN_AN_ANNEAL[method],
        rounds=per_update,
        settle=settle,
        unit=unit,
        gain=min(round(mantissa * 2**f.GAIN_FRACTION_BITS), 2**f.GAIN_FRACTION_BITS - 1),
        gain_shift=gain_shift,
        start_offset=min(round(offset / f.START_OFFSET_UNIT), 2**f.UNIT_BITS - 1),
        random=_scramble(int(seed)),
        explore=explore,
        climb=method == "hn-star",
        roam=search.roam,
        share=c.transfer // c.n,
        return_worth=f.ENOUGH_EVIDENCE // search.returns if explore and rounds is None else 0,
        anneal_worth=max(round(f.ENOUGH_EVIDENCE / search.patience), 1),
        home=search.home,
        uncoupled=search.uncoupled,
        pool_gap=_pool_gap(c, search.pool),
        **(_packing(c.sizes, int(c.mass.sum()), unit) if c.sizes else {}),
    )


def check_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) <= _MAX_SEED:
        raise InputError(f"--seed must be a whole number from 0 to {_MAX_SEED}, not {seed!r}")


@functools.cache
def _pace(n: int) -> _Pace:
    sizes, paces = np.log(list(_PACES)), np.log(list(_PACES.values()))
    return _Pace(*(math.exp(np.interp(math.log(n), sizes, values)) for values in paces.T))


def _packing(sizes: Sizes, total_mass: int, unit: int) -> dict[str, int]:
    """Each setting follows from what the whole network would cost more if G rose by one `unit`."""
    total, step = max(int(sizes.size.sum()), 1), unit * total_mass / 2 ** (f.PRICE_SHIFT - 1)
    rate = step / total  # for each unit of size
    toll = rate * 2 ** (f.ACCESS_SHIFT + f.PRICE_SHIFT)
    scales = {
        "toll_shift": total / (_TOLL_STEP * toll),
        "lenience": 2**f.FINE_BITS / (_FINE * rate),
        "heat": _HEAT * step / len(sizes.size),
    }
    return {name: min(max(round(math.log2(scale)), 0), 31) for name, scale in scales.items()}


def _pool_gap(c: Coefficients, columns: int) -> int:
    """The gap at which the pool draws so many columns evenly, besides those it draws by mass."""
    return max(2**f.POOL_BITS - math.ceil(2**f.POOL_BITS * columns / (~c.forbidden).sum()), 0)


def _updates(method: str, rounds: int | None, per_update: int, cap: int) -> int:
    if rounds is None and method == "hn":
        return _UPDATES_IN_A_DESCENT
    if rounds is None and method == "anneal":
        return cap
    if rounds is None:
        rounds = 2**15
    most = (2**f.UPDATE_COUNT_BITS - 1) * per_update
    if not isinstance(rounds, Integral) or not 1 <= rounds <= most:
        raise InputError(f"the rounds must be a whole number from 1 to {most}, not {rounds}")
    return max(int(rounds) // per_update, 1)


def _scramble(seed: int) -> int:
    """Neighbouring seeds must not give neighbouring states, and xorshift never leaves 0."""
    digest = hashlib.blake2s(seed.to_bytes(4, "little"), digest_size=4).digest()
    return int.from_bytes(digest, "little") or 1
