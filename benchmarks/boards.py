"""A whole solve on each board, beside `cpu`. No board is used.

A board's time is the host's work, measured here, plus the bytes over the link's rate, plus the
cycles over the clock that place and route meets. `cpu` appears only in a ratio, since the table of
whole runs has its times.
"""

import functools
import statistics
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hubnet._devices.shortlist import Entry, choose
from hubnet._devices.upload import Contents, upload_bytes
from hubnet_boards import BAUD, Board, all_boards
from hubnet_reference.kernel.binding import Kernel
from hubnet_reference.network.scaling import quantise
from hubnet_reference.network.schedule import plan
from hubnet_reference.problem import Problem
from hubnet_rtl.control.timing import stage_cycles
from hubnet_rtl.spec.image import image
from hubnet_rtl.spec.protocol import request

from . import cycles, network
from .cases import held_out_problems
from .tables import markdown, milliseconds

# A UART takes ten bits for a byte. USB's rate is an assumption: it is what LUNA's authors measured.
_BYTES_A_SECOND = {"uart": BAUD / 10, "usb": 40e6}
_CASES = 30
# Of each timed solve, of which the quickest counts. Other work on the machine slows `cpu` and not
# the chip, which would flatter the boards.
_REPEATS = 5


class Seconds(NamedTuple):
    host: float
    link: float
    chip: float
    board: float
    cpu: float


class Timed(NamedTuple):
    problem: Problem
    seed: int
    cpu: float


def tables(data: Path) -> str:
    head = ["board", "nodes", "host", "link", "chip", "whole"]
    single, swept = ([[*head, f"`cpu` ÷ whole, on {network.processor()}"]] for _ in range(2))
    for board in all_boards().values():
        sizes = _sizes(board)
        cases, sweep = _cases(data, sizes)
        each = [_quickest([case], board)[0] for case in cases]
        means = [statistics.geometric_mean(times) for times in zip(*each, strict=True)]
        single.append(_row(board, f"{sizes[0]} to {sizes[1]}", Seconds(*means)))

        each = _quickest(sweep, board)
        swept.append(
            _row(board, str(sweep[0].problem.n), Seconds(*map(sum, zip(*each, strict=True))))
        )
    return f"One solve, ms:\n\n{markdown(single)}\n\nA sweep of 100, ms:\n\n{markdown(swept)}"


def cycles_tables(data: Path, board: Board) -> str:
    """For the cases of that board's single solves."""
    return cycles.tables(board, [case.problem for case in _cases(data, _sizes(board))[0]])


def _sizes(board: Board) -> tuple[int, int]:
    most = board.geometry.max_nodes()
    return min(81, most * 3 // 4), most


@functools.cache
def _cases(data: Path, sizes: tuple[int, int]) -> tuple[list[Timed], list[Timed]]:
    """The single solves and the sweep. Boards of one size share them, and their times on `cpu`."""

    def timed(problem: Problem, seed: int) -> Timed:
        return Timed(problem, seed, min(network.timed(problem, seed)[1] for _ in range(_REPEATS)))

    problems = list(held_out_problems(data, _CASES, sizes).values())
    swept = [replace(problems[0], alpha=a / 10) for a in range(1, 11)]
    single = [timed(problem, 0) for problem in problems]
    return single, [timed(problem, seed) for problem in swept for seed in range(10)]


def _row(board: Board, nodes: str, seconds: Seconds) -> Sequence[str]:
    ratio = f"{seconds.cpu / seconds.board:.2f}"
    return [f"`{board.name}`", nodes, *map(milliseconds, seconds[:-1]), ratio]


def _quickest(cases: Sequence[Timed], board: Board) -> list[Seconds]:
    """The cases are solved in turn on one connection, which is opened afresh for each repeat."""
    repeats = []
    for _ in range(_REPEATS):
        contents = Contents()
        repeats.append([_solve(*case, board, contents) for case in cases])
    return [min(tries) for tries in zip(*repeats, strict=True)]


def _solve(problem: Problem, seed: int, cpu: float, board: Board, contents: Contents) -> Seconds:
    """The kernel stands in for the chip. Around it, the host does all that the driver would."""
    problem = replace(problem)  # a problem caches what earlier solves have worked out
    began = time.perf_counter()
    c = quantise(problem)
    schedule = plan(c, "anneal", seed)
    sent = contents.replace(image(c, schedule, board.geometry, board.geometry.features))
    for command, row, column, words in (frame for table in sent for frame in table):
        request(command, 0, row=row, column=column, words=words)
    link = upload_bytes(sent) / _BYTES_A_SECOND[board.link]
    host = time.perf_counter() - began

    kernel = Kernel(c, schedule)
    kernel.advance(schedule.updates)
    stages = stage_cycles(board.geometry, kernel.work, nodes=c.n, planes=c.planes)
    chip = sum(stages.values()) / board.clock_hz

    began = time.perf_counter()
    choose(problem, c, [Entry(kept.allocation, kept.cost, 0, None) for kept in kernel.shortlist])
    host += time.perf_counter() - began
    return Seconds(host, link, chip, host + link + chip, cpu)
