"""One cell of the systolic array."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference import formats as f

from .geometry import LANE_STAGES, Geometry
from .parts import add, block_ram, delay, read, register
from .tokens import Op, answer_layout, token_layout

SUM_BITS = 2 * f.FACTOR_BITS  # the accumulator; the iCE40 has one as wide in its DSP block
LEVEL_BITS = f.FIELD_BITS + 3  # twice an offset, plus a unit, signed


class Lane(wiring.Component):
    """The rows of some nodes, and one multiplier to work on them. It takes a token every cycle.

    Stage  TRAFFIC, FIELD   PROJECT                  COMPARE, COLLECT
    0, 1                    read G                   read C and G
    2      read S or Z      u = offset − G           keep the least, or answer
    3                       x = u, clamped; pull
    4      multiply; read C mass × pull; Σx
    5      accumulate       add to the column's sum
    6      write Z, or G = C + the sum

    With a `read_latency` of 1, stages 1 and 2 are one cycle.

    Ports
        tokens: the token in each stage. The chain's registers hold them, for all lanes alike.
        sum_in, sum_out: a column's Σ mass × pull so far. It leaves when its token is in stage 6.
        answer_in, answer_out: the reply to COLLECT. It leaves when its token is in stage 3.
    """

    def __init__(self, geometry: Geometry, *, index: int) -> None:
        self._geometry, self._index = geometry, index
        self.pairs = block_ram(f.FACTOR_BITS, geometry.depth)  # S, with one row of Z above it
        self.costs = block_ram(f.ACCESS_BITS + f.FIELD_BITS, geometry.depth)  # C beside G
        self.write_pairs = self.pairs.write_port()
        self.write_costs = self.costs.write_port(granularity=f.ACCESS_BITS)
        self.x = Signal(f.UNIT_BITS)  # the allocation neuron, in stage 4
        super().__init__(
            {
                "tokens": In(token_layout(geometry)).array(LANE_STAGES),
                "sum_in": In(SUM_BITS),
                "sum_out": Out(SUM_BITS),
                "answer_in": In(answer_layout(geometry)),
                "answer_out": Out(answer_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pairs, m.submodules.costs = self.pairs, self.costs
        t = self.tokens

        # FIELD needs C only at the end, so it reads late and needs no delay line.
        late = t[6 - self._geometry.read_latency]
        costs = read(m, self.costs, Mux(late.op == Op.FIELD, late.address, t[0].address))
        costs = delay(m, costs, self._geometry.read_latency - 1)[-1]
        access, field = costs[: f.ACCESS_BITS], costs[f.ACCESS_BITS :]
        pair = read(m, self.pairs, t[2].aux)

        # The iCE40 spends a LUT a bit to invert what it subtracts, but nothing to invert what it
        # selects. So the registers that feed adders hold complements: ~a + b is ~(a − b).
        not_offset = Signal(f.FIELD_BITS, reset_less=True)  # COMPARE keeps its least field here
        mass = Signal(f.MASS_BITS, reset_less=True)
        with m.If(t[2].op == Op.ROW):
            m.d.sync += [not_offset.eq(~field), mass.eq(Mux(t[2].aux > self._index, access, 0))]
        not_u = add(field, Cat(not_offset, 1).as_signed(), t[2].op == Op.COMPARE)
        not_u = not_u[: f.FIELD_BITS + 1].as_signed()
        self._compete(m, access, field, not_offset, wins=not_u[-1])

        # The clamp. What it cuts off above is the pull on the hub.
        not_u = register(m, not_u)
        ceiling = t[3].operand[: f.UNIT_BITS]
        u, over = ~not_u, ~(not_u + ceiling)
        x = Mux(u[-1], 0, Mux(over[-1], u[: f.UNIT_BITS], ceiling))
        pull = Mux(over[-1], 0, over[f.PULL_SHIFT : f.FIELD_BITS])

        # The row's next offset is its offset plus half of what Σx falls short of one unit.
        projecting, subtracting = t[3].op == Op.PROJECT, t[4].op == Op.PROJECT
        change = register(m, Mux(projecting, Cat(~x, 1), ceiling), signed(f.UNIT_BITS + 1))
        m.d.comb += self.x.eq(~change)
        level = Signal(signed(LEVEL_BITS), reset_less=True)
        begins, raising = t[4].op == Op.ROW, t[4].op == Op.RAISE
        with m.If(begins | raising | subtracting & ~level[-1]):  # once below 0, it stays there
            m.d.sync += level.eq(add(Mux(begins, ~not_offset << 1, level), change, subtracting))
            with m.If(raising & t[4].first):
                m.d.sync += level.eq(0)
        next_offset = Mux(level[-1], 0, Mux(level[-2], f.FIELD_MAX, level[1:-2]))

        pair = Mux(t[3].op == Op.LOAD_PAIRS, 1, pair)  # so a load shares the path that writes Z
        left = register(m, Mux(projecting, pull, pair), f.FACTOR_BITS)
        right = register(m, Mux(projecting, mass, t[3].operand), f.FACTOR_BITS)
        product = register(m, left * right)

        total = Signal(SUM_BITS, reset_less=True)
        start = Mux(t[5].op == Op.FIELD, 1 << f.ACCESS_SHIFT - 1, 0)  # which rounds Z·d
        addend = Mux(t[5].op == Op.PROJECT, self.sum_in, Mux(t[5].first, start, total))
        m.d.sync += total.eq(addend + product)
        m.d.comb += self.sum_out.eq(total)

        self._write(m, total, (access + total[f.ACCESS_SHIFT :])[1:], next_offset)
        return m

    def _compete(
        self, m: Module, access: Value, field: Value, not_least: Signal, wins: Value
    ) -> None:
        """Stage 2 of the read-out: the winner takes all. `wins` if `field` is below the least."""
        token = self.tokens[2]
        own = token.aux == self._index
        winner = Signal.like(self.answer_out.winner, reset_less=True)
        with m.If((token.op == Op.COMPARE) & (own | token.first | wins)):
            # A hub serves itself: no later field can be less than 0.
            m.d.sync += [winner.eq(token.operand), not_least.eq(~Mux(own, 0, field))]
        mine = Cat(winner, access + (field << 1))
        answer = register(m, Mux(own, mine, self.answer_in), self.answer_out.shape().size)
        m.d.comb += self.answer_out.eq(answer)

    def _write(self, m: Module, total: Value, next_field: Value, next_offset: Value) -> None:
        """Stage 6."""
        token = self.tokens[6]
        own = token.aux == self._index
        pairs, costs = self.write_pairs, self.write_costs
        access, field = costs.data[: f.ACCESS_BITS], costs.data[f.ACCESS_BITS :]
        m.d.comb += [
            pairs.addr.eq(token.address),
            costs.addr.eq(token.address),
            pairs.data.eq(total),
            access.eq(token.operand),
            field.eq(Mux(token.op == Op.FIELD, next_field, next_offset)),
        ]
        with m.Switch(token.op):
            with m.Case(Op.LOAD_PAIRS):
                m.d.comb += pairs.en.eq(own)
            with m.Case(Op.LOAD_ACCESS):
                m.d.comb += costs.en[0].eq(own)
            with m.Case(Op.TRAFFIC):
                m.d.comb += pairs.en.eq(token.last)
            with m.Case(Op.FIELD):
                m.d.comb += costs.en[1].eq(token.last)
            with m.Case(Op.OFFSET):
                m.d.comb += costs.en[1].eq(1)
