"""The random word. Each update draws one, and each random choice reads its own bits of it."""

import enum

RANDOM_BITS = 32


class Draw(enum.Enum):
    """A field of the random word, as its lowest bit and its width.

    The model calls `of`, the gateware slices with `bits`, and the kernel has each as `draw::NAME`.
    """

    KICK = 24, 8  # the constant of the hash that gives each hub neuron its kick
    COARSENESS = 16, 3  # a place in `formats.COARSENESS`
    PROMOTES = 19, 1
    HUB_COUNT = 20, 3  # how the number of hubs is pinned, if it is free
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
