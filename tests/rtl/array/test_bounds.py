from dataclasses import replace

import pytest

from hubnet_boards import all_boards
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_rtl.array.bounds import check_bounds
from hubnet_rtl.core import Core
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.spec.image import image
from tests.support.instances import random_problem

pytestmark = pytest.mark.usefixtures("unused_gateware")

GEOMETRY = Geometry(lanes=4, capacity=25)


@pytest.mark.parametrize("board", all_boards().values(), ids=all_boards())
def test_no_board_can_overflow(board):
    check_bounds(board.geometry)


@pytest.mark.parametrize(
    ("width", "bits", "register"),
    [
        ("SUM_BITS", 31, "a row's sum"),
        ("DOUBLED_BITS", 20, "a row's next offset"),
        ("f.FIELD_BITS", 17, "the field"),
        ("f.TOTAL_MASS_BITS", 17, "a column's sum"),
        ("Geometry.cost_bits", 36, "a network's cost"),
        ("protocol.COST_BITS", 36, "a network's cost in a reply"),
    ],
)
def test_a_core_with_a_register_too_narrow_is_refused(monkeypatch, width, bits, register):
    monkeypatch.setattr(f"hubnet_rtl.array.bounds.{width}", bits)
    with pytest.raises(ValueError, match=rf"{register}.* can reach \d+, which does not fit"):
        Core(GEOMETRY)


def test_a_memory_too_deep_for_a_request_is_refused():
    with pytest.raises(ValueError, match="address in a request"):
        check_bounds(Geometry(lanes=1, capacity=300))


@pytest.mark.parametrize("table", ["mass", "pairs"])
def test_an_instance_that_breaks_the_premises_is_not_loaded(table):
    c = quantise(random_problem(12))
    too_much = replace(c, **{table: getattr(c, table).clip(2**13)})
    with pytest.raises(ValueError, match="could overflow"):
        image(too_much, plan(c, "anneal", 0), GEOMETRY, GEOMETRY.features)
