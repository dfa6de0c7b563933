"""A result of multiple allocation in every form, and read back."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubnet
from tests.support.commands import run


@pytest.fixture
def example():
    return hubnet.example().replace(multiple=True)


@pytest.fixture
def small():
    """B lies between the hubs A and C, and uses each for the flow to it. D has no flow."""
    flows = [[0, 2, 7, 0], [3, 0, 5, 0], [0, 0, 0, 0], [0, 0, 0, 0]]
    places = np.array([0, 4, 10, 20])
    distances = abs(places[:, None] - places)
    return hubnet.Problem(flows, distances, alpha=0.5, fixed_cost=1, names="ABCD", multiple=True)


def test_the_table_has_a_row_for_each_link(small):
    result = hubnet.evaluate(small, ["C", "A"])
    columns = ["name", "hub_name", "link_flow", "sent", "received", "transfer"]
    assert result.to_frame()[columns].fillna("").to_numpy().tolist() == [
        ["A", "A", 12, 9, 3, 35],
        ["B", "A", 5, 3, 2, 0],
        ["B", "C", 5, 5, 0, 0],
        ["C", "C", 12, 0, 12, 0],
        ["D", "", 0, 0, 0, 0],
    ]
    assert result.parts == {"collection": 42, "transfer": 35, "distribution": 8, "fixed": 2}
    assert "A (1) 2 12 56 C (3) 2 12 31" in " ".join(str(result).split())


def test_of_equal_ways_a_hub_takes_its_own(small):
    links = hubnet.evaluate(small.replace(alpha=1), ["A", "B", "C"]).to_frame().dropna()
    assert links["name"].tolist() == links["hub_name"].tolist()


def test_the_json_has_hubs_and_no_allocation():
    saved = run("solve --example --multiple --json").json()
    assert saved["multiple"] is True and "allocation" not in saved
    assert "multiple" not in run("solve --example --json").json()


def test_every_form_has_the_same_links_and_they_add_up(example):
    result = hubnet.solve(example)
    links = result.to_frame()
    assert links[list(result.parts)].sum().to_dict() == pytest.approx(result.parts)
    assert links.groupby("node")["sent"].sum().tolist() == pytest.approx(example.flows.sum(1))
    assert links.groupby("node")["received"].sum().tolist() == pytest.approx(example.flows.sum(0))

    result.save("links.geojson")
    features = [f["properties"] for f in json.loads(Path("links.geojson").read_text())["features"]]
    spokes = {(f["from"], f["to"]): f["flow"] for f in features if f["kind"] == "spoke"}
    rows = links[links["node"] != links["hub"]]
    assert spokes == dict(zip(zip(rows["node"], rows["hub"]), rows["link_flow"]))  # noqa: B905
    assert len(spokes) > example.n - len(result.hubs)

    result.save("links.xlsx")
    assert openpyxl.load_workbook("links.xlsx").sheetnames == ["Links", "Hubs", "Summary"]
    handled = [f["handled"] for f in features if f["kind"] == "hub"]
    assert pd.read_excel("links.xlsx", "Hubs", engine="openpyxl")[
        "handled"
    ].tolist() == pytest.approx(handled)


def test_the_map_draws_every_link_as_wide_as_its_flow(small):
    from hubnet._answer.pictures.network_map import _Network

    result = hubnet.evaluate(small.replace(max_distance=9), ["A", "C"])
    network = _Network(result)
    assert network._spokes.tolist() == [[1, 0], [1, 2]]
    assert network._spoke_widths == pytest.approx(network.sizes.width(np.array([5, 5])))
    result.save_map("map.svg")
    assert "longer than 9" in Path("map.svg").read_text()


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_result_is_read_back_by_name(small, suffix):
    result = hubnet.evaluate(small, ["A", "C"])
    result.save(name := f"saved.{suffix}")
    matrices = small.flows[::-1, ::-1], small.distances[::-1, ::-1]
    turned = hubnet.Problem(*matrices, alpha=0.5, fixed_cost=1, names="DCBA", multiple=True)
    for given in name, result, result.to_frame():
        again = hubnet.evaluate(turned, given)
        assert (again.hub_names, again.cost, again.warnings) == (("C", "A"), result.cost, ())
    for given in name, result:
        with pytest.raises(hubnet.InputError, match=r"has multiple allocation.*multiple=True"):
            hubnet.evaluate(small.replace(multiple=False), given)


@pytest.mark.parametrize(
    "text",
    ["A\nC\n", "hub\nC\nA\n", "A,C\n", "1\n3\n", "Our plan\nHub,note\nA,old\nC,\n", '["A", "C"]'],
)
def test_a_file_may_list_the_hubs(small, text):
    Path("hubs.txt").write_text(text)
    assert hubnet.evaluate(small, "hubs.txt").hubs == (1, 3)


def test_a_single_allocation_gives_its_hubs_with_a_warning(small):
    single = hubnet.evaluate(small.replace(multiple=False), [1, 1, 3, 3])
    single.save("single.json"), single.save("single.csv")
    for given in single, "single.json", "single.csv", [1, 1, 3, 3], dict(zip("ABCD", "AACC")):  # noqa: B905
        result = hubnet.evaluate(small, given)
        assert result.hubs == (1, 3) and result.cost < single.cost
        assert "only its hubs count" in result.warnings[0]


@pytest.mark.parametrize(
    ("given", "said"),
    [([], "is empty"), (["A", "A"], "twice"), (["E"], "'E'"), ([9], "no node 9"), (3, "a list")],
)
def test_a_bad_list_of_hubs(small, given, said):
    with pytest.raises(hubnet.InputError, match=said):
        hubnet.evaluate(small, given)


def test_a_baseline_may_be_one_hub_and_past_the_limit():
    alone = run("evaluate --example --multiple --allocation Paris --json").json()
    result = run("solve --example --multiple --max-distance 2000 --baseline paris --json").json()
    assert result["baseline_cost"] == alone["cost"] and "moved" not in result
    assert result["opened"] == [hub for hub in result["hubs"] if hub != 18]
    assert "Istanbul (11) at 2,256, Athens (2) at 2,097; it is costed" in result["warnings"][0]
    said = run("evaluate --example --multiple --allocation Paris --max-distance 2000").message()
    assert "2 places are further than 2,000 from every hub" in said


def test_a_baseline_that_lacks_a_road_goes_the_way_round(small):
    distances = small.distances.astype(float)
    distances[0, 2] = np.inf
    keywords = {"alpha": 0.5, "fixed_cost": 1, "multiple": True, "no_route": "ban"}
    problem = hubnet.Problem(small.flows, distances, **keywords)
    with pytest.raises(
        hubnet.InputError, match="no way through these hubs: from 1 to 3, from 2 to 3"
    ):
        hubnet.evaluate(problem, [1])
    result = hubnet.solve(problem, baseline=[1])
    assert result.baseline_cost == hubnet.evaluate(small, [1]).cost
    assert "shortest way round" in result.warnings[0]


def test_a_sweep_has_hubs_and_keeps_its_own_journal(example):
    words = (
        "sweep --example --hubs 2,3 --jobs 1 --json --out sweep.csv --bound --baseline Paris,Rome"
    )
    table = run(words, "--multiple").json()
    assert table["method"] == "interchange"
    assert [(len(row["hubs"]), row["multiple"]) for row in table["cases"]] == [(2, True), (3, True)]
    assert run(words, "--multiple").json()["cases"] == table["cases"]
    assert [each.cost for each in hubnet.sweep(example, hubs=[2, 3])] == [
        row["cost"] for row in table["cases"]
    ]
    exact = "sweep --example --hubs 2 --jobs 1 --method exact --out exact.csv"
    assert run(exact).status == 0
    assert "different sweep" in run(exact, "--multiple").message()
