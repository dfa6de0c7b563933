"""Solve cases on this machine, with a process for each device.

Not a process pool: its workers outlive a parent that is killed, and would keep the boards. Here a
worker's pipe closes when the parent ends for any reason, and that stops its run.
"""

import multiprocessing
import signal
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from hubnet_reference.errors import DeviceError

from .._solver import Solver
from .plan import Answer, Plan

Answers = Generator[tuple[int, Answer], None, None]  # in any order, each with its case's index

_GRACE_SECONDS = 5


def solve_locally(plan: Plan, todo: Sequence[int], devices: Sequence[str]) -> Answers:
    """Give each case to the first device that is free. Closing the generator stops them all."""
    if len(devices) == 1:
        with Solver(devices[0]) as solver:
            yield from ((index, plan.solve(index, solver)) for index in todo)
        return
    waiting = iter(todo)
    with ExitStack() as stack:
        workers = {_start(device, stack): device for device in devices[: len(todo)]}
        busy = dict(zip(workers, waiting, strict=False))
        try:
            for pipe, index in busy.items():
                pipe.send(plan)
                pipe.send(index)
            while busy:
                for pipe in set(busy).intersection(wait(list(busy))):
                    index, reply = busy.pop(pipe), pipe.recv()
                    if isinstance(reply, Exception):
                        raise reply
                    yield index, reply
                    if (following := next(waiting, None)) is not None:
                        busy[pipe] = following
                        pipe.send(following)
        except (EOFError, ConnectionError):
            raise DeviceError(f"the process that ran {workers[pipe]} has died") from None
        finally:
            for pipe in workers:
                pipe.close()  # all of them, before waiting for any


def _start(device: str, stack: ExitStack) -> Connection:
    context = multiprocessing.get_context("spawn")  # a fork would hold its siblings' pipes open
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, device))
    # Ctrl-C reaches every process of the terminal. The child inherits deafness to it.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, usual)
    theirs.close()
    stack.callback(_reap, process)
    stack.callback(ours.close)
    return ours


def _reap(process: BaseProcess) -> None:
    process.join(_GRACE_SECONDS)
    process.kill()
    process.join()


def _serve(pipe: Connection, device: str) -> None:
    # In a run nothing is sent to us, so the pipe is readable only if it has closed.
    with suppress(EOFError, OSError, DeviceError), Solver(device) as solver:
        plan: Plan = pipe.recv()
        while True:
            index = pipe.recv()
            try:
                reply: Answer | Exception = plan.solve(index, solver, lambda *_: pipe.poll())
            except Exception as error:  # the parent reports it
                reply = error
            pipe.send(reply)
