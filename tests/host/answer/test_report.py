"""The report, the data frame and the notebook's view of a result."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hubnet
from hubnet._answer.text import at_most


def words(result):
    return [line.split() for line in str(result).splitlines()]


def test_the_report_opens_with_a_table_of_hubs():
    flows = 1000 * np.array([[0, 1, 2], [4, 0, 8], [16, 32, 0]])
    names = ["Ayr", "Bath", "Cork"]
    problem = hubnet.Problem(flows, 1 - np.eye(3), alpha=0.5, fixed_cost=7, names=names)
    # Bath has Ayr's 3,000 out and 20,000 in, and sends 10,000 to Cork at half price.
    assert words(hubnet.evaluate(problem, [2, 2, 3]))[:4] == [
        ["2", "hubs"],
        ["hub", "places", "flow", "handled", "cost"],
        ["Bath", "(2)", "2", "63,000", "28,007.00"],
        ["Cork", "(3)", "1", "58,000", "24,007.00"],
    ]
    limited = hubnet.evaluate(problem.replace(capacity=[0, 60_000, 48_000]), [2, 2, 3])
    assert [line[4:7] for line in words(limited)[1:4]] == [
        ["load", "capacity", "full"],
        ["15,000", "60,000", "25.0%"],
        ["48,000", "48,000", "100.0%"],
    ]


@pytest.mark.parametrize("hubs", [5, 150])
def test_long_lists_are_shortened_to_the_busiest(hubs):
    n, weights = 300, np.arange(1, 301)
    names = [f"Site {number}" for number in weights]
    problem = hubnet.Problem(
        np.outer(weights, weights), 1 - np.eye(n), alpha=1, hubs=hubs, names=names
    )
    result = hubnet.evaluate(problem, np.arange(n) % hubs + 1, baseline=np.arange(n) % 7 + 1)
    report = str(result)
    assert "Site 300 (300)" in report
    assert "Site 151 (151)" not in report.partition("\nCost")[0]
    assert "--out FILE.csv has a row for every place" in report
    assert len(report.splitlines()) < 120


def test_a_small_report_is_whole(problem):
    assert "shortened" not in str(hubnet.evaluate(problem, [1] * 6))


def test_a_gap_is_never_rounded_down():
    assert [at_most(gap) for gap in (0, 1e-7, 0.00061, 0.5)] == [
        "0.00%",
        "0.01%",
        "0.07%",
        "50.00%",
    ]


def test_the_frame_is_the_csv_file_and_gives_the_network_back(problem):
    result = hubnet.evaluate(problem.replace(capacity=1e6), [2, 2, 5, 2, 5, 5], baseline=[1] * 6)
    result.save("a.csv")
    frame = result.to_frame()
    pd.testing.assert_frame_equal(frame, pd.read_csv("a.csv"), check_dtype=False)
    assert result.hub_names == ("Bath", "Ely")
    assert frame["load"].dropna().tolist() == list(result.loads)
    assert set(frame["baseline_hub_name"]) == {"Ayr"}
    assert hubnet.evaluate(problem, frame[::-1]).allocation == result.allocation


def test_all_but_the_frame_works_without_pandas():
    script = """if True:
        import sys
        sys.modules["pandas"] = None
        import hubnet
        [result] = hubnet.sweep(hubnet.Problem([[1]], [[0]], alpha=1, hubs=1), rounds=16)
        print(result._repr_html_()[:4])
        result.to_frame()
    """
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stdout == "<div\n"
    assert ran.stderr.endswith("to_frame() needs pandas: pip install pandas\n")


def test_names_stay_text_in_a_notebook():
    names = ["<script>alert(1)</script>", "a & $b$", "</pre><b>"]
    problem = hubnet.Problem(np.ones((3, 3)), 1 - np.eye(3), alpha=1, hubs=2, names=names)
    page = ElementTree.fromstring(hubnet.evaluate(problem, [1, 2, 2])._repr_html_())
    tags = {"div", "table", "caption", "thead", "tbody", "tr", "th", "td", "pre"}
    assert {element.tag for element in page.iter()} == tags
    assert all(name in "".join(page.itertext()) for name in names)
