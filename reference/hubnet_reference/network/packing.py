"""What the model needs for hub capacities. The kernel and the gateware use the same names.

A *toll* is the Lagrange multiplier on a hub's capacity. Tolls guide the choice of hubs, but price
capacity as if nodes could be split. So the nodes are then *packed* into those hubs, by annealing
with a penalty on overload: the *fine*.
"""

import numpy as np

from ..problem import Ints
from . import formats as f
from .draws import Draw, xorshift
from .scaling import Coefficients
from .schedule import Schedule
from .sizes import Sizes

_LOWEST_PRICE = 1 - 2 ** (f.PRICE_BITS - 1)


class Packer:
    """The tolls and the hubs' room, and the three stages that change them."""

    def __init__(self, c: Coefficients, sizes: Sizes, schedule: Schedule) -> None:
        self._c, self._sizes, self._toll_shift = c, sizes, schedule.toll_shift
        self._noise = schedule.random  # its own random generator, which steps for each node and hub
        self.toll = np.zeros(c.n, np.int64)  # the multipliers on load ≤ capacity
        self.room = np.zeros(c.n, np.int64)  # what each hub can still take; negative if overfull
        self.fits = False  # no hub is overfull
        self.hopeless = False  # these hubs have too little capacity between them

    @property
    def price(self) -> Ints:
        """Each hub's cost in the Lagrangian: its fixed cost, less toll × capacity."""
        rebate = (self._sizes.capacity >> f.FACTOR_BITS) * self.toll >> f.REBATE_SHIFT
        return (self._c.price - rebate).clip(_LOWEST_PRICE)

    def levy(self, u: Ints) -> None:
        """A subgradient step: each toll moves with its hub's demand less its capacity.

        The demand is the size of all the nodes whose allocation neuron at that hub is not off.
        """
        demand = (self._c.mass * self._sizes.density) @ (u >= 0)
        excess = demand - self._sizes.capacity
        self.toll = (self.toll + (excess >> self._toll_shift)).clip(0, 2**f.TOLL_BITS - 1)

    def fill(self, hubs: Ints, allocation: Ints) -> None:
        """Work out each hub's room in this network."""
        for hub in hubs:
            self.room[hub] = self._sizes.capacity[hub] - self._sizes.size[allocation == hub].sum()
        self.fits, self.hopeless = self.room[hubs].min() >= 0, self.room[hubs].sum() < 0

    def pack(self, hubs: Ints, allocation: Ints, field: Ints, temper: "Temper") -> Ints:
        """One pass: each node in turn takes the hub with the least cost + fine + noise.

        The fine is for the part of the node that would not fit, once those before it have moved.
        """
        winners = allocation.copy()
        pulls = self._c.mass[:, None] * (f.FIELD_MAX - field[:, hubs] >> f.PULL_SHIFT)
        for row, (held, size) in enumerate(zip(allocation, self._sizes.size, strict=True)):
            self.room[held] += size
            lacking = (size - self.room[hubs]).clip(0, size)
            overflow = np.where(lacking > 0, lacking + f.LEAST_OVERFLOW, 0)
            fine = overflow << f.FINE_BITS >> temper.lenience
            noise = [self._draw() % 2**temper.heat for _ in hubs]
            score = (pulls[row] >> f.COLUMN_SHIFT) + noise - fine
            if held != row:  # a hub serves itself
                winners[row] = hubs[score.argmax()]
            self.room[winners[row]] -= size
        return winners

    def _draw(self) -> int:
        self._noise = xorshift(self._noise)
        return self._noise


class Temper:
    """The cooling schedule of one packing: its noise falls, and its fine rises until all fits.

    The noise is below 2^heat, and the fine is proportional to 2^-lenience. A `slow` packing works
    on the best network's hubs. Half of those ignore the tolls, which lead quickly to a network
    that nearly fits, but distort the costs that decide the last few nodes.
    """

    def __init__(self, schedule: Schedule, random: int, *, slow: bool) -> None:
        self._slow, self._step = slow, f.SLOW_STEP if slow else f.QUICK_STEP
        self._plain = slow and bool(Draw.UNTOLLED.of(random))
        self._first_heat = schedule.heat - Draw.COOLING.of(random)
        self._margin = schedule.unit << f.MARGIN_SHIFT + Draw.MARGIN.of(random)
        self._passes = 0
        harshness = f.HARSHNESS[Draw.HARSHNESS.of(random)] + self._plain
        self.heat, self.lenience = 0, max(schedule.lenience - harshness, 0)

    @property
    def tolled(self) -> bool:
        """This pass's field is to include the tolls, so it does not give the network's cost."""
        return not self._plain and f.TRIAL_PASS < self._passes < f.HOT_STEPS * self._step

    def is_over(self, packer: Packer, *, moved: bool, excess: int | None) -> bool:
        """It ends if it cannot fit, is far dearer than the best network, has converged, or is long.

        `excess` is by how much the network costs more than the best, if there is a best.
        """
        cold_passes = self._passes - f.HOT_STEPS * self._step
        on_trial = self._passes == f.TRIAL_PASS and not self._slow
        outclassed = on_trial and excess is not None and excess >= self._margin
        converged = cold_passes > 0 and packer.fits and not moved
        return packer.hopeless or outclassed or converged or cold_passes == f.COLD_PASSES

    def advance(self, *, fits: bool) -> None:
        """Set the noise and the fine for this pass's packing."""
        steps, within = divmod(self._passes, self._step)
        hot = steps < f.HOT_STEPS
        self.heat = max(self._first_heat - steps, 0) if hot else 0
        if not fits and (not hot or (steps >= f.FIRM_STEP and not within)):
            self.lenience = max(self.lenience - 1, 0)
        self._passes += 1
