"""The random word. Each update draws one, and each random choice reads its own bits of it."""

import enum

import numpy as np
from numpy.typing import NDArray

from ..problem import Ints
from . import formats as f

RANDOM_BITS = 32


class Draw(enum.Enum):
    """A field of the random word, as its lowest bit and its width.

    The model calls `of`, the gateware slices with `bits`, and the kernel has each as `draw::NAME`.
    """

    POOL = 0, f.POOL_BITS  # where the pool's running sum starts
    HALF = 2, 14  # the coefficients of the hash that halves the rows
    JOLT = 24, f.JOLT_BITS  # the constant of the hash that gives each hub neuron its jolt
    COARSENESS = 16, 3  # a place in `formats.COARSENESS`
    PROMOTES = 19, 1  # the anneal promotes a column, and does not oust a hub
    HUB_COUNT = 20, 3  # how the number of hubs is pinned, if it is free
    COUPLING = 29, 2  # below `Schedule.uncoupled`, the gradient leaves out the self-coupling
    # These steer a packing.
    HARSHNESS = 12, 3  # a place in `formats.HARSHNESS`
    UNTOLLED = 24, 1
    COOLING = 25, 2  # how many times the first noise is halved
    MARGIN = 28, 2  # how many times the margin for new hubs is doubled

    @property
    def bits(self) -> slice:
        low, width = self.value
        return slice(low, low + width)

    def of(self, word: int) -> int:
        low, width = self.value
        return int(word >> low) % 2**width


def xorshift(state: int) -> int:
    """Marsaglia's 32-bit generator, with shifts 13, 17 and 5."""
    state ^= state << 13 & 0xFFFFFFFF
    state ^= state >> 17
    return state ^ state << 5 & 0xFFFFFFFF


def jolts(random: int, columns: Ints) -> Ints:
    """A random jolt for each column that needs no memory: a Toeplitz hash of its number."""
    hashed = np.full_like(columns, Draw.JOLT.of(random))
    for bit in range(int(columns.max()).bit_length()):
        hashed ^= (columns >> bit & 1) * (random >> bit)
    return (hashed % 2**f.JOLT_BITS - 2 ** (f.JOLT_BITS - 1)) << f.JOLT_SHIFT


def stayers(random: int, n: int, sweeps: int) -> NDArray[np.bool_]:
    """A random half of the rows, by a one-bit hash of their numbers. The next sweep has another."""
    return np.bitwise_count(2 * np.arange(n) + 1 & Draw.HALF.of(random) >> sweeps % 2) % 2 == 1


def sample(random: int, mass: Ints, gap: int) -> NDArray[np.bool_]:
    """A systematic sample of the nodes. Each has a chance of 1 − (gap − mass) / 2**POOL_BITS."""
    steps = mass - gap
    before = (Draw.POOL.of(random) + steps.cumsum() - steps) % 2**f.POOL_BITS
    return np.asarray(before + steps >= 0)
