"""Small parts that many blocks use: pipeline registers, records and saturation."""

import functools
import operator
from collections.abc import Iterable

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data

from .spec.geometry import Geometry


def register(m: Module, value: ValueLike, shape: ShapeLike | None = None) -> Signal:
    """`value`, a cycle later. The register has no reset, because data needs none."""
    shape = value.shape() if shape is None else shape
    result = Signal(shape, reset_less=True, src_loc_at=1)
    m.d.sync += result.eq(value)
    return result


def staged(
    m: Module, value: ValueLike, first: int, last: int, *, reset: bool = False
) -> dict[int, Signal]:
    """Carry a value down a pipeline from stage `first` to stage `last`, and give it by stage.

    Two values with the same stage number therefore belong to the same item. Only a flag that sets
    something going needs `reset`.
    """
    stages = {first: value}
    for stage in range(first + 1, last + 1):
        name = f"{getattr(value, 'name', 'staged')}_{stage}"
        stages[stage] = Signal(value.shape(), reset_less=not reset, name=name)
        m.d.sync += stages[stage].eq(stages[stage - 1])
    return stages


def later(m: Module, value: ValueLike, cycles: int, *, reset: bool = False) -> Signal:
    """`value`, so many cycles later."""
    return staged(m, value, 0, cycles, reset=reset)[cycles]


class Pipeline:
    """A block's stages, of which some are there only to shorten paths for a fast clock.

    With a slow clock, an `optional` stage has no register ahead of it, and so falls on the same
    cycle as the stage before. The stages have the same numbers on every core.
    """

    def __init__(self, geometry: Geometry, *, optional: Iterable[int]) -> None:
        self._merged = () if geometry.extra else tuple(optional)

    def cycles(self, stage: int) -> int:
        """From stage 0 to this one."""
        return stage - sum(merged <= stage for merged in self._merged)

    def before(self, stage: int, cycles: int) -> int:
        """The stage that comes so many cycles before this one."""
        return next(s for s in range(stage) if self.cycles(s) == self.cycles(stage) - cycles)

    def enter(self, m: Module, stage: int, value: Value) -> Value:
        """A value from the stage before, as it is in this one."""
        return value if stage in self._merged else register(m, value)

    def carry(
        self, m: Module, value: ValueLike, first: int, last: int, *, reset: bool = False
    ) -> dict[int, Signal]:
        """As `staged`."""
        by_cycle = staged(m, value, self.cycles(first), self.cycles(last), reset=reset)
        return {stage: by_cycle[self.cycles(stage)] for stage in range(first, last + 1)}


def record(m: Module, layout: data.Layout, *items: ValueLike, **fields: ValueLike) -> data.View:
    """A record or an array of this layout, made from its parts without delay."""
    result = Signal(layout, src_loc_at=1)
    m.d.comb += [result[key].eq(value) for key, value in [*enumerate(items), *fields.items()]]
    return result


def add(a: Value, b: Value, carry: Value | int) -> Value:
    """a + b + carry on one carry chain. Given that expression, yosys would build two."""
    wide = (a + b).shape()
    left, right = (Cat(carry, (value + Const(0, wide))[: wide.width]) for value in (a, b))
    total = (left + right)[1 : wide.width + 1]
    return total.as_signed() if wide.signed else total


def minus(a: Value, b: Value) -> Value:
    """a − b, for a `b` that comes straight from a register or a memory.

    An iCE40 would spend a LUT on inverting each bit of b. The logic that makes a inverts for free.
    """
    return ~(~(a + Const(0, signed(1))) + b)


def saturate(value: Value, bits: int) -> Value:
    """A signed value, held within the range of `bits` signed bits."""
    top, negative = value[bits - 1 :], value[-1]
    limit = Cat((~negative).replicate(bits - 1), negative)
    return Mux(top.all() | ~top.any(), value[:bits], limit).as_signed()


def rectify(value: Value, bits: int) -> Value:
    """A signed value, held within [0, 2**bits]. This is the clamp of the paper's equation 28."""
    return Mux(value[-1], 0, Mux(value[bits:].any(), 1 << bits, value[:bits]))


def at_least(value: Value, bound: int) -> Value:
    """Whether a signed value is ≥ `bound`, which is plus or minus a power of two.

    It looks only at the top bits, and so needs none of the carry chain that `>=` takes.
    """
    assert abs(bound).bit_count() == 1
    top, negative = value[abs(bound).bit_length() - 1 :], value[-1]
    return ~negative & top.any() if bound > 0 else ~negative | top.all()


def xorshift(state: Value) -> Value:
    """The next state of Marsaglia's 32-bit generator."""
    first = state ^ (state << 13)[:32]
    second = first ^ first >> 17
    return second ^ (second << 5)[:32]


def either(values: Iterable[Value]) -> Value:
    """The OR of values of which at most one is not 0. It is cheaper than a multiplexer."""
    return functools.reduce(operator.or_, (Value.cast(value) for value in values))
