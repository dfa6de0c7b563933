"""Problems from arrays, data frames and files, and the naming of their nodes."""

import re

import numpy as np
import pandas as pd
import pytest

import hubnet
from hubnet import InputError, Problem
from tests.support.commands import run

SHUFFLE = [3, 0, 5, 1, 4, 2]


def frame(matrix, labels):
    return pd.DataFrame(matrix, index=labels, columns=labels)


def required(problem, nodes):
    result = hubnet.solve(problem.replace(require=nodes), method="sa", rounds=1)
    return result.to_dict()["problem"]["require"]


def test_the_public_names_are_these_and_no_more():
    public = {name for name in vars(hubnet) if not name.startswith("_")}
    assert public - {"gateware"} == set(hubnet.__all__)
    assert set(hubnet.__all__) == {
        *("read", "solve", "evaluate", "sweep", "example"),
        *("Problem", "Result", "Solver", "InputError", "DeviceError"),
    }


def test_frames_are_matched_by_their_labels(core, problem):
    names = list(problem.names)
    built = Problem(
        frame(core.flows, names).iloc[:, ::-1],
        frame(core.distances, [name.upper() for name in names]).iloc[SHUFFLE, ::-1],
        alpha=0.5,
        fixed_cost=pd.Series(core.fixed_costs, names).iloc[SHUFFLE],
    )
    assert built.names == problem.names
    assert (built.flows == core.flows).all()
    assert (built.distances == core.distances).all()
    assert hubnet.evaluate(built, ["Cork"] * 6).parts["fixed"] == core.fixed_costs[2]


def test_counted_rows_are_in_the_order_of_their_own_columns(core, problem):
    distances = frame(core.distances, problem.names).iloc[SHUFFLE, SHUFFLE].reset_index(drop=True)
    built = Problem(frame(core.flows, problem.names), distances, alpha=0.5, hubs=2)
    assert (built.distances == core.distances).all()


