"""`hubnet solve`, `table1` and `fetch`: what they print, and how they fail."""

import dataclasses
from pathlib import Path

import pytest

import hubnet
from benchmarks.optima import optima
from hubnet._cli import download, paper_table
from hubnet._read import Options
from tests.support.commands import QUICK, run
from tests.support.instances import brute_force


def test_the_report_says_what_was_understood_who_serves_whom_and_the_cost(core, save_matrices):
    words = (
        f"solve {save_matrices(core)} --alpha 0.5 --fixed-cost 40 --hubs 1 --require Ely {QUICK}"
    )
    status, out, err = run(words)
    cost = dataclasses.replace(core, collect=1, distribute=1, fixed_costs=40).cost([4] * 6)
    assert (status, err) == (0, "")
    assert "α = 0.5 (--alpha)" in out
    assert "required as hubs: Ely (5)" in out
    assert "Ely (5) serves Ayr (1), Bath (2), Cork (3), Derry, North (4), Fife (6)" in out
    lines = [line.split() for line in out.splitlines()]
    for part, value in (cost._asdict() | {"total": cost.total}).items():
        assert [part, f"{value:,.2f}"] in lines


def test_json_is_one_object_with_the_keys_of_the_interface(core, save_matrices, opened):
    flags = "--alpha 0.5 --collect 3 --distribute 2 --hubs 2 --device sim --seed 3 --json"
    answer = run(f"solve {save_matrices(core)} {flags}").json()
    asked = dataclasses.replace(core, alpha=0.5, hubs=2, fixed_costs=0)
    assert answer["cost"] == pytest.approx(brute_force(asked))
    assert answer["cost"] == asked.cost([hub - 1 for hub in answer["allocation"]]).total
    assert answer["hubs"] == sorted(set(answer["allocation"]))
    assert answer["hub_names"] == [answer["names"][hub - 1] for hub in answer["hubs"]]
    assert (answer["method"], answer["device"], answer["seed"]) == ("anneal", "sim", 3)
    assert answer["cycles"] == 7 * answer["rounds"]
    assert answer["cycles_to_best"] == 7 * answer["rounds_to_best"]
    assert answer["notes"]


def test_keys_that_do_not_apply_are_left_out():
    answer = run(f"solve --example {QUICK} --no-bound --json").json()
    assert not answer.keys() & {"rounds", "cycles", "bound", "gap", "stopped", "saving", "loads"}


def test_every_option_of_the_reader_is_a_flag():
    out = run("solve --help").out
    for option in dataclasses.fields(Options):
        assert f"  --{option.name.replace('_', '-')} " in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve", "FILE"),
        ("dissolve", "No such command"),
        ("solve absent.txt", "absent.txt"),
        ("solve --example a.txt", "--example"),
        ("solve --example --flows a.csv", "--example"),
        ("solve --example --colour", "--colour"),
        ("solve --example --alpha x", "--alpha"),
        ("solve --example --alpha nan", "--alpha"),
        ("solve --example --method best", "--method"),
        ("solve --example --method sa --device sim", "only on --device cpu"),
        ("solve --example --method exact --rounds 5", "--time-limit"),
        ("solve --example --method exact --plot a.png", "no rounds"),
        ("solve --example --seed -1", "--seed"),
        ("solve --example --seed 4294967296", "--seed"),
        ("solve --example --rounds 0", "--rounds"),
        ("solve --example --time-limit nan", "--time-limit"),
        ("solve --example --require Atlantis", "Atlantis"),
        ("solve --example --hubs 1 --require 1,2", "2 are required"),
        ("solve --example --out a.doc", ".json or .csv or .xlsx"),
        ("solve --example --map absent/a.png", "no folder"),
        ("solve --example --map a.png --plot a.png", "already uses"),
        ("solve --flows a.csv --distances b.csv --out a.csv", "already uses"),
        (f"solve --example --out {'a' * 300}.csv", "cannot write"),
        ("table1 --alpha 1", "--alpha"),
    ],
)
def test_a_bad_request_is_refused_before_any_device_is_opened(words, cause, opened):
    ran = run(words, "--json")
    assert cause in ran.message()
    assert not ran.out
    assert not opened


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (hubnet.DeviceError("no\nboard \x1b[2J"), 3, "no\\nboard \\x1b[2J"),
        (MemoryError(), 2, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ZeroDivisionError(), 3, "internal error"),
    ],
)
def test_every_failure_is_one_line_and_a_status(error, status, said, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(hubnet.Solver, "solve", fail)
    ran = run("solve --example --json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (status, "", 1)
    assert said in ran.err


def test_an_absent_port_is_a_device_failure(tmp_path):
    port = tmp_path / "ttyAbsent"
    assert str(port) in run("solve --example --device", port).message(3)


def test_pictures_without_matplotlib_say_how_to_get_it(monkeypatch):
    monkeypatch.setattr("hubnet._answer.pictures.figures.find_spec", lambda _: None)
    assert "hubnet[plots]" in run("solve --example --map a.png").message(3)


def test_fetch_prints_the_folder_that_it_filled(monkeypatch):
    monkeypatch.setattr(download, "fetch", lambda folder, source: Path(folder, source))
    assert run("fetch data --source mirror") == (0, f"{Path('data', 'mirror')}\n", "")


def test_table_1(data, monkeypatch):
    monkeypatch.setattr(paper_table, "TABLE_1", paper_table.TABLE_1[::3])  # a case for each α
    cases = run("table1 --json", data / "cab/CAB25.txt").json()["cases"]
    for case, optimum in zip(cases, optima("paper")[::3], strict=True):
        assert case["optimum"] == pytest.approx(optimum.cost, abs=0.006)
        assert case["hubs"] == case["paper"]["hubs"] == optimum.hubs
        assert case["gaps"]["hn-star"] == case["gaps"]["sa"] == pytest.approx(0)

    monkeypatch.setattr(paper_table, "rows", lambda *_: cases)
    cases[0] |= {"gaps": dict.fromkeys(cases[0]["gaps"], 0.01)}
    for case in cases:
        case["literal_hn_stalled"] = True
    out = run("table1", data / "cab/CAB25.txt").out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "0.2 100 4 6 7 791.93 (791.93) <0.1 (18.8) <0.1 (0.0) <0.1 (0.0) <0.1*" in lines
    assert any(line.endswith(" (3) 4 (5) 4 (5) 0") for line in lines)
    assert "not the paper's" not in out


def test_table_1_uses_one_device_and_notices_other_data(opened, save_matrices, core, monkeypatch):
    monkeypatch.setattr(paper_table, "TABLE_1", paper_table.TABLE_1[:2])
    monkeypatch.setattr(paper_table, "TABLE_1_NODES", 4)
    out = run(f"table1 {save_matrices(core)} --device sim").out
    (device,) = opened
    assert [method for method, *_ in device.runs] == ["hn", "hn-star"] * 2
    assert "The optima are not the paper's" in out
