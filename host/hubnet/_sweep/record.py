"""Keep a sweep's answers as they come."""

import time
from collections.abc import Iterator
from pathlib import Path

from .._output.tables import write_tables
from .journal import Journal
from .plan import Answer, Plan
from .table import rows, sheet

_WORK_PER_WRITE = 10  # the table is rewritten whole, which may take a tenth of the time at most


class Record:
    """The answers so far. With a path they also go to a table and its journal."""

    def __init__(self, plan: Plan, path: Path | None, *, restart: bool = False) -> None:
        self._plan, self._path = plan, path
        self._journal = Journal(path, plan, restart=restart) if path else None
        self._next_write = 0.0
        self.answers = dict(self._journal.earlier) if self._journal else {}

    def missing(self) -> Iterator[int]:
        return (index for index in range(len(self._plan.cases)) if index not in self.answers)

    def add(self, index: int, answer: Answer) -> None:
        self.answers[index] = self._plan.verified(index, answer)
        if self._journal:
            self._journal.add(index, answer)
        if (start := time.monotonic()) >= self._next_write:
            self.write()
            self._next_write = start + _WORK_PER_WRITE * (time.monotonic() - start)

    def write(self) -> None:
        if self._path and self.answers:
            write_tables(self._path, {"Sweep": sheet(rows(self._plan, self.answers))})

    def close(self) -> None:
        if self._journal:
            self._journal.close()