def test_numbered_frames_are_sorted_and_have_no_names(core):
    distances = frame(core.distances, range(1, 7)).iloc[SHUFFLE, ::-1]
    built = Problem(pd.DataFrame(core.flows), distances, alpha=0.5, hubs=2)
    assert built.names is None
    assert (built.distances == core.distances).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hubs": None}, "fixed_cost or hubs"),
        ({"hubs": 1.5}, "whole number"),
        ({"hubs": 3}, "3 hubs among 2"),
        ({"names": ["a"]}, "1 names for 2"),
        ({"names": ["a", "A "]}, "twice"),
        ({"flows": [[0, -1], [1, 0]]}, "node 1 to node 2"),
        ({"flows": pd.DataFrame({"from": [1], "to": [2], "flow": [3]})}, "pivot"),
        ({"flows": frame(np.eye(2), ["a", "b"]), "names": ["a", "c"]}, "no node called 'c'"),
        ({"flows": frame(np.eye(3), [*"abc"]), "names": ["a", "b"]}, "3 nodes, not 2"),
        ({"fixed_cost": pd.Series({"a": 1, "b": 2})}, "give names"),
        ({"coordinates": [[0, 0]]}, "two finite numbers"),
        ({"coordinates": [[0, 0], ["x", 0]]}, "not a number"),
        ({"coordinates": [[0, 0], [40, 120]], "geographic": True}, "latitude"),
        ({"require": 0}, "no node 0"),
        ({"require": [1.0]}, "whole number or a name"),
        ({"forbid": "Ayr"}, "no names"),
        ({"require": 2, "forbid": [2]}, "node 2 is both"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(changes, cause):
    good = {"flows": np.ones((2, 2)), "distances": 1 - np.eye(2), "alpha": 0.5, "hubs": 1}
    with pytest.raises(InputError, match=cause):
        Problem(**good | changes)


@pytest.mark.parametrize(
    ("nodes", "numbers"),
    [
        (2, [2]),
        (np.array([1, 6]), [1, 6]),
        ("ely", [5]),
        ("Ayr, 3,#6", [1, 3, 6]),
        (["Derry, North", "1"], [1, 4]),
    ],
)
def test_nodes_go_by_number_or_name(problem, nodes, numbers):
    assert required(problem, nodes) == numbers


def test_a_misspelt_name_gets_a_suggestion(problem):
    with pytest.raises(InputError, match="did you mean 'Cork'"):
        problem.replace(forbid="Corc")


def test_a_name_that_is_another_nodes_number_is_never_guessed(core):
    coded = Problem(core.flows, core.distances, alpha=1, hubs=2, names=[*"32789", "x"])
    with pytest.raises(InputError, match="#1 or #3"):
        required(coded, "3")
    assert [required(coded, node) for node in ("#3", 3, "2", "7")] == [[3], [3], [2], [3]]


def test_replace_leaves_the_original_alone(problem):
    network = [1, 1, 1, 4, 4, 4]
    before = hubnet.evaluate(problem, network).parts
    after = hubnet.evaluate(problem.replace(alpha=0, fixed_cost=5), network).parts
    assert after == before | {"transfer": 0, "fixed": 10}
    assert hubnet.evaluate(problem, network).parts == before
    with pytest.raises(TypeError, match="flows"):
        problem.replace(flows=problem.distances)


def test_read_takes_the_flags_as_keywords(core, problem, save_matrices):
    save_matrices(core)
    files = {"flows": "flows.csv", "distances": "distances.csv", "decimal": "point"}
    read = hubnet.read(**files, nodes=4, distance_scale=2, alpha=0.5, hubs=2, forbid="bath")
    assert read.names == problem.names[:4]
    assert (read.distances == 2 * core.distances[:4, :4]).all()
    assert "forbidden as hubs: Bath (2)" in read.notes


def test_a_problem_gives_back_what_it_was_given(core):
    given = {"alpha": 0.25, "collect": 3, "distribute": 2, "hubs": 2, "fixed_cost": 7}
    given |= {"capacity": None, "require": (2,), "forbid": (1,), "candidates": (1, 2, 5)}
    problem = Problem(core.flows, core.distances, **given)
    assert {name: getattr(problem, name) for name in given} == given
    changed = problem.replace(fixed_cost=None, capacity=range(500, 506), candidates=None)
    assert (changed.fixed_cost, changed.candidates, changed.forbid) == (None, None, (1,))
    assert changed.capacity.tolist() == list(range(500, 506))
    assert hubnet.solve(changed).parts["fixed"] == 0
    with pytest.raises(ValueError, match="read-only"):
        changed.capacity[0] = 1
    with pytest.raises(AttributeError):
        problem.alpha = 1


def test_a_capacity_is_given_back_in_the_units_that_it_came_in(core, save_matrices):
    save_matrices(core)
    most = 0.7 * core.flows.sum()
    files = {"flows": "flows.csv", "distances": "distances.csv"}
    problem = hubnet.read(**files, alpha=1, hubs=2, normalize=True, capacity=most)
    assert (problem.capacity, problem.fixed_cost) == (most, None)
    for same in problem, problem.replace(capacity=problem.capacity), problem.replace(fixed_cost=1):
        assert hubnet.solve(same).capacities == pytest.approx((0.7, 0.7))


def test_the_example_is_the_command_lines():
    problem = hubnet.example()
    assert (problem.n, problem.alpha, problem.hubs, problem.geographic) == (24, 0.4, None, True)
    assert hubnet.solve(problem).cost == run("solve --example --json").json()["cost"]


def test_a_name_that_is_a_number_is_reported_alone(core):
    names = ["184", "7", "3", "Ely", "0042", "9.5"]
    report = str(hubnet.solve(Problem(core.flows, core.distances, alpha=1, hubs=1, names=names)))
    assert "Ely (4)" in report and "184" in report
    assert not re.search(r"\d \(\d+\)", report)
