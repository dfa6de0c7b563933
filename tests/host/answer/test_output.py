"""Tables and pictures: the figures add up, names stay text, and files are never torn."""

import csv
import errno
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import hubnet
from hubnet._answer.atomic import write_atomically
from tests.support.commands import QUICK, run

AWKWARD = ("=1+1", "<b>&", "$x^$", "[red]", "a\x1b[2Jb", "@東京\u202e")
SHOWN = ("=1+1", "<b>&", "$x^$", "[red]", "a\\x1b[2Jb", "@東京\\u202e")


def texts(svg):
    return [element.text for element in ElementTree.parse(svg).findall(".//{*}text")]


@pytest.fixture
def awkward(core, save_matrices):
    """Flags for a problem in which every node is a hub, and so has a label."""
    return f"{save_matrices(core, AWKWARD)} --alpha 0.5 --hubs 6 {QUICK}"


def test_the_tables_add_up_to_the_cost(core, problem):
    result = hubnet.evaluate(problem, [2, 2, 5, 2, 5, 5])
    result.save("a.csv")
    with Path("a.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["hub_name"] for row in rows] == ["Bath", "Bath", "Ely", "Bath", "Ely", "Ely"]
    for part, cost in result.parts.items():
        assert sum(float(row[part]) for row in rows) == pytest.approx(cost)

    result.save("a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert dict(book["Summary"].values)["cost"] == pytest.approx(result.cost)
    flows, served = core.flows, [0, 1, 3]
    bath = (2, "Bath", 3, flows[served].sum(), flows[:, served].sum(), core.fixed_costs[1])
    assert list(book["Hubs"].values)[1] == pytest.approx(bath)


@pytest.mark.filterwarnings("error")
def test_names_stay_text_on_the_terminal_in_a_workbook_and_on_a_map(awkward):
    status, out, err = run(f"solve {awkward} --out a.xlsx --map a.svg")
    assert (status, err) == (0, "")
    assert all(f"  {name} (" in out for name in SHOWN)
    cells = openpyxl.load_workbook("a.xlsx")["Nodes"]["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in SHOWN]
    assert set(SHOWN) <= set(texts("a.svg"))


def test_names_stay_text_in_csv_and_are_exact_in_json(awkward):
    ran = run(f"solve {awkward} --out a.csv --json")
    assert ran.json()["names"] == list(AWKWARD)
    assert ran.out.rstrip().isprintable()
    with Path("a.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row["name"] for row in csv.DictReader(file)]
    assert names == [f"'{SHOWN[0]}", *SHOWN[1:5], f"'{SHOWN[5]}"]


def test_names_stay_text_in_a_sweep(awkward):
    Path("$x^$").write_text("1\n" * 6)
    out = run(f"sweep {awkward} --fixed-cost $x^$,2 --jobs 1 --out a.csv --plot a.svg").out
    assert ", ".join(SHOWN) in out
    assert f"'{'; '.join(SHOWN)}" in Path("a.csv").read_text(encoding="utf-8")
    assert "$x^$" in texts("a.svg")


def test_the_cost_plot():
    cost = run(f"solve --example {QUICK} --plot a.svg --json").json()["cost"]
    assert {"chains", f"sa on cpu, seed 0: cost {cost:,.2f}"} <= set(texts("a.svg"))


def test_a_plot_needs_a_history(problem):
    with pytest.raises(hubnet.InputError, match="history=True"):
        hubnet.evaluate(problem, [1] * 6).save_plot("a.png")


def test_a_full_disk_keeps_the_old_file_and_the_answer(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    ran = run(f"solve --example {QUICK} --out a.csv")
    assert "cannot write a.csv: No space left" in ran.message()
    assert "total" in ran.out
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a.csv": "old"}


def test_writers_at_once_never_show_a_mixture():
    path, versions = Path("a"), [bytes([k]) * 200_000 for k in range(4)]

    def write_and_read(content):
        write_atomically(path, content)
        return path.read_bytes()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, versions * 10)) <= set(versions)
    assert list(Path().iterdir()) == [path]


def test_a_link_and_a_files_permissions_survive():
    Path("real").touch(0o600)
    Path("link").symlink_to("real")
    write_atomically(Path("link"), b"new")
    assert Path("real").read_bytes() == b"new"
    assert Path("real").stat().st_mode & 0o777 == 0o600
