"""Tables of nodes, and files of fixed costs."""

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import (
    BENCHMARKS,
    assert_holds,
    delimited,
    long_rows,
    named_rows,
    read_any,
    sample,
    spaced,
    workbook,
)

S = sample()
NODES = [
    ["Id", "City", "X", "Y", "Fixed hub cost", "Capacity"],
    *([i + 1, S.names[i], *S.points[i].tolist(), S.costs[i].item(), 9] for i in range(S.n)),
]
REVERSED = [["Our nodes"], NODES[0], *NODES[:0:-1]]


@pytest.mark.parametrize(
    "flows", [S.flows.tolist(), named_rows(S.names, S.flows), long_rows(range(8), S.flows)]
)
def test_a_table_gives_names_costs_and_distances(save, flows):
    problem = read_any(flows=save(flows), node_table=save(REVERSED, "nodes"))
    assert_holds(problem, S)
    assert problem.names == S.names
    assert problem.numbers.fixed_costs.tolist() == S.costs.tolist()
    assert problem.coordinates.tolist() == S.points.tolist()
    assert not problem.geographic
    assert any("ignored" in note and "Capacity" in note for note in problem.notes)


def test_latitude_and_longitude_give_great_circles(save):
    nodes = [["name", "lat", "lon"], ["Pole", 90, 0], ["East", 0, 170], ["West", 0, -170]]
    problem = read_any(flows=save(np.ones((3, 3)).tolist()), node_table=save(nodes, "nodes"))
    degrees = np.array([[0, 90, 90], [90, 0, 20], [90, 20, 0]])
    np.testing.assert_allclose(problem.numbers.distances, degrees * 111.195, rtol=1e-5)
    assert problem.geographic
    assert problem.coordinates[1].tolist() == [170, 0]


def test_a_table_links_codes_to_names(save):
    codes = [f"K{i}" for i in range(8)]
    problem = read_any(
        flows=save(named_rows(codes, S.flows)),
        distances=save(named_rows(S.names[::-1], S.distances[::-1, ::-1]), "d"),
        node_table=save([["name", "code"], *zip(S.names, codes, strict=True)], "nodes"),
    )
    assert_holds(problem, S)
    assert problem.names == S.names


def test_a_bare_matrix_cannot_follow_two_orders(save):
    with pytest.raises(InputError, match="could follow either"):
        read_any(
            flows=save(S.flows.tolist()),
            distances=save(named_rows(S.names, S.distances), "d"),
            node_table=save([row[1:] for row in REVERSED], "nodes"),
        )


def test_a_table_names_a_benchmark(save):
    file = save(spaced(BENCHMARKS["matrices"](S)))
    assert read_any(file, node_table=save(NODES, "nodes"), nodes=3).names == S.names[:3]


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (
            [["name", "lat", "lon"], ["A", 1, 2], ["B", 95, 3]],
            "line 3, column 2: 95 is no latitude",
        ),
        ([["name", "lat"], ["A", 1], ["B", 2]], "no column headed longitude"),
        ([["name", "x", "y"], ["A", 1, ""], ["B", 2, 3]], "line 2, column 3 is empty"),
        ([["A", 1, 2], ["B", 2, 3]], "needs a row of headings"),
        ([["name"], ["A"], ["B"]], "give --distances"),
        ([["x", "y", "fixed low", "fixed high"], [0, 0, 1, 2], [3, 4, 2, 3]], "could both be"),
    ],
)
def test_a_bad_table(save, nodes, message):
    with pytest.raises(InputError, match=message):
        read_any(flows=save([[0, 1], [2, 0]]), node_table=save(nodes, "nodes"))


COSTS = S.costs.tolist()


@pytest.mark.parametrize(
    "content",
    [
        spaced([COSTS], 1),
        spaced([COSTS], 2),
        spaced([COSTS], 1).replace(".", ","),
        "Fixed cost of each hub\n" + spaced([COSTS], 3),
        delimited([COSTS]),
        delimited(list(enumerate(COSTS, 1))[::-1]),
        delimited(list(zip(S.names, COSTS, strict=True))[::-1], ";"),
        delimited(REVERSED),
        workbook(Sheet1=NODES),
        workbook(Sheet1=[[cost] for cost in COSTS]),
    ],
    ids=range(10),
)
def test_a_file_of_fixed_costs(save, content):
    file = save([["from", "to", "flow", "distance"], *long_rows(S.names, S.flows, S.distances)])
    problem = read_any(file, fixed_cost=save(content, "costs"), nodes=5)
    assert problem.numbers.fixed_costs.tolist() == COSTS[:5]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (COSTS[:7], "7 fixed costs for 8 nodes"),
        ([*COSTS, 1], "9 fixed costs for 8 nodes"),
        ([*COSTS[:7], "nan"], "line 8: 'nan'"),
        (["nan", *COSTS[:7]], "line 1: 'nan'"),
        ([1, -2, *COSTS[:6]], "line 2: -2 is negative"),
    ],
)
def test_a_bad_file_of_fixed_costs(save, costs, message):
    with pytest.raises(InputError, match=message):
        read_any(save(spaced(BENCHMARKS["rows"](S))), fixed_cost=save(spaced([costs], 1), "costs"))
