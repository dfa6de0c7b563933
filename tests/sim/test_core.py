"""The core's cocotb bench, on cores of several sizes."""

import importlib
import inspect
import shutil
from dataclasses import asdict

import pytest

from hubnet_rtl.geometry import Geometry
from hubnet_sim.benches.core import Case
from hubnet_sim.benches.probes import ProbedCore
from hubnet_sim.benches.runner import run_bench
from tests.instances import extreme_problems, random_problem

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
THREE_LANES = Geometry(lanes=3, capacity=8, read_latency=1)


def bench(geometry, cases, **options):
    arguments = {"geometry": asdict(geometry), "cases": cases}
    run_bench(ProbedCore(geometry), "hubnet_sim.benches.core", arguments=arguments, **options)


def every_kind(geometry):
    full = geometry.capacity
    return [
        Case(random_problem(full - 1), 64),
        Case(random_problem(full, hubs=3), 112, seed=1),
        Case(random_problem(1), 64),
        Case(random_problem(2), 112),
        Case(random_problem(geometry.max_nodes(2), asymmetric=True), 64),
        Case(random_problem(5, required={1, 3}, forbidden={0}), 160),
        Case(random_problem(5, 1, hubs=2), 64, "hn"),
        Case(random_problem(5, 2), 96, "hn-star", seed=2),
        Case(random_problem(4, 3), 16 * 30),  # long enough to wander, and to be jolted
        *(Case(problem, 64) for problem in extreme_problems(6)),
    ]


@pytest.mark.parametrize(
    "geometry",
    [Geometry(lanes=1, capacity=6), THREE_LANES, Geometry(lanes=16, capacity=33)],
    ids=["one lane", "three lanes", "two exits"],
)
def test_every_stage_agrees_with_the_model(geometry):
    bench(geometry, every_kind(geometry), only="solves|stalls|reset")


def test_distances_in_several_banks():
    geometry = Geometry(lanes=5, capacity=66)
    bench(geometry, [Case(random_problem(66, hubs=3), 64)], only="solves")


def test_the_floating_point_network_and_sa_agree_with_the_rtl():
    cases = [Case(random_problem(8, seed, hubs=hubs), 256) for seed, hubs in enumerate([None, 3])]
    bench(THREE_LANES, cases, only="rivals")


SMALL = Geometry(lanes=2, capacity=5), [Case(random_problem(5, hubs=2), 32)]


@needs_icarus
def test_on_icarus():
    bench(*SMALL, simulator="icarus", only="solves|stalls|after=170")


FAULTS = {
    "a wrong shift": (
        "lane",
        "Lane",
        "array",
        "over[f.PULL_SHIFT :",
        "over[f.PULL_SHIFT - 1 :",
        "pull is",
    ),
    "a missing clamp on x": (
        "lane",
        "Lane",
        "array",
        "u[: f.UNIT_BITS], ceiling)",
        "u, u)",
        r"x\d is",
    ),
    "a missing clamp on y": (
        "clamp",
        "Clamp",
        "solver",
        "rectify(moved, f.HUB_FRACTION_BITS)",
        "moved",
        "output is",
    ),
    "an operand one cycle late": (
        "lane",
        "Lane",
        "array",
        "mass, t[3].operand",
        "mass, t[4].operand",
        r"(traffic|field)\d is",
    ),
    "a stage one cycle late": (
        "step",
        "Step",
        "solver",
        "done.eq(end[3])",
        "done.eq(end[4])",
        "due is",
    ),
}


@needs_icarus
@pytest.mark.parametrize("fault", FAULTS)
def test_a_seeded_fault_is_caught(fault, monkeypatch):
    name, block, user, right, wrong, complaint = FAULTS[fault]
    module = importlib.import_module(f"hubnet_rtl.{name}")
    source = inspect.getsource(module)
    assert source.count(right) == 1
    broken = {"__name__": module.__name__, "__package__": "hubnet_rtl"}
    exec(compile(source.replace(right, wrong), module.__file__, "exec"), broken)
    monkeypatch.setattr(f"hubnet_rtl.{user}.{block}", broken[block])
    with pytest.raises(AssertionError, match=rf"cycle \d+: .*{complaint}"):
        bench(*SMALL, simulator="icarus", only="solves")
