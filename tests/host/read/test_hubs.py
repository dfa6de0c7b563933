"""What is said of each node as a hub: whether it may be one, what it costs and what it holds."""

import numpy as np
import pandas as pd
import pytest

from hubnet._read import Source
from hubnet_reference.errors import InputError
from tests.support.writers import BENCHMARKS, delimited, named_rows, sample, spaced, workbook

S = sample(6)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
ROOM = [50_000.0 + 1000 * i for i in range(6)]
CHOSEN, OTHERS = ["São Paulo", "Washington, DC"], {0, 2, 3, 4}
MARKS = [name in CHOSEN for name in S.names]


def table(**columns):
    return [["name", *columns], *zip(S.names, *columns.values(), strict=True)]


@pytest.fixture
def six(read):
    return lambda **options: read(flows=FLOWS, distances=DISTANCES, **options)


@pytest.mark.parametrize(
    "candidates",
    [
        "2,6",
        (2, 6),
        ("são paulo", "Washington, DC"),
        "São Paulo\nWashington, DC\n",
        'Candidate sites\n"Washington, DC"\nSão Paulo\n',
        "2 6\n",
        "# this year\n2\n6\n",
        [["name", "lat", "lon"], [CHOSEN[0], 1, 2], [CHOSEN[1], 3, 4]],
        [["no", "site"], [1, CHOSEN[0]], [2, CHOSEN[1]]],
        table(candidate=MARKS, owned=["no", "yes"] * 3),
        [["Our sites"], [], *table(candidate=MARKS), [], ["Source: the estates office"]],
        table(ok=["x" * mark for mark in MARKS]),
        [[i, int(mark)] for i, mark in enumerate(MARKS, 1)],
        workbook(Sheet1=[["hub"], *([name] for name in CHOSEN)]),
        pd.Series(CHOSEN),
        pd.Series(MARKS, S.names)[::-1],
        np.array(MARKS),
        pd.DataFrame({"city": CHOSEN, "rent": [5, 6]}),
    ],
    ids=range(18),
)
def test_candidates_forbid_the_rest(six, candidates):
    assert six(candidates=candidates).numbers.forbidden == OTHERS


@pytest.mark.parametrize("yes_no", [("yes", "no"), ("TRUE", "FALSE"), (1, 0), ("x", "")])
def test_candidates_in_a_column_of_the_node_table(six, yes_no):
    nodes = table(**{"May be hub": [yes_no[not mark] for mark in MARKS]})
    problem = six(node_table=[nodes[0], *nodes[:0:-1]], candidates="may be hub")
    assert (problem.numbers.forbidden, problem.names) == (OTHERS, S.names)
    assert not any(note.startswith("ignored") for note in problem.notes)


def test_candidates_by_code_and_among_the_first_nodes(six):
    problem = six(node_table=table(code=list("UVWXYZ")), candidates="V,Z", nodes=3)
    assert problem.numbers.forbidden == {0, 2}
    assert problem.directory.find("w") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": ()}, "names none"),
        ({"candidates": "Koln"}, "nor is it a file.*did you mean 'Köln'"),
        ({"candidates": "absent.csv"}, "cannot read absent.csv"),
        ({"candidates": "Zürick\nKöln\n"}, "no node is called 'Zürick'"),
        ({"candidates": "2", "hubs": 2}, "2 hubs among 1 --candidates"),
        ({"candidates": "ok", "node_table": table(ok=["maybe"] * 6)}, "line 2, column 2: 'maybe'"),
        ({"capacitated": True}, "finds no capacities"),
        ({"capacity": "-1"}, "--capacity must be"),
        ({"capacity": "1\n2\n"}, "2 capacities for 6 nodes"),
        ({"capacity": table(**{"fixed cost": ROOM})}, "no column headed capacity"),
        ({"fixed_cost": table(capacity=ROOM)}, "no column headed fixed cost"),
        ({"fixed_cost": table(cost=["£5"] * 5 + ["€5"])}, "mixes amounts in £ and €"),
    ],
)
def test_a_bad_request(six, options, message):
    with pytest.raises(InputError, match=message):
        six(**options)


@pytest.mark.parametrize(
    "capacity",
    [
        spaced([ROOM], 1),
        table(capacity=ROOM, cost=S.costs.tolist()),
        table(limit=ROOM),
        list(zip(S.names, ROOM, strict=True))[::-1],
        workbook(costs=table(cost=range(6)), capacities=[[room] for room in ROOM]),
        pd.Series(ROOM, S.names)[::-1],
        dict(zip(S.names, ROOM, strict=True)),
        np.array(ROOM),
    ],
    ids=range(8),
)
def test_capacities_are_in_the_units_of_the_flows(six, capacity):
    assert six(capacity=capacity).numbers.capacities.tolist() == ROOM
    cut = six(capacity=capacity, nodes=4, normalize=True)
    assert cut.origin.flow_divisor == S.flows[:4, :4].sum()
    np.testing.assert_allclose(cut.numbers.capacities * cut.origin.flow_divisor, ROOM[:4])


