"""The cases, their stored costs, and how runs are scored against them."""

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import cases, stored
from benchmarks.large_maps import large
from benchmarks.network import Run
from tests.support.instances import brute_force, random_problem

pytest.importorskip("numba", reason="install hubnet[bench]")
pytest.importorskip("dwave.samplers", reason="install hubnet[bench]")

from benchmarks import best_known, whole
from benchmarks.__main__ import main as benchmark

TINY = random_problem(6, hubs=2)


@pytest.fixture
def tiny_suites(monkeypatch, tmp_path):
    """Each of our own suites has one tiny case, and no stored cost yet."""
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    for module in cases, best_known:
        monkeypatch.setattr(module, "own_problems", lambda *_: [("tiny", TINY)])


def invoke(command, *arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_a_seed_fixes_a_large_map():
    first, again = (large(12).problem for _ in range(2))
    assert 400 <= first.n <= 3300
    for field in "flows", "distances", "fixed_costs":
        assert np.array_equal(getattr(first, field), getattr(again, field))


@pytest.mark.parametrize("suite", ["made-up", "irregular"])
def test_the_stored_costs_are_those_of_these_cases(suite):
    assert [case.name for case in cases.own_cases(suite)] == list(stored.load(suite))


def test_the_real_maps_are_read_from_their_tables(data, public):
    public("real")
    assert {case.problem.n for case in cases.known_cases(data, "real")} == {386, 946}


@pytest.mark.parametrize("prove", [0, 60])
@pytest.mark.usefixtures("tiny_suites")
def test_a_stored_cost_is_lowered(prove):
    stored.save("large", {"tiny": stored.Stored(TINY.sent.sum(), 2 * brute_force(TINY), False)})
    invoke(best_known.main, "large", "--prove", prove)
    assert stored.load("large")["tiny"][1:] == (pytest.approx(brute_force(TINY)), bool(prove))


@pytest.mark.usefixtures("tiny_suites")
def test_a_stored_cost_never_rises_unless_its_case_has_changed():
    stored.save("large", {"tiny": stored.Stored(TINY.sent.sum(), 1.0, False)})
    invoke(best_known.main, "large")
    assert stored.load("large")["tiny"].cost == 1

    stored.save("large", {"tiny": stored.Stored(2 * TINY.sent.sum(), 1.0, False)})
    with pytest.raises(LookupError, match="no cost is stored"):
        list(cases.own_cases("large"))
    invoke(best_known.main, "large")
    assert stored.load("large")["tiny"].cost == pytest.approx(brute_force(TINY))


@pytest.mark.usefixtures("tiny_suites")
def test_the_benchmark_says_what_it_lacks_and_what_it_has_beaten(tmp_path):
    arguments = "--data", tmp_path, "--out", tmp_path, "real", "large"
    assert invoke(benchmark, *arguments).count("Not run") == 2
    stored.save("large", {"tiny": stored.Stored(TINY.sent.sum(), 2 * brute_force(TINY), False)})
    output = invoke(benchmark, *arguments)
    assert "| large | 1 |" in output
    assert "| large | tiny | 0 |" in output.partition("should be lowered")[2]


def test_runs_are_scored_against_their_targets():
    def trial(cost, *rivals):
        return whole.Trial("case", 100, Run(0, cost, False, 0.002, 1), *rivals)

    suites = {"suite": [trial(99, 104, 100), trial(101, 102, 100)]}
    row = "| suite | 2 | 2 | 50.0%, 0.500%, 1.00% | 0.0%, 3.000%, 4.00% | 100.0% | 50.0% | 0.0% |"
    assert whole.table(suites).splitlines()[2:] == [row]
    assert whole.records(suites).splitlines()[2:] == ["| suite | case | 0 | 100 | 99 | network |"]
    assert whole.records({"suite": [trial(100, 100, 100)]}) is None


def test_the_held_out_cases_have_the_sizes_asked_for(more_data):
    problems = cases.held_out_problems(more_data, count=3, sizes=(20, 30))
    assert [20 <= problem.n <= 30 for problem in problems.values()] == [True] * 3
