"""The tree that joins the chains' results."""

from collections.abc import Callable

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts import register


class Join(wiring.Component):
    """Combines neighbours in pairs until one word is left, with a register after each step."""

    @staticmethod
    def latency(count: int) -> int:
        return (count - 1).bit_length()

    def __init__(self, *, count: int, width: int, by: Callable[[Value, Value], Value]) -> None:
        self._by = by
        super().__init__({"words": In(width).array(count), "joined": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), list(self.words)
        while len(words) > 1:
            pairs = [self._by(*pair) for pair in zip(words[::2], words[1::2], strict=False)]
            unpaired = words[2 * len(pairs) :]
            words = [register(m, word, len(self.joined)) for word in pairs + unpaired]
        m.d.comb += self.joined.eq(words[0])
        return m
