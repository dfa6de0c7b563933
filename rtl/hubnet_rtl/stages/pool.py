"""The pool: the columns that one update works on."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f
from hubnet_reference.network.draws import RANDOM_BITS, Draw

from ..blocks import Ram
from ..parts import Pipeline, register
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

    @staticmethod
    def hub_latency(geometry: Geometry) -> int:
        """From a node to `is_hub`. `pooled` comes a cycle after that."""
        return 1 + 2 * geometry.extra

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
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
        clamp, pipeline = self.clamp, Pipeline(self._geometry, optional=[1, 3])

        # Stages 0 to 3: look the node up.
        valid_at, k_at = pipeline.carry(m, clamp.valid, 0, 3), pipeline.carry(m, clamp.node, 0, 3)
        node_2 = fetch(m, self.read_node, clamp.node, clamp.valid)
        hub_2 = fetch(m, self.read_allocation, clamp.node, clamp.valid)
        m.d.comb += clamp.is_hub.eq(pipeline.enter(m, 3, (hub_2 == k_at[2]) & ~self.blank))
        step_3 = pipeline.enter(m, 3, node_2.mass - self.settings.pool_gap)
        allowed_3 = pipeline.enter(m, 3, ~node_2.forbidden)

        # Beside them: a node's history has a bit for each of the last updates: it was a hub.
        size = {"width": f.RECENT, "depth": 2 ** len(clamp.node)}
        m.submodules.history = history = Ram(
            "history", **size, latency=self._geometry.read_latency, modes=("w", "r")
        )
        recent_3 = pipeline.enter(m, 3, Mux(self.blank, 0, history.read(m, clamp.node)))
        history.write(m, k_at[3], Cat(clamp.is_hub, recent_3), valid_at[3])

        # Stage 3: move the sum on.
        running = Signal(f.POOL_BITS, reset_less=True)
        moved_3 = running + step_3
        m.d.sync += running.eq(Mux(valid_at[3], moved_3, self.random[Draw.POOL.bits]))
        wanted_3 = self.blank | clamp.is_hub | recent_3.any() | ~moved_3[-1]
        m.d.comb += clamp.pooled.eq(register(m, wanted_3 & allowed_3))
        return m
