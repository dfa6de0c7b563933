"""Each small bench passes on its block, and fails on a copy with a fault put in."""

import pytest

from hubnet_benches.runner import quickest_to_start, run_bench
from hubnet_benches.stages.harness import GEOMETRY
from hubnet_rtl.stages.clamp import Clamp
from hubnet_rtl.stages.group import Group
from hubnet_rtl.stages.keep import Keep
from hubnet_rtl.stages.pool import Pool
from hubnet_rtl.stages.select import Select
from hubnet_rtl.stages.step import Step
from tests.support.instances import random_problem
from tests.support.mutants import mutated

PROBLEMS = [
    random_problem(GEOMETRY.capacity),
    random_problem(7, required={1}, forbidden={0, 4}),
    random_problem(9, hubs=3),
    random_problem(5, required={0, 4}),
]
FAULTS = {
    Step: ("self._jolt(k_at[4])", "self._jolt(k_at[3])"),
    Pool: ("Mux(valid_at[3],", "Mux(valid_at[2],"),
    Clamp: ("at_least(v_4, f.DEAD)", "at_least(v_4, 2 * f.DEAD)"),
    Select: ("f.ONE // 2", "f.ONE"),
    Group: ("(hub_at[1] == hub_at[2])", "0"),
    Keep: ("& ~at_best", ""),
}


def bench(block):
    # Icarus runs benches as short as these before Verilator would have compiled them.
    module = f"hubnet_benches.stages.{block.__name__.lower()}"
    run_bench(block(GEOMETRY), module, simulator=quickest_to_start(), arguments=PROBLEMS)


@pytest.mark.parametrize("block", FAULTS)
def test_the_block_does_what_the_model_does(block):
    bench(block)


@pytest.mark.parametrize("block", FAULTS)
def test_a_fault_shows_in_the_block_that_has_it(block):
    with pytest.raises(AssertionError, match="FAIL"):
        bench(mutated(block, *FAULTS[block]))
