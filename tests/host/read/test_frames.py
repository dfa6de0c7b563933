"""Data frames, where files would be."""

import io

import numpy as np
import pandas as pd
import pytest

import hubnet
from hubnet_reference.errors import InputError
from tests.support.writers import TABLES, assert_holds, delimited, long_rows, read_any, sample

S = sample(6)
LONG = pd.DataFrame(
    long_rows(S.names, S.flows, S.distances, diagonal=False),
    columns=["origin", "destination", "tonnes", "km"],
)
SITES = pd.DataFrame({"city": S.names, "x": S.points[:, 0], "y": S.points[:, 1], "cost": S.costs})


def in_our_order(problem):
    order = [problem.names.index(name) for name in S.names]
    return [m[np.ix_(order, order)] for m in (problem.numbers.flows, problem.numbers.distances)]


@pytest.mark.parametrize(
    "flows",
    [
        LONG,
        LONG.sample(frac=1, random_state=0),
        LONG.astype({"origin": "category", "tonnes": "Float64"}),
        LONG.assign(day=pd.Timestamp("2026-01-05"), note=None),
        LONG.set_index(["origin", "destination"]),
        LONG.groupby(["origin", "destination"]).tonnes.sum(),
        LONG.pivot(index="origin", columns="destination", values="tonnes"),
        LONG.pivot(index="origin", columns="destination", values=["tonnes"]),
        pd.DataFrame(S.flows, S.names, S.names).stack(),
        pd.DataFrame(S.flows, columns=S.names),
        pd.DataFrame(S.flows),
        S.flows,
        S.flows.tolist(),
    ],
    ids=range(13),
)
@pytest.mark.parametrize("sites", [SITES, SITES.set_index("city")], ids=["column", "index"])
def test_flows_and_sites(flows, sites):
    problem = read_any(flows=flows, node_table=sites)
    np.testing.assert_allclose(in_our_order(problem), [S.flows, S.distances])
    assert dict(zip(problem.names, problem.numbers.fixed_costs, strict=True))["Köln"] == S.costs[4]


@pytest.mark.parametrize("form", [form for form in TABLES if form != "named and numbered"])
def test_what_pandas_makes_of_a_file_reads_as_the_file_does(form):
    def frame(matrix):
        text = delimited(TABLES[form](matrix, S.names))
        header = None if form in ("bare", "long from 1, no header") else 0
        return pd.read_csv(io.StringIO(text), header=header)

    assert_holds(read_any(flows=frame(S.flows), distances=frame(S.distances)), S)


def test_a_matrix_with_its_numbers_in_another_order():
    order = [3, 0, 5, 1, 4, 2]
    flows = pd.DataFrame(S.flows).iloc[order]
    assert_holds(read_any(flows=flows, distances=pd.DataFrame(S.distances)), S)


def test_one_frame_is_a_whole_instance():
    problem = hubnet.read(pd.concat([LONG, LONG]), repeats="sum", alpha=0.5, hubs=2)
    np.testing.assert_allclose(problem.flows, 2 * S.flows)
    np.testing.assert_allclose(problem.distances, S.distances)


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_missing_road(gap):
    distances = pd.DataFrame(S.distances.copy(), S.names, S.names)
    distances.iloc[1, 2] = gap
    with pytest.raises(InputError, match=r"the table of distances, row 2, column 4.*--no-route"):
        read_any(flows=S.flows, distances=distances)
    banned = read_any(flows=S.flows, distances=distances, no_route="ban").numbers.banned
    assert np.argwhere(banned).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "flows", [pd.DataFrame(), LONG[:0], 7, [[1, 2], [3]], np.zeros((2, 2, 2))], ids=range(5)
)
def test_no_table_at_all(flows):
    with pytest.raises(InputError, match="the table of flows"):
        read_any(flows=flows, node_table=SITES)
