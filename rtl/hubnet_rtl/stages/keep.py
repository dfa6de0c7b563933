"""The shortlist: the cheapest network so far, and the next."""

from amaranth import Module, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..parts import add, register
from ..spec.geometry import Geometry
from ..spec.protocol import CYCLE_BITS

BANK_BITS = 2  # the allocation table holds the network, the next one, and the two on the shortlist


def candidate_layout(geometry: Geometry) -> data.StructLayout:
    """A network's cost, and when it was found."""
    return data.StructLayout(
        {"cost": signed(geometry.cost_bits), "updates": f.UPDATE_COUNT_BITS, "cycles": CYCLE_BITS}
    )


class Keep(wiring.Component):
    """Keeps networks by trading banks of the allocation table, so none is ever copied.

    Ports
        clear: empties the shortlist.
        advance: the winners just written become the network.
        offer: puts the network on the shortlist if it earns a place. Its cost, in `offered`,
            must have been there since the cycle before.
        leads, at_best: that cost is below the best's, or the same. They follow it by a cycle.
        restore: the cheapest on the shortlist becomes the network.
        network, winners: the bank to read the network from, and to write the winners to.
        best, second: the shortlist's two entries.
        banks, held: for each entry, its bank, and whether it is filled.
    """

    LATENCY = 1  # from `offered` to `leads` and `at_best`, and from `offer` to the shortlist

    def __init__(self, geometry: Geometry) -> None:
        assert f.SHORTLIST == 2
        super().__init__(
            {
                "clear": In(1),
                "advance": In(1),
                "offer": In(1),
                "restore": In(1),
                "offered": In(candidate_layout(geometry)),
                "leads": Out(1),
                "at_best": Out(1),
                "network": Out(BANK_BITS),
                "winners": Out(BANK_BITS, init=1),
                "best": Out(candidate_layout(geometry)),
                "second": Out(candidate_layout(geometry)),
                "banks": Out(data.ArrayLayout(BANK_BITS, 2), init=[2, 3]),
                "held": Out(2),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The entries are held complemented, so that comparing with them needs no inverters.
        not_offered = ~self.offered.as_value()
        not_best, not_second = (Signal.like(not_offered, reset_less=True) for _ in range(2))
        best, second = self.best, self.second
        m.d.comb += [best.eq(~not_best), second.eq(~not_second)]
        cost, banks, held = self.offered.cost, self.banks, self.held
        leads = register(m, ~held[0] | add(cost, ~best.cost, 1)[-1])
        at_best = register(m, held[0] & (cost == best.cost))
        follows = register(m, ~held[1] | add(cost, ~second.cost, 1)[-1]) & ~at_best
        m.d.comb += [self.leads.eq(leads), self.at_best.eq(at_best)]

        # This is the bank that neither the winners nor the shortlist have. It holds the network,
        # until the shortlist takes that and gives back the bank of the entry that it drops.
        spare = Signal(BANK_BITS)

        with m.If(self.clear):
            m.d.sync += held.eq(0)
        with m.If(self.advance):
            m.d.sync += [self.network.eq(self.winners), spare.eq(self.winners)]
            m.d.sync += self.winners.eq(spare)
        with m.If(self.restore):
            m.d.sync += self.network.eq(banks[0])
        with m.If(self.offer & leads):
            m.d.sync += [not_best.eq(not_offered), not_second.eq(not_best)]
            m.d.sync += [held[0].eq(1), held[1].eq(held[0])]
            m.d.sync += [banks[0].eq(spare), banks[1].eq(banks[0]), spare.eq(banks[1])]
        with m.If(self.offer & ~leads & follows):
            m.d.sync += [not_second.eq(not_offered), held.eq(0b11)]
            m.d.sync += [banks[1].eq(spare), spare.eq(banks[1])]
        return m
