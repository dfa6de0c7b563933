"""The network's times: on a board, worked out from cycles, and on this CPU, measured."""

import time
from typing import NamedTuple

from hubnet._devices.cpu import Cpu
from hubnet_boards import BAUD, Board
from hubnet_reference.problem import Problem
from hubnet_reference.scaling import quantise
from hubnet_reference.schedule import plan
from hubnet_rtl.image import image
from hubnet_rtl.protocol import request

_BITS_A_BYTE = 10  # with its start and stop bits


class Run(NamedTuple):
    """One run at the default settings. It is never told the target."""

    cost: float
    board_seconds: float  # to its answer
    cpu_seconds: float  # likewise, and scaling the data and checking the answer as well
    whole_board_seconds: float


def run(problem: Problem, board: Board, seed: int) -> Run:
    outcome = Cpu(board).run(problem, seed=seed)
    assert outcome.cycles and outcome.cycles_to_best
    began = time.process_time()  # a shorter run is the start of a longer one, so time that
    Cpu(None).run(problem, seed=seed, rounds=outcome.rounds_to_best)
    return Run(
        cost=problem.cost(outcome.allocation).total,
        board_seconds=outcome.cycles_to_best / board.clock_hz,
        cpu_seconds=time.process_time() - began,
        whole_board_seconds=outcome.cycles / board.clock_hz,
    )


def upload_seconds(problem: Problem, board: Board) -> float:
    """Worked out from the bytes and the baud rate."""
    c = quantise(problem)
    tables = image(c, plan(c, "anneal", 0), board.geometry)
    frames = (request(table, 0, **f._asdict()) for table, each in tables.items() for f in each)
    return sum(map(len, frames)) * _BITS_A_BYTE / BAUD
