"""Small inputs, each in a form that a real file showed, and what must become of each.

A row of `faults/cases.csv` with a cost is solved at that cost, and warns of what it `says` or of
nothing. A row without one is refused, with what it `says` in the message. A refusal that holds
`or_refused` is right too. The costs come from trying every network.
"""

import csv
import shlex
from pathlib import Path

import pytest

from tests.support.commands import run

FOLDER = Path(__file__).with_name("faults")
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("case", CASES, ids=[case["command"] for case in CASES])
def test_a_case(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    ran = run("", *shlex.split(case["command"]), "--json")
    if not case["cost"] or (case["or_refused"] and ran.status):
        assert (case["or_refused"] or case["says"]) in ran.message()
        assert "cut short" not in ran.message()
        return
    result = ran.json()
    assert result["cost"] == pytest.approx(float(case["cost"]), abs=0.02)
    warnings = result.get("warnings", [])
    assert any(case["says"] in text for text in warnings) if case["says"] else not warnings
