"""The data of modelling languages. Every text here is the same instance of three nodes."""

import pytest

from hubnet_reference.errors import InputError
from tests.support.models import DISTANCES, FLOWS, MODELS


@pytest.mark.parametrize("name", MODELS)
def test_a_model(read, name):
    instance = read(file=MODELS[name], alpha=None, hubs=None)
    problem = instance.numbers
    assert (problem.flows.tolist(), problem.distances.tolist()) == (FLOWS, DISTANCES)
    assert instance.names == (
        ("Oslo", "New York", "Bern")
        if "Oslo" in MODELS[name]
        else ("n1", "n2", "n3")
        if "n1" in MODELS[name]
        else None
    )
    assert problem.alpha == 0.4
    assert problem.hubs == 2 or problem.fixed_costs.tolist() == [70, 80, 90]
    assert not instance.origin.warnings


@pytest.mark.parametrize("name", MODELS)
def test_a_model_cut_short_is_never_another_instance(read, name):
    text = MODELS[name]
    for end in (i for i, character in enumerate(text) if character == "\n"):
        try:
            instance = read(file=text[: end + 1])
        except InputError:
            continue
        found = instance.numbers.flows.tolist(), instance.numbers.distances.tolist()
        assert found == (FLOWS, DISTANCES) or "cut short" in instance.origin.warnings[0]


def test_a_model_may_give_just_one_matrix(read):
    flows = "param w default 0 := [1,2] 5 [2,1] 1 [2,3] 9 [3,1] 2;\n"
    assert read(flows=flows, distances=DISTANCES).numbers.flows.tolist() == FLOWS


def test_bare_pairs_by_number(read):
    pairs = "".join(f"{i}.{j} {i * 100 + j},\n" for i in range(1, 12) for j in range(1, 12))
    nodes = [["x", "y"], *([i, 0] for i in range(11))]
    flows = read(flows=pairs, node_table=nodes).numbers.flows
    assert (flows[0, 0], flows[0, 9]) == (101, 110)


def test_bare_pairs_in_quotes(read):
    flows = read(flows="'New York'.Oslo 5\nOslo . 'New York' 6\n", distances="0,1\n1,0\n")
    assert (flows.names, flows.numbers.flows.tolist()) == (("New York", "Oslo"), [[0, 5], [6, 0]])


def test_ranges_cannot_make_a_small_file_endless(read):
    with pytest.raises(InputError, match="200 sets"):
        read(file="parameter a(i);\n" + "set i /1*4000/;\n" * 20_000)


def test_many_parameters_without_values_are_refused(read):
    with pytest.raises(InputError, match="no lines of numbers"):
        read(file="param\n" * 90_000)


def test_a_formula_is_not_passed_over_in_silence(read):
    text = MODELS["GAMS tables"] + "dist(i,j) = dist(i,j) / 1000;\n"
    assert "formula" in read(file=text).origin.warnings[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("AMPL tables", " 9\n", " 9 9\n", "too many or too few"),
        ("AMPL tables", " 9\n", " x\n", "parameter 'flow', row 2, column 3: 'x'"),
        ("AMPL side by side", "3 1 40", "2 1 40", "gives '2', '1' twice"),
        ("GAMS tables", "Oslo                       5", "Oslo            5", "not under just one"),
        ("GAMS lists", "n2.n3 9", "n2.n3", "is not labels joined by dots"),
        ("Mosel", "0 5 0", "0 5 0 1", "too many for 3 nodes"),
    ],
)
def test_a_fault_is_named(read, name, old, new, message):
    assert old in MODELS[name]
    with pytest.raises(InputError, match=message):
        read(file=MODELS[name].replace(old, new, 1))
