"""The model and the RTL give the same answers, in the same rounds and cycles."""

from dataclasses import replace

import numpy as np
import pytest

from hubnet._devices import open_device
from hubnet._devices.cpu import Cpu
from hubnet._devices.sim import Sim
from hubnet_boards import all_boards, find_board
from hubnet_reference.errors import InputError
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import METHODS, plan
from hubnet_rtl.control import timing
from hubnet_rtl.spec.geometry import Geometry
from tests.support.instances import extreme_problems, random_problem, tight_problem


def plain(outcome):
    return vars(outcome) | {"allocation": outcome.allocation.tolist()}


def random_problems(geometry, count):
    rng = np.random.default_rng(geometry.lanes)
    for seed in range(count):
        asymmetric = seed % 3 == 0
        n = int(rng.integers(1, geometry.max_nodes(1 + asymmetric) + 1))
        hubs = int(rng.integers(1, min(n, 8) + 1)) if seed % 2 else None
        rules = {"required": {0}, "forbidden": {n - 1}} if seed % 5 == 0 and n > 8 else {}
        yield random_problem(n, seed, asymmetric=asymmetric, hubs=hubs, **rules)


@pytest.mark.parametrize(
    "geometry",
    [
        find_board("icebreaker").geometry,
        pytest.param(Geometry(lanes=11, capacity=40, rows=2), marks=pytest.mark.slow),
    ],
    ids=["icebreaker", "three chains, two rows"],
)
def test_cpu_works_out_exactly_what_the_rtl_does(geometry):
    board = replace(find_board("icebreaker"), geometry=geometry)
    with Cpu(board) as cpu, Sim(board) as sim:
        for seed, problem in enumerate([*random_problems(geometry, 30), *extreme_problems(9)]):
            run = {"method": METHODS[seed % 4 % 3], "seed": seed, "rounds": 640}
            assert plain(sim.run(problem, **run)) == plain(cpu.run(problem, **run))


@pytest.mark.parametrize(
    "kind", [{}, {"hubs": 4}, pytest.param({"asymmetric": True}, marks=pytest.mark.slow)], ids=str
)
def test_a_default_run_stops_at_the_same_update_on_the_rtl(kind):
    problem = random_problem(20, **kind)
    cpu, sim = (open_device(f"{device}:icebreaker").run(problem) for device in ("cpu", "sim"))
    assert plain(cpu) == plain(sim)
    assert cpu.ending == "evidence"


@pytest.mark.parametrize(
    "kind",
    [{"hubs": 5}, pytest.param({"asymmetric": True, "forbidden": {3, 9}}, marks=pytest.mark.slow)],
    ids=str,
)
def test_a_default_run_with_more_nodes_than_the_pool_is_the_same_on_the_rtl(kind):
    problem = random_problem(64 if "hubs" in kind else 48, **kind)
    assert plan(quantise(problem), "anneal", 0).pool_gap > 0
    like_sim = replace(find_board("ulx3s-12f"), geometry=Geometry(lanes=8, capacity=64))
    cpu, sim = Cpu(like_sim).run(problem), open_device("sim").run(problem)
    assert plain(cpu) == plain(sim)
    assert cpu.ending == "evidence"


def test_the_answer_does_not_depend_on_the_lanes():
    problem = random_problem(23, hubs=4)
    outcomes = [
        open_device(name).run(problem, rounds=800) for name in ("cpu", "sim", "sim:icebreaker")
    ]
    assert len({(tuple(each.allocation), each.rounds_to_best) for each in outcomes}) == 1
    assert outcomes[0].cycles is None
    assert outcomes[1].cycles < outcomes[2].cycles


LARGEST = {
    "25 nodes": (random_problem(25, hubs=4), None),
    "101 nodes": (random_problem(101), 320),
    "200 nodes": (random_problem(200, hubs=10), 320),
    "every node a hub": (random_problem(200, hubs=200), 32),
    "half of them hubs": (random_problem(200, hubs=100), 32),
    "two planes": (random_problem(128, asymmetric=True, hubs=64), 64),
    "two planes and capacities": (tight_problem(127, asymmetric=True, hubs=9), 32),
}


@pytest.mark.largest
@pytest.mark.parametrize(("problem", "rounds"), LARGEST.values(), ids=LARGEST)
def test_the_largest_board_does_what_cpu_works_out(problem, rounds):
    devices = (open_device(f"{kind}:ecpix5-85f") for kind in ("cpu", "sim"))
    cpu, sim = (device.run(problem, rounds=rounds) for device in devices)
    assert plain(cpu) == plain(sim)


def test_every_board_holds_as_many_nodes_as_it_was_released_with():
    held = {
        name: [
            board.geometry.max_nodes(planes, capacitated=kind)
            for planes in (1, 2)
            for kind in (0, 1)
        ]
        for name, board in all_boards().items()
    }
    assert held == {
        "ecpix5-85f": [200, 200, 128, 127],
        "icebreaker": [25, 25, 21, 20],
        "ulx3s-12f": [64, 64, 46, 46],
        "ulx3s-25f": [96, 96, 72, 72],
        "ulx3s-85f": [200, 200, 128, 127],
    }


@pytest.mark.parametrize("hubs", [2, 5, 20])
def test_the_lanes_are_busy_on_most_cycles(hubs):
    c, geometry = quantise(random_problem(200, hubs=hubs)), find_board("ulx3s-85f").geometry
    kernel = Kernel(c, plan(c, "anneal", 0))
    kernel.advance(30)
    run = {"geometry": geometry, "work": kernel.work, "nodes": c.n, "planes": c.planes}
    cycles, busy = sum(timing.stage_cycles(**run).values()), timing.busy_cycles(**run)
    assert 0.55 * cycles <= busy < cycles
    assert 0 < timing.useful_steps(**run) < busy * geometry.places


@pytest.mark.parametrize(
    ("device", "problem", "message"),
    [
        ("cpu:icebreaker", random_problem(26), "26 nodes, but icebreaker holds at most 25;"),
        ("cpu:icebreaker", random_problem(25, asymmetric=True), "at most 21 when flows and"),
        ("sim", random_problem(257), "257 nodes, but sim holds at most 256"),
        ("cpu:zynq", random_problem(2), "no board 'zynq'; the boards are .*icebreaker"),
    ],
    ids=range(4),
)
def test_what_a_device_cannot_hold_is_refused(device, problem, message):
    with pytest.raises(InputError, match=message):
        open_device(device).run(problem)


def test_a_watcher_sees_the_cost_fall_and_can_stop_the_run():
    problem, seen = random_problem(30), []
    outcome = open_device("cpu").run(problem, watch=lambda now: seen.append(now) or len(seen) == 5)
    assert outcome.rounds == seen[-1].rounds < seen[-1].limit
    assert [now.cost for now in seen] == sorted((now.cost for now in seen), reverse=True)
    assert seen[-1].cost == pytest.approx(problem.cost(outcome.allocation).total, rel=1e-4)
