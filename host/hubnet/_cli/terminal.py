"""What passes between a command and its terminal: output, a progress bar and Ctrl-C."""

import math
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Self, TextIO

from hubnet_reference.errors import DeviceError, InputError

from .._answer.text import amount, at_most
from .._model.keywords import with_flags

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE_SECONDS = 0.5  # a run shorter than this needs no bar, nor the import that draws one


class Interrupted(Exception):  # noqa: N818 - like KeyboardInterrupt, it is no error
    """Ctrl-C ended a command before its work was done. The message says how to go on."""


def say(text: str) -> None:
    """Print to standard output. If nobody is reading any more, the files are still wanted."""
    try:
        print(text, flush=True)
    except OSError as error:
        abandon(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def abandon(stream: TextIO) -> None:
    """Discard all further output, which Python would otherwise retry and complain of at exit."""
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, stream.fileno())
    os.close(null)


def deliver(*steps: Callable[[], None]) -> None:
    """Take every step though some fail, so that one full disk does not lose the whole answer."""
    errors = []
    for step in steps:
        try:
            step()
        except (InputError, DeviceError, Interrupted) as error:
            errors.append(error)
    if errors:
        raise type(errors[0])("; ".join(dict.fromkeys(map(with_flags, errors))))


class Bar:
    """A progress bar on standard error, if that is a terminal. It leaves no trace."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._start = time.monotonic()
        self._wanted = sys.stderr is not None and sys.stderr.isatty()
        self._progress: Progress | None = None
        self._known = False  # the bar that is drawn shows a share of the work

    def show(self, done: float | None, detail: str) -> None:
        if not self._wanted or time.monotonic() - self._start < _PATIENCE_SECONDS:
            return
        if self._progress is not None and self._known != (done is not None):
            self.close()  # a device is run again, and nobody knows how often
        if self._progress is None:
            self._known = done is not None
            self._progress = self._draw(known=self._known)
        self._progress.update(self._progress.task_ids[0], completed=done or 0, detail=detail)

    def begin(self, title: str) -> None:
        """Go on to another stage of the work, which gets a new bar."""
        self.close()
        self._title = title

    def close(self) -> None:
        progress, self._progress = self._progress, None
        if progress is not None:
            progress.stop()

    def _draw(self, *, known: bool) -> "Progress":
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn() if known else progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[detail]}"),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task(self._title, total=1 if known else None, detail="")
        bar.start()
        return bar

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Watcher:
    """Watch a run: show its progress, and turn the first Ctrl-C into a request to stop.

    Stopping between two polls leaves no frame half sent, so a board is ready for the next solve.
    Before the run has an answer, and for a second Ctrl-C, the signal does what it always does.
    """

    def __init__(self, title: str) -> None:
        self._bar, self._title = Bar(title), title
        self._usual = signal.getsignal(signal.SIGINT)
        self._listening = self._usual is signal.SIG_IGN  # a background job stays deaf
        self._asked = False
        self._bound: float | None = None

    def __call__(self, done: float | None, cost: float) -> bool:
        if not self._listening:
            self._listening = True
            signal.signal(signal.SIGINT, self._ask)
        detail = f"best {amount(cost)}" if math.isfinite(cost) else ""
        if self._bound is not None and 0 < cost < math.inf:
            detail += f", gap {at_most(min(1.0, max(0.0, 1 - self._bound / cost)))}"
        self._bar.show(done, detail)
        return self._asked

    def see_bound(self, bound: float) -> None:
        if self._bound is None and self._title != "exact":
            self._bar.begin("bound")
        self._bound = bound

    def _ask(self, *_: object) -> None:
        self._asked = True
        signal.signal(signal.SIGINT, self._usual)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._usual)
        self._bar.close()
