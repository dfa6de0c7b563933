"""The size of a core, and the widths and latencies that follow from it."""

from dataclasses import dataclass

from hubnet_reference import formats as f

LANE_STAGES = 7  # see `Lane`
BANK_WORDS = 4096  # of the distance memory; a multiplexer over more block RAMs is too slow


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """Lane i holds the rows i, i + lanes, … of every matrix, one in each of its slots."""

    lanes: int
    capacity: int  # nodes
    depth: int = 0  # words in each of a lane's memories; 0 is the least power of two that will do
    read_latency: int = 2  # of a lane's C and G; 1 is smaller, and will do for a slow clock

    def __post_init__(self) -> None:
        if not 1 <= self.lanes <= self.capacity:
            raise ValueError(f"{self.lanes} lanes are not from 1 to the capacity, {self.capacity}")
        if self.read_latency not in (1, 2):
            raise ValueError(f"the read latency is {self.read_latency}, not 1 or 2")
        slots = self.slots(self.capacity)
        # The top of one memory holds a row of Z, and of the other a word for each slot.
        needed = slots * self.capacity + max(self.capacity, slots)
        if not self.depth:
            object.__setattr__(self, "depth", 1 << (needed - 1).bit_length())
        if self.depth < needed or self.depth.bit_count() != 1:
            raise ValueError(f"a depth of {self.depth} is not a power of two of {needed} or more")

    def slots(self, nodes: int) -> int:
        return -(-nodes // self.lanes)

    def max_nodes(self, planes: int = 1) -> int:
        """With both flows and distances asymmetric, S and Z have two planes, and fewer fit."""
        sizes = range(self.capacity + 1)
        return max(n for n in sizes if planes * n * (self.slots(n) + 1) <= self.depth)

    @property
    def address_bits(self) -> int:
        return self.depth.bit_length() - 1

    @property
    def node_bits(self) -> int:
        return max((self.capacity - 1).bit_length(), 1)

    @property
    def count_bits(self) -> int:
        """For a number of nodes, or one more than that."""
        return (self.capacity + 1).bit_length()

    @property
    def cost_bits(self) -> int:
        return f.PRICE_BITS + self.count_bits

    @property
    def shortlist(self) -> int:
        return f.shortlist_length(self.capacity)

    @property
    def lane_saving(self) -> int:
        """Cycles by which a lane's stages from the second on come early."""
        return 2 - self.read_latency

    @property
    def short_exit(self) -> int | None:
        """A long chain has a second exit after this many lanes, for small problems."""
        return self.lanes // 2 if self.lanes >= 16 else None

    def chain_latency(self, nodes: int) -> int:
        """Cycles that a token spends passing along the chain, beyond the stages of one lane."""
        if self.short_exit is None:
            return self.lanes - 1 - self.lane_saving
        return (self.short_exit if nodes <= self.short_exit else self.lanes) - self.lane_saving

    @property
    def distance_latency(self) -> int:
        return 2 if self.capacity**2 <= BANK_WORDS else 4
