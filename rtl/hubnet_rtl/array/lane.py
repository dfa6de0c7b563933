"""One cell of the systolic array."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..blocks import Ram
from ..parts import record, register
from ..spec.geometry import Geometry
from .microcode import CLAMP, MULTIPLY, WRITE, control_layout
from .row import SUM_BITS, Row
from .tokens import answer_layout


class Lane(wiring.Component):
    """Three memories that hold some rows of every matrix, and a `Row` on each of their ports.

    Ports
        control: this cycle's word.
        sums_in, sums_out: a column's sum over the lanes so far. First and second rows keep apart.
        answer_in, answer_out: the reply to COLLECT, on its way to the end of the chain.
    """

    # The stage that a token is in when each of its results appears.
    ANSWER_STAGE = CLAMP
    X_STAGE = MULTIPLY
    SUM_STAGE = WRITE_STAGE = WRITE

    def __init__(self, geometry: Geometry, *, index: int) -> None:
        size = {"depth": geometry.depth, "latency": geometry.read_latency}
        modes = ("rw",) * geometry.rows
        self.pairs = Ram("pairs", width=f.FACTOR_BITS, modes=modes, **size)  # S, and Z above it
        self.access = Ram("access", width=f.ACCESS_BITS, modes=modes, **size)  # C, and the masses
        self.field = Ram("field", width=f.FIELD_BITS, modes=modes, **size)  # G, and the offsets
        places = range(index, geometry.places, geometry.lanes)
        self.rows = [Row(geometry, place=place) for place in places]
        super().__init__(
            {
                "control": In(control_layout(geometry)),
                "sums_in": In(SUM_BITS).array(geometry.rows),
                "sums_out": Out(SUM_BITS).array(geometry.rows),
                "answer_in": In(answer_layout(geometry)),
                "answer_out": Out(answer_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, c = Module(), self.control
        memories = (self.pairs, self.access, self.field)
        for memory in memories:
            m.submodules[memory.name] = memory
        for side, row in enumerate(self.rows):
            m.submodules[f"row{side}"] = row
            pairs, access, field = (memory.ports[side] for memory in memories)
            m.d.comb += [row.control.eq(c), row.sum_in.eq(self.sums_in[side])]
            m.d.comb += self.sums_out[side].eq(row.total)
            m.d.comb += [pairs.address.eq(c.pairs[side]), row.pair.eq(pairs.q)]
            m.d.comb += [access.address.eq(c.access[side]), row.access.eq(access.q)]
            m.d.comb += [field.address.eq(c.field[side]), row.field.eq(field.q)]
            m.d.comb += [pairs.write.eq(c.traffic_6), pairs.d.eq(row.total)]
            m.d.comb += [field.write.eq(c.field_6 | c.offset_6), field.d.eq(row.next_field)]

        # Either port reaches every word, so loading and answering need only the first.
        pairs, access, field = (memory.ports[0] for memory in memories)
        first, last = self.rows[0], self.rows[-1]
        own_3 = register(m, first.own)
        with m.If(c.load_pairs_6):
            m.d.comb += pairs.write.eq(first.own)
        m.d.comb += [access.write.eq(c.load_access_3 & own_3), access.d.eq(c.operand)]

        layout = self.answer_out.shape()
        winner_2 = Mux(last.own, last.winner, first.winner)
        mine_2 = record(m, layout, winner=winner_2, twice_cost=access.q + (field.q << 1))
        passed_on = Mux(first.own | last.own, mine_2, self.answer_in)
        m.d.comb += self.answer_out.eq(register(m, passed_on, layout.size))
        return m
