"""The size of a core, and the widths and latencies that follow from it."""

from dataclasses import dataclass

from hubnet_reference.network import formats as f

from .protocol import Feature

BANK_WORDS = 4096  # of the distance memory; a multiplexer over more block RAMs is too slow


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """A core's size. Lane i holds the rows i, i + lanes, … of every matrix, one in each slot."""

    lanes: int
    capacity: int  # nodes
    depth: int = 0  # words in each of a lane's memories; 0 is the least power of two that will do
    read_latency: int = 2  # cycles to read C and G; 1 takes less logic, but needs a slow clock
    terms: int = 1  # of Z·d that a lane adds up in a cycle; 2 takes a second multiplier
    unpacks: bool = True  # it can make d and C from half of d, which takes some logic
    packs: bool = True  # it can keep to hub capacities, which takes more

    def __post_init__(self) -> None:
        if not 1 <= self.lanes <= self.capacity:
            raise ValueError(f"{self.lanes} lanes are not from 1 to the capacity, {self.capacity}")
        if self.read_latency not in (1, 2):
            raise ValueError(f"the read latency is {self.read_latency}, not 1 or 2")
        if self.terms not in (1, 2):
            raise ValueError(f"a lane takes 1 or 2 terms a cycle, not {self.terms}")
        slots = self.slots(self.capacity)
        # Above the matrices, one memory holds a row of Z, and the other each slot's row word.
        needed = slots * self.capacity + max(self.capacity, slots)
        if not self.depth:
            object.__setattr__(self, "depth", 1 << (needed - 1).bit_length())
        if self.depth < needed or self.depth.bit_count() != 1:
            raise ValueError(f"a depth of {self.depth} is not a power of two of {needed} or more")

    def slots(self, nodes: int) -> int:
        return -(-nodes // self.lanes)

    def max_nodes(self, planes: int = 1, *, capacitated: bool = False) -> int:
        """With both flows and distances asymmetric, S and Z have two planes, and fewer fit."""

        def words(n: int) -> int:
            """S, a row of Z, and with capacities each slot's density."""
            return planes * n * (self.slots(n) + 1) + capacitated * self.slots(n)

        return max(n for n in range(self.capacity + 1) if words(n) <= self.depth)

    @property
    def features(self) -> Feature:
        """What a core of this kind, built from this source, tells the host that it has."""
        optional = Feature.TRIANGLE * self.unpacks | Feature.CAPACITIES * self.packs
        return Feature.POOL | Feature.SEARCH | optional

    @property
    def address_bits(self) -> int:
        return self.depth.bit_length() - 1

    @property
    def node_bits(self) -> int:
        return max((self.capacity - 1).bit_length(), 1)

    @property
    def count_bits(self) -> int:
        """Enough for any number of nodes, and for one more than that."""
        return (self.capacity + 1).bit_length()

    @property
    def cost_bits(self) -> int:
        return f.PRICE_BITS + self.count_bits

    @property
    def has_slow_clock(self) -> bool:
        """Such a core saves logic at the price of longer paths."""
        return self.read_latency == 1

    @property
    def lane_saving(self) -> int:
        """The cycles that a lane saves by a short `read_latency`. Its later stages come sooner."""
        return 2 - self.read_latency

    @property
    def short_exit(self) -> int | None:
        """A long chain has a second exit after this many lanes, for small problems."""
        return self.lanes // 2 if self.lanes >= 16 else None

    def chain_latency(self, nodes: int) -> int:
        """The cycles that a result spends passing along the chain, beyond those of one lane."""
        if self.short_exit is None:
            return self.lanes - 1 - self.lane_saving
        return (self.short_exit if nodes <= self.short_exit else self.lanes) - self.lane_saving
