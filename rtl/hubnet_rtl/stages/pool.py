"""The pool: the columns that one update works on."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..parts import block_ram, read, register, staged
from ..spec.geometry import Geometry
from .ports import Tables, fetch, settings_layout


def pool_port(geometry: Geometry) -> wiring.Signature:
    """Asks about one node a cycle, in order. `Pool` says when each answer comes."""
    question = {"valid": Out(1), "node": Out(geometry.node_bits)}
    return wiring.Signature({**question, "is_hub": In(1), "pooled": In(1)})


class Pool(wiring.Component):
    """Pools the recent hubs, and a systematic sample of the other nodes that may be hubs.

    A running sum gains each node's mass and loses `pool_gap`. The node is drawn unless that takes
    the sum below 0, from where it wraps around. So heavy nodes are drawn more often, and the
    sample needs one random number and no memory.

    Ports
        clamp: from `Clamp`, which lists the columns that are pooled.
        random: this update's random number. It must be good a cycle before the first node.
        blank: there is no network yet, so every node that may be a hub is pooled.
    """

    # From a node to each answer.
    HUB_LATENCY = 2
    LATENCY = 3

    def __init__(self, geometry: Geometry) -> None:
        tables = Tables(geometry)
        super().__init__(
            {
                "clamp": In(pool_port(geometry)),
                "settings": In(settings_layout(geometry)),
                "random": In(RANDOM_BITS),
                "blank": In(1),
                "read_node": tables.node.reader,
                "read_allocation": tables.allocation.reader,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clamp = self.clamp

        # Stages 0 and 1: look the node up.
        valid_at, k_at = staged(m, clamp.valid, 0, 2), staged(m, clamp.node, 0, 2)
        node_2 = register(m, fetch(m, self.read_node, clamp.node, clamp.valid))
        hub_1 = fetch(m, self.read_allocation, clamp.node, clamp.valid)
        m.d.comb += clamp.is_hub.eq(register(m, (hub_1 == k_at[1]) & ~self.blank))

        # Stages 0 to 2: a node's history has a bit for each of the last updates: it was a hub.
        m.submodules.history = history = block_ram(f.RECENT, 2 ** len(clamp.node))
        recent_2 = register(m, Mux(self.blank, 0, read(m, history, clamp.node)))
        write = history.write_port()
        m.d.comb += [write.en.eq(valid_at[2]), write.addr.eq(k_at[2])]
        m.d.comb += write.data.eq(Cat(clamp.is_hub, recent_2))

        # Stage 2: move the sum on.
        running = Signal(f.POOL_BITS, reset_less=True)
        moved_2 = running + node_2.mass - self.settings.pool_gap
        with m.If(valid_at[2]):
            m.d.sync += running.eq(moved_2)
        with m.Else():
            m.d.sync += running.eq(self.random[Draw.POOL.bits])
        wanted_2 = self.blank | clamp.is_hub | recent_2.any() | ~moved_2[-1]
        m.d.comb += clamp.pooled.eq(register(m, wanted_2 & ~node_2.forbidden))
        return m
