"""The arithmetic for one row of the matrices."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..blocks import product
from ..parts import add, register
from ..spec.geometry import Geometry
from .microcode import control_layout

SUM_BITS = 2 * f.FACTOR_BITS  # of the accumulator; the iCE40's DSP block has one as wide
DOUBLED_BITS = f.FIELD_BITS + 3  # of twice an offset, plus a unit, with a sign


class Row(wiring.Component):
    """One multiplier, and the adders around it. It has a token in each of these stages:

    Stage  TRAFFIC, FIELD      PROJECT                     COMPARE
    0, 1                       read G                      read G
    2      read S or Z         u = offset − G              keep the least G, and its hub
    3                          x = u, clamped; the pull
    4      multiply; read C    mass × pull; sum the x
    5      accumulate          add to the column's sum
    6      write Z or G

    DEMAND goes the way of PROJECT, with the row's density in place of its pull.

    Ports
        pair, access, field: the words that have been read from S or Z, from C, and from G.
        own: the last cycle's `place` named this row.
        winner: the best hub on offer so far.
        sum_in: a column's Σ mass × pull, over the lanes before this one.
        total: in stage 6, that sum with this row's share, or else Z.
        next_field: in stage 6, the word for G's memory.
    """

    def __init__(self, geometry: Geometry, *, place: int) -> None:
        self._place = place
        self.x = Signal(f.UNIT_BITS)  # the allocation neuron in stage 4, for benches and proofs
        super().__init__(
            {
                "control": In(control_layout(geometry)),
                "pair": In(f.FACTOR_BITS),
                "access": In(f.ACCESS_BITS),
                "field": In(f.FIELD_BITS),
                "own": Out(1),
                "winner": Out(geometry.node_bits),
                "sum_in": In(SUM_BITS),
                "total": Out(SUM_BITS),
                "next_field": Out(f.FIELD_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        c = self.control
        own_2, present_2 = register(m, c.place == self._place), register(m, c.place > self._place)
        m.d.comb += self.own.eq(own_2)

        # Stage 2: u = offset − G. The iCE40 spends a LUT a bit to invert what it subtracts, but
        # nothing to invert what it selects. So registers that feed adders hold complements, and
        # we use that ~a + b is ~(a − b). COMPARE keeps its least G in the offset's register.
        not_offset = Signal(f.FIELD_BITS, reset_less=True)
        mass = Signal(f.MASS_BITS, reset_less=True)
        # Whether that register takes a new value is the lane's longest path. So it is the top bit
        # of the same sum, and the bit below lets the comparison's carry through, or forces one.
        forced = c.begin_2 | (c.compare_2 | c.join_2) & (own_2 | c.first_2)
        left, right = Cat(self.field, 0, ~(forced | c.compare_2), 0), Cat(not_offset, 1, ~forced, 1)
        difference = add(left, right, c.compare_2)
        not_u_2, takes_2 = difference[: f.FIELD_BITS + 1].as_signed(), difference[len(left) - 1]
        winner = Signal.like(self.winner, reset_less=True)
        m.d.comb += self.winner.eq(winner)
        with m.If(c.begin_2):
            m.d.sync += mass.eq(Mux(present_2, self.access, 0))
        with m.If(takes_2):
            m.d.sync += winner.eq(c.operand)
            # A hub must serve itself, so its own offer counts as 0, which no later one can beat.
            offered = Mux(c.compare_2 & own_2, 0, self.field)
            m.d.sync += not_offset.eq(~Mux(c.join_2, own_2.replicate(f.FIELD_BITS), offered))

        # Stage 3: clamp u to [0, ceiling], which gives x. What is cut off above is the pull.
        not_u_3 = register(m, not_u_2)
        ceiling = c.operand[: f.UNIT_BITS]
        u, over = ~not_u_3, ~(not_u_3 + ceiling)
        x = Mux(u[-1], 0, Mux(over[-1], u[: f.UNIT_BITS], ceiling))
        pull = Mux(over[-1], 0, over[f.PULL_SHIFT : f.FIELD_BITS])
        change_4 = register(m, Mux(c.project_3, Cat(~x, 1), ceiling), signed(f.UNIT_BITS + 1))

        # Stages 3 and 4: multiply, and take this x off the row's next offset.
        # A word of S is loaded as 1 × operand, so that it takes the path that writes Z.
        pair = Mux(c.load_pairs_3 | c.demand_3 & u[-1], c.load_pairs_3, self.pair)
        left_3 = Mux(c.project_3, pull, pair)
        right_3 = Mux(c.project_3 | c.demand_3, mass, c.operand[: f.FACTOR_BITS])
        product_5 = product(m, "multiplier", left_3, right_3)
        m.d.comb += self.x.eq(~change_4)
        next_offset = self._move_offset(m, ~not_offset, change_4)

        # Stage 5: add the product to this row's own sum, or to the one that comes down the chain.
        total_6 = Signal(SUM_BITS, reset_less=True)
        half = Mux(c.round_5, 1 << f.ACCESS_SHIFT - 1, 0)  # so that Z·d is rounded
        addend = Mux(c.chain_5, self.sum_in, Mux(c.first_5, half, total_6))
        m.d.sync += total_6.eq(addend + product_5)

        # Stage 6: G is half of C + Z·d.
        next_field = (self.access + total_6[f.ACCESS_SHIFT :])[1:]
        m.d.comb += self.total.eq(total_6)
        m.d.comb += self.next_field.eq(Mux(c.offset_6, next_offset, next_field))
        return m

    def _move_offset(self, m: Module, offset: Value, change: Value) -> Value:
        """Stage 4. The next offset is the offset plus half of what Σx falls short of one unit."""
        c = self.control
        doubled = Signal(signed(DOUBLED_BITS), reset_less=True)
        # Once below 0 it is left alone, so that however many x follow, it cannot wrap around.
        with m.If(c.begin_4 | c.raise_4 | c.project_4 & ~doubled[-1]):
            m.d.sync += doubled.eq(add(Mux(c.begin_4, offset << 1, doubled), change, c.project_4))
        with m.If(c.clear_4):
            m.d.sync += doubled.eq(0)
        return Mux(doubled[-1], 0, Mux(doubled[-2], f.FIELD_MAX, doubled[1:-2]))
