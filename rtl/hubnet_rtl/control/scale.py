"""One multiplier for the blocks that need one only now and then."""

from collections.abc import Sequence

from amaranth import Elaboratable, Module
from amaranth.lib import wiring

from ..blocks import product
from .tables import enabled


class Scale(Elaboratable):
    """Serves ports of the kind `stages.ports.SCALE`, of which no two are in use on one cycle.

    The smaller chips have no DSP block to spare for each.
    """

    def __init__(self, users: Sequence[wiring.PureInterface]) -> None:
        self._users = users

    def elaborate(self, platform: object) -> Module:
        m, users = Module(), self._users
        a, b = (
            enabled(users, [user.a for user in users]),
            enabled(users, [user.b for user in users]),
        )
        result = product(m, "multiplier", a, b)
        m.d.comb += [user.product.eq(result) for user in users]
        return m
