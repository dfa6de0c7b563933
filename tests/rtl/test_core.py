"""The core's cocotb bench, on cores of several sizes."""

import shutil
from dataclasses import asdict, replace

import pytest

from hubnet_benches.core import Case
from hubnet_benches.probes import ProbedCore
from hubnet_benches.runner import quickest_to_start, run_bench
from hubnet_reference.network import formats as f
from hubnet_rtl.array.microcode import Issue
from hubnet_rtl.array.row import Row
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.stages.clamp import Clamp
from hubnet_rtl.stages.step import Step
from tests.support.instances import (
    crossing_problem,
    extreme_problems,
    random_problem,
    tight_problem,
)
from tests.support.mutants import mutated

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
THREE_LANES = Geometry(lanes=3, capacity=8, read_latency=1, unpacks=False, packs=False)
# It has two uneven chains, a slot with no second rows, and fewer addresses than a frame has words.
COMB = Geometry(lanes=7, capacity=19, rows=2)


def bench(geometry, cases, **options):
    arguments = {"geometry": asdict(geometry), "cases": cases}
    run_bench(ProbedCore(geometry), "hubnet_benches.core", arguments=arguments, **options)


def every_kind(geometry):
    full = geometry.capacity
    return [
        Case(random_problem(full - 1), 64),
        Case(random_problem(full, hubs=3), 112, seed=1),
        Case(random_problem(1), 64),
        Case(random_problem(full, 6, hubs=full - 1), 32),  # nearly every cluster has one node
        Case(random_problem(full, 7, hubs=full // 2), 32),
        Case(random_problem(2), 112),
        Case(random_problem(geometry.max_nodes(2), asymmetric=True), 64),
        Case(random_problem(5, required={1, 3}, forbidden={0}), 160),
        Case(random_problem(5, 1, hubs=2), 64, "hn"),
        Case(random_problem(5, 2), 96, "hn-star", seed=2),
        Case(random_problem(4, 3), 16 * 30),  # long enough to wander, and to be jolted
        Case(random_problem(4, 4), 16 * 60, return_worth=2047),  # it stops at its second return
        Case(random_problem(full, 5, hubs=2, required={0}, forbidden={2, 3}), 112),
        *(Case(problem, 64) for problem in extreme_problems(6)),
    ]


@pytest.mark.parametrize(
    "geometry",
    [
        pytest.param(Geometry(lanes=1, capacity=6), marks=pytest.mark.slow),
        THREE_LANES,
        pytest.param(COMB, marks=pytest.mark.slow),
    ],
    ids=["one lane", "three lanes", "a comb with two rows"],
)
def test_every_stage_agrees_with_the_model(geometry):
    bench(geometry, every_kind(geometry), only="solves|stalls|reset")


@pytest.mark.slow
@pytest.mark.parametrize(
    "geometry",
    [Geometry(lanes=1, capacity=6), COMB],
    ids=["one lane", "a comb with two rows"],
)
def test_every_stage_agrees_with_the_model_under_capacities(geometry):
    plain, far = random_problem(5, hubs=2), extreme_problems(4)[2]
    cases = [
        Case(tight_problem(min(geometry.capacity, 19), hubs=3), 32),
        Case(plain, 32),  # nothing of the run before may be left
        Case(tight_problem(4, 1, asymmetric=True, required={1}, forbidden={3}), 80),
        Case(replace(plain, capacities=0.49 * plain.sent.sum()), 80),  # nothing fits
        Case(replace(far, capacities=0.5 * far.sent.sum()), 32),
        Case(tight_problem(6, 3), 80, settings={"pool_gap": 2**f.POOL_BITS - 1}),
        Case(tight_problem(2), 16 * 14),  # long enough to wander
    ]
    bench(geometry, cases, only="solves")


@pytest.mark.slow
def test_the_settings_of_large_maps_agree_with_the_model():
    sparse = {"pool_gap": 2**f.POOL_BITS - 1, "uncoupled": 2, "home": 6}
    cases = [
        Case(random_problem(7, hubs=2, required={0}, forbidden={2}), 16 * 45, settings={"roam": 1}),
        Case(random_problem(3), 64),  # no promotion may be left from the run before
        # A pool that is drawn by mass alone leaves the light nodes out.
        Case(random_problem(8, 1, hubs=3), 16 * 30, settings=sparse),
        Case(crossing_problem(8), 16 * 12, settings=sparse),
        # Two returns are not quite enough, so it stops when enough anneals have passed.
        Case(random_problem(4, 4), 16 * 200, return_worth=1950, settings={"anneal_worth": 31}),
    ]
    bench(THREE_LANES, cases, only="solves")


@pytest.mark.slow
def test_distances_in_several_banks():
    geometry = Geometry(lanes=5, capacity=66, rows=2)
    bench(geometry, [Case(random_problem(66, hubs=3), 64)], only="solves")


def test_the_floating_point_network_and_sa_agree_with_the_rtl():
    cases = [Case(random_problem(8, seed, hubs=hubs), 256) for seed, hubs in enumerate([None, 3])]
    bench(THREE_LANES, cases, only="rivals")


SMALL = Geometry(lanes=2, capacity=5, rows=2), [Case(random_problem(5, hubs=2), 32)]


@needs_icarus
def test_on_icarus():
    bench(*SMALL, simulator="icarus", only="solves|stalls|after=170")


FAULTS = {
    "a wrong shift": (Row, "over[f.PULL_SHIFT :", "over[f.PULL_SHIFT + 1 :", "pull is"),
    "a missing clamp on x": (Row, "u[: f.UNIT_BITS], ceiling)", "u, u)", r"x\d is"),
    "a missing clamp on y": (
        Clamp,
        "rectify(moved_5, f.HUB_FRACTION_BITS)",
        "moved_5",
        "output is",
    ),
    "an operand one cycle late": (
        Issue,
        "t[3].operand[len(hub) :]",
        "t[4].operand[len(hub) :]",
        r"(traffic|field)\d is",
    ),
    "a stage later than it says": (
        Step,
        "self.DONE_LATENCY,",
        "self.DONE_LATENCY + 1,",
        "due is",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_seeded_fault_is_caught(fault, monkeypatch):
    block, right, wrong, complaint = FAULTS[fault]
    monkeypatch.setattr(block, "elaborate", mutated(block, right, wrong).elaborate)
    with pytest.raises(AssertionError, match=rf"cycle \d+: .*{complaint}"):
        bench(*SMALL, simulator=quickest_to_start(), only="solves")
