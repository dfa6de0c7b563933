"""The size of a core, and the widths and latencies that follow from it."""

import itertools
from dataclasses import dataclass

from hubnet_reference.network import formats as f

from .protocol import Feature

BANK_WORDS = 4096  # of the distance memory; a multiplexer over more block RAMs is too slow
CHAIN_LANES = 5  # at most; each costs a round one cycle, and each chain costs some adders


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """A core's size. Lane i holds the rows i, i + lanes, … of every matrix."""

    lanes: int
    capacity: int  # nodes
    depth: int = 0  # words in each of a lane's memories; 0 is the least power of two that will do
    read_latency: int = 2  # of block RAM; 1 leaves out many registers, and needs a slow clock
    rows: int = 1  # that a lane works on at once; 2 takes true dual-port RAM and two multipliers
    unpacks: bool = True  # it can make d and C from half of d, which takes some logic
    packs: bool = True  # it can keep to hub capacities, which takes more

    def __post_init__(self) -> None:
        if not 1 <= self.lanes <= self.capacity:
            raise ValueError(f"{self.lanes} lanes are not from 1 to the capacity, {self.capacity}")
        if self.read_latency not in (1, 2):
            raise ValueError(f"the read latency is {self.read_latency}, not 1 or 2")
        if self.rows not in (1, 2):
            raise ValueError(f"a lane works on 1 or 2 rows at once, not {self.rows}")
        # Above the matrices, one memory holds Z, and the others each row's row word. A lane whose
        # second row is missing from the last slot still writes where that row's G would be.
        held, written = self.rows_held(self.capacity), self.slots(self.capacity) * self.rows
        needed = max((held + 1) * self.capacity, written * (self.capacity + 1))
        if not self.depth:
            object.__setattr__(self, "depth", 1 << (needed - 1).bit_length())
        if self.depth < needed or self.depth.bit_count() != 1:
            raise ValueError(f"a depth of {self.depth} is not a power of two of {needed} or more")

    @property
    def places(self) -> int:
        """The rows in a full slot, which are those that the array works on at one time."""
        return self.lanes * self.rows

    def slots(self, nodes: int) -> int:
        return -(-nodes // self.places)

    def rows_held(self, nodes: int) -> int:
        """The most rows that any lane holds."""
        return -(-nodes // self.lanes)

    def max_nodes(self, planes: int = 1, *, capacitated: bool = False) -> int:
        """With both flows and distances asymmetric, S and Z have two planes, and fewer fit."""

        def words(n: int) -> int:
            """S, a row's worth of room for Z, and with capacities each row's density."""
            held = self.rows_held(n)
            return planes * n * (held + 1) + capacitated * held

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
    def extra(self) -> int:
        """The cycles that each optional pipeline register takes: 1, or 0 with a slow clock."""
        return self.read_latency - 1

    @property
    def chains(self) -> int:
        return -(-self.lanes // CHAIN_LANES)

    @property
    def chain_lanes(self) -> int:
        """The lanes in the longest chain."""
        return -(-self.lanes // self.chains)

    def lanes_by_chain(self) -> list[range]:
        """The chains are as nearly equal as they can be."""
        ends = [self.lanes * chain // self.chains for chain in range(self.chains + 1)]
        return [range(start, end) for start, end in itertools.pairwise(ends)]

    def lane_delay(self, lane: int) -> int:
        """The registers that a control word passes on its way to this lane.

        Each of several chains begins with one, for the long wire to it, and a short chain with two.
        """
        chain = next(lanes for lanes in self.lanes_by_chain() if lane in lanes)
        return (self.chains > 1) + self.chain_lanes - (chain.stop - lane)
