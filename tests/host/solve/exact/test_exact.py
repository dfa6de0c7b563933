import math
import subprocess

import numpy as np
import pytest

import hubnet._solve.exact
from hubnet._devices.cpu import Cpu
from hubnet._read import read
from hubnet._solve.bound import lower_bound
from hubnet._solve.bound.tree import Tree
from hubnet._solve.exact import MAX_NODES, flow, solve_exact
from hubnet_reference.errors import DeviceError, InputError
from hubnet_reference.paper.equations import TABLE_1
from hubnet_reference.problem import Problem
from tests.support.instances import random_problem
from tests.support.mixed import feasible_networks, mixed_problem

# The optima with capacities, proved by HiGHS: fixed costs and capacities LL, LT, TL and TT.
CAPACITATED = {
    "10.2": (224250.05, 250992.26, 263399.94, 263399.94),
    "20.3": (234690.96, 253517.40, 271128.18, 296035.40),
    "25.3": (238977.95, 276372.50, 310317.64, 348369.15),
}


def hard(n=30, hubs=6):
    """Distances at random and dear transfers, where the relaxation is weak."""
    flows, distances = np.random.default_rng(n).random((2, n, n)) * (1 - np.eye(n))
    return Problem(flows=flows, distances=distances, alpha=3, hubs=hubs)


def senders(amounts, **rules):
    """Places on a line, each of which sends so much to the next."""
    places = np.arange(len(amounts))
    flows, distances = np.roll(np.diag(amounts), 1, axis=1), abs(places[:, None] - places)
    return Problem(flows=flows, distances=distances, **{"alpha": 0.5} | rules)


@pytest.fixture
def no_start(monkeypatch):
    monkeypatch.setattr(hubnet._solve.exact, "annealed", lambda *_: None)


@pytest.fixture
def no_short_arguments(monkeypatch):
    monkeypatch.setattr(hubnet._solve.exact, "refuse_impossible", lambda *_: None)


@pytest.fixture
def processes(monkeypatch):
    """Every process that the test starts. HiGHS gets its turn at once."""
    Cpu(None).run(random_problem(3))  # the kernel may need the compiler
    started, popen = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    monkeypatch.setattr(hubnet._solve.exact, "HANDOVER_STEPS", 1)
    monkeypatch.setattr(hubnet._solve.exact, "MAX_COLUMNS", 10**6)
    return started


@pytest.mark.parametrize("started", [True, False])
def test_it_ends_as_trying_every_network_does(started, request):
    if not started:
        request.getfixturevalue("no_start")
        request.getfixturevalue("no_short_arguments")
    refused = 0
    for seed in range(1000 + 120 * started, 1120 + 120 * started):
        problem = mixed_problem(seed)
        if not (ranked := feasible_networks(problem)):
            with pytest.raises(InputError) as refusal:
                solve_exact(problem)
            assert "stopped" not in str(refusal.value), seed
            refused += 1
            continue
        answer = solve_exact(problem)
        assert answer.proved and problem.is_feasible(answer.allocation), seed
        assert answer.cost == problem.cost(answer.allocation).total, seed
        assert answer.bound <= ranked[0][0], seed
    assert refused > 3


