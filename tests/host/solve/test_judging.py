"""`--bound` as a user meets it: when it runs, what is said of it, and how it is stopped."""

import json
import os
import pty
import signal
import subprocess
import sys
import types

import pytest

import hubnet
from hubnet._solve import bound as _bound
from hubnet._solve import run as _run
from tests.support.commands import finish, run
from tests.support.instances import brute_force

KEYS = {"bound", "gap", "proved"}


@pytest.fixture
def short_by(monkeypatch):
    """Make the bound end this share below the cost, after `steps` calls to its watcher."""

    def install(share, steps=1):
        def lower_bound(problem, allocation, *, gap, watch):
            cost = problem.cost(allocation).total
            for step in range(1, steps + 1):
                value = cost * (1 - share) * step / steps
                if watch(cost, value):
                    break
            return _bound.Bound(value, value == cost)

        monkeypatch.setattr(_run, "lower_bound", lower_bound)

    return install


@pytest.fixture
def problem(problem):
    return problem.replace(hubs=2)


def test_only_the_command_solve_does_it_unasked(problem):
    evaluate = "evaluate --example --nodes 3 --allocation 1,1,1 --json"
    sweep = "sweep --example --nodes 5 --jobs 1 --json"
    assert run("solve --example --json").json().keys() >= KEYS
    assert run(f"{evaluate} --bound").json().keys() >= KEYS
    assert all(run(f"{sweep} --bound").json()["cases"][0][key] is not None for key in KEYS)
    assert not KEYS & run("solve --example --no-bound --json").json().keys()
    assert not KEYS & run(evaluate).json().keys()
    assert run(sweep).json()["cases"][0]["gap"] is None
    assert hubnet.solve(problem).bound is None


def test_a_large_instance_must_ask(monkeypatch):
    monkeypatch.setattr(sys.modules["hubnet._cli.solve"], "is_quick", lambda n: n < 24)
    assert "bound" not in run("solve --example --json").json()
    assert "bound" in run("solve --example --bound --json").json()


def test_the_example_ends_with_a_proof_or_a_small_gap():
    answer = run("solve --example --json").json()
    assert answer["proved"] or answer["gap"] < 0.01
    assert "warnings" not in answer


@pytest.mark.parametrize("method", ["anneal", "hn", "hn-star", "sa"])
def test_the_bound_judges_the_answer_and_does_not_change_it(problem, method):
    plain, judged = (hubnet.solve(problem, method=method, rounds=1, bound=b) for b in (False, True))
    assert judged.allocation == plain.allocation
    assert 0 < judged.bound <= brute_force(problem.numbers) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("share", "said", "warns"),
    [
        (0, "\nProved optimal.", False),
        (0.00061, "No network is more than 0.07% cheaper", False),
        (0.00995, "No network is more than 1.00% cheaper", False),
        (0.01011, "No network is more than 1.02% cheaper", True),
    ],
)
def test_the_gap_is_put_in_words_and_a_wide_one_is_a_warning(problem, short_by, share, said, warns):
    short_by(share)
    for result in (
        hubnet.solve(problem, bound=True),
        hubnet.evaluate(problem, [1] * 5 + [6], bound=True),
    ):
        assert said in f"\n{result}"
        assert (result.gap, result.proved) == (pytest.approx(share), share == 0)
        assert ["cheaper network may exist" in w and "exact" in w for w in result.warnings] == [
            True
        ] * warns


def test_seconds_leave_out_the_bound_and_the_time_limit_does_not(problem, short_by, monkeypatch):
    clock = types.SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(_run, "time", clock)
    short_by(0, steps=100)

    class Ticking:
        def __call__(self, done, cost):
            return False

        def see_bound(self, bound):
            clock.now += 1

    result = hubnet.solve(problem, bound=True, time_limit=40, watch=Ticking())
    assert (result.seconds, result.stopped, result.gap) == (0, "time-limit", pytest.approx(0.6))
    assert "The bound was stopped at the time limit" in str(result)
    assert "best network so far" not in str(result)
    assert "a longer --time-limit" in result.warnings[0]


def test_a_search_that_was_stopped_stops_the_bound_too(problem, short_by):
    short_by(0, steps=100)
    result = hubnet.solve(problem, rounds=10**6, bound=True, watch=lambda done, cost: True)
    assert (result.stopped, result.gap) == ("interrupt", pytest.approx(0.99))
    assert "Interrupted: this is the best network so far" in str(result)


def test_too_many_nodes_for_the_bound_are_refused_before_the_search(problem, opened, monkeypatch):
    def refuse(n):
        raise hubnet.InputError(f"not {n}")

    monkeypatch.setattr(_bound, "check_size", refuse)
    for command in hubnet.solve, hubnet.sweep:
        with pytest.raises(hubnet.InputError, match="not 6"):
            command(problem, bound=True)
    assert not opened


@pytest.mark.parametrize("command", ["solve", "evaluate --allocation 1,1,1"])
def test_a_terminal_sees_the_gap_and_ctrl_c_keeps_the_bound_so_far(command):
    script = """if True:
        import sys, time
        from hubnet._solve import bound as _bound, run
        from hubnet import _cli

        def endless(problem, allocation, *, gap, watch):
            cost = problem.cost(allocation).total
            while not watch(cost, cost / 2):
                time.sleep(0.01)
            return _bound.Bound(cost / 2, False)

        run.lower_bound = endless
        sys.exit(_cli.main(sys.argv[1:]))
    """
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", script, *f"{command} --example --nodes 3 --bound --json".split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    while b"gap 50.00%" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    status, out, _ = finish(process)
    os.close(screen)
    answer = json.loads(out)
    assert (status, answer["stopped"], answer["gap"]) == (0, "interrupt", 0.5)
