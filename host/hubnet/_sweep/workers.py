"""Solve cases on this machine, with a process for each device.

Not a process pool: its workers outlive a parent that is killed, and would keep the boards. Here a
worker's pipe closes when the parent ends for any reason, and that stops its run.
"""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType

from hubnet_reference.errors import DeviceError

from .._solve.solver import Solver
from .plan import Answer, Plan, Refusal

# They come in any order, each with its case's index.
Answers = Generator[tuple[int, Answer | Refusal], None, None]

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
    with ExitStack() as changes:
        # Ctrl-C reaches every process of the terminal. The child inherits deafness to it.
        if threading.current_thread() is threading.main_thread():
            usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
            changes.callback(signal.signal, signal.SIGINT, usual)
        # A spawned child would run the user's script again, and so begin a sweep of its own. It
        # needs nothing from that script, so it is shown an empty one.
        changes.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        process.start()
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
            reply: Answer | Refusal | Exception
            try:
                reply = plan.solve(index, solver, lambda *_: pipe.poll())
            except Exception as error:  # the parent reports it
                reply = error
            pipe.send(reply)