def test_the_flow_formulation_is_right_by_itself():
    proofs = 0
    for seed in range(80):
        problem, news = mixed_problem(seed, n=5), []
        ranked, live = feasible_networks(problem), problem.possible_pairs()
        ceiling, start = ranked[len(ranked) // 8] if ranked else (Tree(problem).dearest, None)
        flow.branch_and_bound(problem, live, start if seed % 2 else None, ceiling, news.append)
        found = [each.network for each in news if each.network is not None]
        assert not any(map(problem.banned_legs, found)), seed
        bound, optimum = max((each.bound for each in news), default=0), math.inf
        if ranked:
            optimum = ranked[0][0]
        assert bound <= optimum * (1 + 1e-9), seed
        proofs += bound >= optimum * (1 - 1e-8)
    assert proofs > 55  # it offers no bound that is far below its ceiling


@pytest.mark.parametrize("free", ["alpha", "collect", "distribute"])
def test_a_banned_road_is_not_used_even_where_it_is_free(free, no_start):
    for seed in range(5):
        banned = (np.random.default_rng(seed).random((6, 6)) < 0.2) & ~np.eye(6, dtype=bool)
        problem = random_problem(6, seed, hubs=2, banned=banned, **{free: 0})
        answer = solve_exact(problem)
        assert not problem.banned_legs(answer.allocation)
        assert answer.cost == pytest.approx(feasible_networks(problem)[0][0], rel=1e-8)


def test_a_hub_may_be_exactly_full_and_no_more(no_start):
    amounts = [0.1, 0.2, 0.2, 0.1]
    assert solve_exact(senders(amounts, hubs=2, capacities=0.3)).proved
    with pytest.raises(InputError):
        solve_exact(senders(amounts, hubs=2, capacities=0.3 * (1 - 5e-13)))


def test_it_proves_that_loads_cannot_be_packed(no_short_arguments):
    with pytest.raises(InputError, match=r"proved that there is no network with 3 hubs: .* capaci"):
        solve_exact(senders([4] * 7, hubs=3, capacities=11))


def test_it_names_the_places_that_cannot_be_joined(no_short_arguments):
    """The only way from A to C is through B, which may not be a hub."""
    roads = np.eye(8, dtype=bool)
    roads[range(5), [1, 2, 3, 4, 0]] = roads[5:, 5:] = True
    flows = np.zeros((8, 8))
    flows[0, 2] = flows[5, 6] = 1
    problem = Problem(
        flows=flows, distances=1 - np.eye(8), alpha=1, banned=~roads, hubs=2, forbidden={1}
    )
    with pytest.raises(InputError, match="proved that there is no network with 2 hubs") as refusal:
        solve_exact(problem, label="ABCDEFGH".__getitem__)
    assert str(refusal.value).endswith(": A and C cannot be joined without a banned road")


def test_stopped_with_no_network_it_claims_no_proof(no_start):
    with pytest.raises(InputError, match="stopped before it found a network"):
        solve_exact(senders([1] * 6, hubs=2, capacities=3), time_limit=0)


def test_table_1(data):
    for case in TABLE_1:
        options = {"alpha": case.alpha, "fixed_cost": case.fixed_cost}
        problem = read(data / "cab/CAB25.txt", nodes=10, normalize=True, **options).numbers
        answer = solve_exact(problem)
        assert answer.proved
        assert answer.cost == pytest.approx(case.optimum, abs=0.02)
        assert tuple(np.unique(answer.allocation) + 1) == case.hubs


@pytest.mark.parametrize("file", CAPACITATED)
def test_the_public_cases_with_capacities(public, file):
    n = file.partition(".")[0]
    for (fixed, room), optimum in zip(("LL", "LT", "TL", "TT"), CAPACITATED[file], strict=True):
        options = {"fixed_cost": public(f"ap/Fcost{fixed}.{n}"), "distance_scale": 0.001}
        problem = read(
            public(f"ap/{file}"), capacity=public(f"ap/Cap{room}.{n}"), **options
        ).numbers
        answer = solve_exact(problem)
        assert answer.proved and problem.fits(answer.allocation)
        assert answer.cost == pytest.approx(optimum, abs=0.006)


def test_highs_can_finish_the_proof_alone_and_in_silence(processes, monkeypatch, capfd):
    monkeypatch.setattr(Tree, "step", Tree.check_in)
    problem = hard(6, hubs=3)
    ranked = feasible_networks(problem)
    answer = solve_exact(problem, start=ranked[-1][1], time_limit=60)
    assert answer.proved
    assert answer.cost == pytest.approx(ranked[0][0])
    assert processes[0].returncode is not None
    assert capfd.readouterr() == ("", "")


def test_what_highs_prints_is_not_taken_for_its_news(processes, monkeypatch, capfd):
    """Version 1.12 prints a line of its own on some programs (its issue 2783)."""
    chatter = (
        "import highspy, os; run = highspy.Highs.run; "
        "highspy.Highs.run = lambda self: (os.write(1, b'HighsMipSolverData::\\n'), run(self)); "
    )

    def popen(command, real=subprocess.Popen, **options):
        return real([*command[:-1], chatter + command[-1]], **options)

    problem = hard(6, hubs=3)
    ranked = feasible_networks(problem)
    solve_exact(problem)  # so that nothing is left to compile
    monkeypatch.setattr(Tree, "step", Tree.check_in)
    monkeypatch.setattr(subprocess, "Popen", popen)
    answer = solve_exact(problem, start=ranked[-1][1], time_limit=20)
    assert answer.proved
    assert answer.cost == pytest.approx(ranked[0][0])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_time_running_out_leaves_what_anneal_finds_or_better(seconds, processes):
    problem = hard()
    answer = solve_exact(problem, time_limit=seconds, seed=5)
    assert not answer.proved
    assert (
        0
        < answer.bound
        < answer.cost
        <= problem.cost(Cpu(None).run(problem, seed=5).allocation).total
    )
    assert processes[0].returncode is not None


def test_the_answer_is_never_worse_than_the_start():
    problem = hard(6, hubs=2)
    start = feasible_networks(problem)[0][1]
    assert (solve_exact(problem, time_limit=0, start=start).allocation == start).all()


def test_the_watcher_stops_it_with_what_it_last_saw():
    seen = []
    answer = solve_exact(hard(), watch=lambda *state: seen.append(state) or len(seen) > 200)
    assert not answer.proved
    assert (answer.cost, answer.bound) == seen[-1]


def test_ctrl_c_leaves_no_process_behind(processes):
    def interrupt(_cost, _bound):
        if processes:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_exact(hard(), watch=interrupt)
    assert processes[0].returncode is not None


def test_the_death_of_its_process_is_a_tool_failure(processes):
    with pytest.raises(DeviceError, match="exact solver failed: its process ended with status"):
        solve_exact(hard(), watch=lambda *_: bool(processes and processes[0].kill()))


def test_bad_requests_are_refused_before_any_work(processes):
    with pytest.raises(InputError, match=f"at most {MAX_NODES} nodes, not {MAX_NODES + 1}"):
        solve_exact(random_problem(MAX_NODES + 1))
    with pytest.raises(InputError, match="time limit must be 0 seconds or more, not nan"):
        solve_exact(random_problem(3), time_limit=float("nan"))
    assert not processes


def test_required_hubs_with_banned_roads_never_end_a_run_that_has_a_network():
    """Where distances range widely, more than p hubs may seem wholly open in a relaxation."""
    solved, apart = 0, ~np.eye(7, dtype=bool)
    for seed in range(240):
        rng = np.random.default_rng([20, seed])
        problem = Problem(
            banned=(rng.random((7, 7)) < 0.3) & apart,
            flows=rng.integers(0, 5, (7, 7)) * (rng.random((7, 7)) < 1),
            distances=10 ** rng.uniform(-5, 5, (7, 7)) * apart,
            **{"alpha": 1, "collect": 3, "hubs": 3, "required": {5, 6}},
        )
        if ranked := feasible_networks(problem):
            assert solve_exact(problem).cost == pytest.approx(ranked[0][0], rel=1e-8), seed
            assert lower_bound(problem, ranked[-1][1]).value <= ranked[0][0], seed
            solved += 1
    assert solved > 40


def test_a_rounding_that_breaks_a_rule_is_passed_over():
    search = Tree(random_problem(4, hubs=2, required={3}))
    for network in [0, 1, 1, 1], [0, 1, 2, 3], [0, 0, 1, 3]:
        search.offer(np.array(network))
    assert search.network is None


@pytest.mark.parametrize("limit", ["time_limit", "start_seconds"])
def test_a_time_limit_cuts_the_first_run_short_too(monkeypatch, limit):
    monkeypatch.setattr(hubnet._solve.exact, "GRACE_SECONDS", 0)
    problem, runs, run = random_problem(120, hubs=9), [], Cpu.run
    monkeypatch.setattr(Cpu, "run", lambda *a, **k: runs.append(run(*a, **k)) or runs[-1])
    Cpu(None).run(problem)
    answer = solve_exact(problem, gap=0.5, **{limit: 0})
    whole, cut = runs
    assert cut.rounds < whole.rounds / 10
    assert answer.cost <= problem.cost(cut.allocation).total
    assert (answer.gap <= 0.5) == (limit == "start_seconds")
