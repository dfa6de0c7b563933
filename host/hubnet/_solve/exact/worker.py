"""Runs HiGHS in a process of its own, so that it can be stopped at any moment.

HiGHS asks no callback while it solves a linear program for its branch and bound, and one of those
can take minutes. This is a plain subprocess because multiprocessing would import the user's script
again, and refuses to start from a daemon such as a Dask worker.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from typing import Self

from hubnet_reference.errors import DeviceError
from hubnet_reference.problem import Ints, Problem

from ..bound.propagation import Mask
from .news import News


class Worker:
    """The parent's end. Leaving the context ends the process."""

    def __init__(self, problem: Problem, live: Mask, start: Ints | None, ceiling: float) -> None:
        task = problem, live, start, ceiling
        self._answers: queue.SimpleQueue[News | None] = queue.SimpleQueue()
        with contextlib.ExitStack() as stack:
            self._errors = stack.enter_context(tempfile.TemporaryFile())
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the parent to answer
            )
            # Closing its input fails if the process ended before it read the problem.
            stack.enter_context(contextlib.suppress(BrokenPipeError))
            stack.enter_context(self._process)
            talker = threading.Thread(target=self._talk, args=(task,), daemon=True)
            talker.start()
            stack.callback(talker.join)
            stack.callback(self._process.kill)
            self._cleanup = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def poll(self) -> News | None:
        """The next piece of news, if there is one."""
        if self._answers.empty():
            return None
        answer = self._answers.get()
        if answer is None and (status := self._process.wait()):
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").strip().splitlines()
            cause = lines[-1] if lines else f"its process ended with status {status}"
            raise DeviceError(f"the exact solver failed: {cause}")
        return answer

    def _talk(self, task: object) -> None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        # Each of these means that the process has ended, and its status says how.
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(task, requests)
            requests.flush()
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(None)


def serve() -> None:
    """The child's end: read a task, and write each piece of news."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions to keep Ctrl-C away
    # HiGHS prints now and then, whatever it is told. So the news gets our output to itself, and
    # anything else that is written there goes with the errors.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    from .flow import branch_and_bound  # only this process needs HiGHS

    problem, live, start, ceiling = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()

    def send(news: News) -> None:
        pickle.dump(news, answers)
        answers.flush()

    branch_and_bound(problem, live, start, ceiling, send)


def _end_with_parent() -> None:
    """Our input closes when the parent ends, even if it was killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
