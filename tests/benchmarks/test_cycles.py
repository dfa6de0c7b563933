"""The benchmark's account of a board's cycles."""

import pytest

from benchmarks import cycles
from hubnet._devices import open_device
from hubnet_boards import find_board
from tests.support.instances import random_problem, tight_problem

BOARD = find_board("ecpix5-85f")


@pytest.mark.parametrize("problem", [random_problem(30, hubs=4), tight_problem(8)])
def test_the_shares_account_for_every_cycle_of_a_default_run(problem):
    run = cycles.profile(problem, BOARD.geometry)
    *stages, busy, useful = run.shares
    assert run.cycles == open_device(f"cpu:{BOARD.name}").run(problem).cycles
    assert min(stages) > 0
    assert 0 < useful < busy * problem.n / BOARD.geometry.places < 1


def test_useful_work_at_its_own_rate_takes_the_chip_s_time():
    problem = random_problem(12)
    seconds = cycles.profile(problem, BOARD.geometry).cycles / BOARD.clock_hz
    last_cell = cycles.tables(BOARD, [problem]).split("|")[-2]
    assert float(last_cell) == pytest.approx(1e3 * seconds, rel=0.01)