def test_the_files_own_capacities_wait_to_be_asked_for(read, six):
    benchmark = spaced([*BENCHMARKS["costs"](S), ROOM])
    book = workbook(flows=FLOWS, km=DISTANCES, capacity=table(most=ROOM))
    for problem in (
        lambda **options: six(node_table=table(**{"Hub capacity (t)": ROOM}), **options),
        lambda **options: read(file=benchmark, **options),
        lambda **options: read(file=book, **options),
    ):
        assert problem().numbers.capacities is None
        assert problem(capacitated=True).numbers.capacities.tolist() == ROOM
        assert problem(capacitated=True, capacity=7).numbers.capacities.tolist() == [7] * 6
    assert six(node_table=table(capacity=["large"] * 6)).numbers.capacities is None


def test_costs_and_capacities_may_be_any_column_of_the_node_table(six):
    nodes = table(**{"Rent (€/yr)": [f"€{7000 + i:,}.00" for i in range(6)], "Throughput": ROOM})
    nodes = [nodes[0], *nodes[:0:-1]]
    problem = six(node_table=nodes, fixed_cost="Rent (€/yr)", capacity="throughput", nodes=5)
    assert problem.numbers.fixed_costs.tolist() == list(range(7000, 7005))
    assert problem.numbers.capacities.tolist() == ROOM[:5]
    assert not any(note.startswith("ignored") for note in problem.notes)
    with pytest.raises(InputError, match="'room' is not a number, a file, or a column"):
        six(node_table=nodes, capacity="room")


def test_a_file_of_candidates_may_go_by_codes_that_are_also_numbers(read):
    codes = ["3", "1", "40", "2", "77", "5"]
    files = {"flows": named_rows(codes, S.flows), "distances": named_rows(codes, S.distances)}
    assert read(**files, candidates="1\n77\n").numbers.forbidden == {0, 2, 3, 5}
    with pytest.raises(InputError, match="write #2 or #1"):
        read(**files, candidates="1\n2\n")


def test_a_sweep_may_vary_the_capacity(save):
    source = Source(save(spaced(BENCHMARKS["matrices"](S))), alpha=0.5, hubs=2)
    assert [source.problem(capacity=c).numbers.capacities[0] for c in (5, "6")] == [5, 6]


def test_a_lone_last_row(read):
    file = spaced([*BENCHMARKS["matrices"](S), ROOM])
    doubted = read(file=file)
    assert doubted.numbers.fixed_costs.tolist() == ROOM
    assert "--trailer" in doubted.origin.warnings[0]
    assert not read(file=file, trailer="costs").origin.warnings
    assert not read(file=file, fixed_cost=5).origin.warnings
    assert not read(file=spaced([*BENCHMARKS["matrices"](S), [9e6] * 6])).origin.warnings
    with pytest.raises(InputError, match="--trailer capacities"):
        read(file=file, capacitated=True)
    problem = read(file=file, trailer="capacities", capacitated=True).numbers
    assert (problem.capacities.tolist(), problem.fixed_costs.any()) == (ROOM, False)


def test_a_last_row_headed_as_capacities(read):
    file = spaced([*BENCHMARKS["matrices"](S), ["Capacities"], [9e6] * 6])
    (warning,) = read(file=file).origin.warnings
    assert "--trailer" in warning


@pytest.mark.parametrize(
    ("heading", "charged", "doubted"),
    [
        *((text, True, False) for text in ("cost", "Hub cost (£/year)", "fixed cost per year")),
        *((text, True, False) for text in ("cost per hub", "annual cost EUR", "setup")),
        *((text, False, False) for text in ("cost per tonne", "Cost (€/t)", "unit cost")),
        *((text, False, False) for text in ("handling_cost", "costPerKm", "opening hours")),
        ("labour cost", True, True),
    ],
)
def test_only_a_fixed_cost_is_charged(six, heading, charged, doubted):
    problem = six(node_table=table(**{heading: ROOM}))
    assert problem.numbers.fixed_costs.any() == charged
    assert bool(problem.origin.warnings) == doubted


@pytest.mark.parametrize(
    "cell", ["£1,200.50", "$ 1200.5", "1.200,50 €", "1 200,5 kr", "USD 1200.50", "R$1.200,50"]
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_currency_sign(six, cell, separator):
    nodes = delimited(table(cost=[cell] * 6), separator)
    for options in {"node_table": nodes}, {"fixed_cost": nodes}:
        assert six(**options).numbers.fixed_costs.tolist() == [1200.5] * 6


@pytest.mark.parametrize("cell", ["£1,200.50", "1.200,50 €"])
def test_a_plain_list_of_money(six, cell):
    assert six(fixed_cost=f"{cell}\n" * 6).numbers.fixed_costs.tolist() == [1200.5] * 6


def test_a_number_is_doubted_where_the_files_count_from_zero(read):
    for file in spaced(BENCHMARKS["rows from 0"](S)), spaced(BENCHMARKS["rows"](S)):
        problem, from_zero = read(file=file, candidates="1,2"), file.startswith("6\n0")
        assert any("node 0" in warning for warning in problem.origin.warnings) == from_zero
        assert bool(problem.directory.numbering_warnings("--require", 3)) == from_zero
        assert not problem.directory.numbering_warnings("--require", "#3")
