"""A released driver with today's board, and today's driver with a released board.

Each release is taken from the git history, and runs in a process of its own.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hubnet_boards import find_board
from tests.support.commands import finish, run, start
from tests.support.emulated import emulated
from tests.support.instances import random_problem

SOLVE = "solve --example --nodes 9 --hubs 3 --json"
ROOT = Path(__file__).parents[3]


# The first release cannot stop on evidence, so with it on either side a run has these rounds.
FIRST, ITS_ROUNDS = "0f03ce3", 16384


@pytest.fixture(scope="module", params=[FIRST, "6d5a21c"])
def commit(request):
    return request.param


@pytest.fixture(scope="module")
def release(commit, tmp_path_factory):
    """The options that make a process run that release."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of hubnet has no commit {commit} in its history")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    packages = [str(folder / top) for top in ("host", "reference", "rtl", "sim", "boards")]
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": os.pathsep.join(packages)}}


@pytest.fixture(scope="module")
def optimum():
    return pytest.approx(run(f"{SOLVE} --method exact").json()["cost"])


def test_a_released_driver_solves_on_todays_board(commit, release, optimum):
    with emulated() as board:
        # Today's driver goes first, so that the board holds settings which the release never sends.
        assert run(f"{SOLVE} --device {board.port}").json()["cost"] == optimum
        result = finish(start(f"{SOLVE} --device {board.port}", **release)).json()
    assert (result["cost"], result["rounds"] == ITS_ROUNDS) == (optimum, commit == FIRST)
    assert "warnings" not in result


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("ulx3s-12f", marks=pytest.mark.slow),
        pytest.param("ecpix5-85f", marks=pytest.mark.largest),
    ],
)
@pytest.mark.parametrize("planes", [1, 2])
def test_a_released_driver_loads_both_rows_of_a_lane(commit, release, name, planes, tmp_path):
    """It lays an instance out from the board's identity, and may send the settings last."""
    problem = random_problem(find_board(name).geometry.lanes * 2 + 3, asymmetric=planes == 2)
    for table in "flows", "distances":
        np.savetxt(tmp_path / f"{table}.csv", getattr(problem, table), delimiter=",")
    words = f"solve --flows {tmp_path}/flows.csv --distances {tmp_path}/distances.csv"
    words += " --alpha 0.5 --hubs 2 --rounds 512 --json"
    with emulated(name) as board:
        theirs = finish(start(f"{words} --device {board.port}", **release)).json()
    # The driver has checked the board's cost against its own, to the last bit. Its settings are
    # not today's, so in a run this short it may end on another network.
    assert theirs["cost"] == pytest.approx(run(words).json()["cost"], rel=0.05)


@pytest.mark.slow
def test_todays_driver_solves_on_a_released_board_and_says_to_program_it(commit, release, optimum):
    with emulated(**release) as board:
        result = run(f"{SOLVE} --device {board.port}").json()
    assert (result["cost"], result["rounds"] == ITS_ROUNDS) == (optimum, commit == FIRST)
    [warning] = result["warnings"]
    assert "programming it again" in warning
