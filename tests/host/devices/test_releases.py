"""A released driver with today's board, and today's driver with a released board.

Each release is taken from the git history, and runs in a process of its own.
"""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import finish, run, start
from tests.support.emulated import emulated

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


def test_todays_driver_solves_on_a_released_board_and_says_to_program_it(commit, release, optimum):
    with emulated(**release) as board:
        result = run(f"{SOLVE} --device {board.port}").json()
    assert (result["cost"], result["rounds"] == ITS_ROUNDS) == (optimum, commit == FIRST)
    [warning] = result["warnings"]
    assert "programming it again" in warning
