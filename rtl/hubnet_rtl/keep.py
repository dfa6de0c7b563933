"""The shortlist: the cheapest network so far, and on all but a small core the next."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import Geometry
from .parts import add, register
from .protocol import CYCLE_BITS

BANK_BITS = 2  # the network, the next one, and the two on the shortlist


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
        restore: the cheapest on the shortlist becomes the network.
        network, winners: the bank to read the network from, and to write the winners to.
        shortlist, banks, held: the entries, cheapest first, their banks, and which are filled.
    """

    def __init__(self, geometry: Geometry) -> None:
        assert f.SHORTLIST == 2
        self._has_second = geometry.shortlist == 2
        super().__init__(
            {
                "clear": In(1),
                "advance": In(1),
                "offer": In(1),
                "restore": In(1),
                "offered": In(candidate_layout(geometry)),
                "network": Out(BANK_BITS),
                "winners": Out(BANK_BITS, init=1),
                "shortlist": Out(candidate_layout(geometry)).array(2),
                "banks": Out(data.ArrayLayout(BANK_BITS, 2), init=[2, 3]),
                "held": Out(2),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The best is held complemented, so that comparing with it needs no inverters.
        not_best = Signal(self.offered.shape().size, reset_less=True)
        best, second = self.shortlist[0], Signal.like(self.offered, reset_less=True)
        m.d.comb += best.eq(~not_best)
        cost, banks, held = self.offered.cost, self.banks, self.held
        leads = register(m, ~held[0] | add(cost, ~best.cost, 1)[-1])
        follows = register(m, (cost != best.cost) & (~held[1] | (cost < second.cost)))
        scratch = Signal(BANK_BITS)  # the bank of the network, until the shortlist takes it

        with m.If(self.clear):
            m.d.sync += held.eq(0)
        with m.If(self.advance):
            m.d.sync += Cat(self.network, scratch, self.winners).eq(
                Cat(self.winners, self.winners, scratch)
            )
        with m.If(self.restore):
            m.d.sync += self.network.eq(banks[0])
        with m.If(self.offer & leads):
            m.d.sync += [
                not_best.eq(~self.offered.as_value()),
                second.eq(best),
                held.eq(Cat(1, held[0] & self._has_second)),
            ]
            m.d.sync += [banks[0].eq(scratch), banks[1].eq(banks[0]), scratch.eq(banks[1])]
        if self._has_second:
            m.d.comb += self.shortlist[1].eq(second)
            with m.If(self.offer & ~leads & follows):
                m.d.sync += [second.eq(self.offered), held.eq(0b11)]
                m.d.sync += [banks[1].eq(scratch), scratch.eq(banks[1])]
        return m
