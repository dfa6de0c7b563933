"""Keep a sweep's answers as they come."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._answer.tables import write_tables
from .journal import Journal
from .plan import Answer, Plan, Refusal
from .table import Row, row, sheet

_WORK_PER_WRITE = 10  # the table is rewritten whole, which may take a tenth of the time at most


class Record:
    """The answers so far. With a path they also go to a table and its journal.

    A refusal is in the table but not the journal, so that a resumed sweep tries that case again.
    """

    def __init__(self, plan: Plan, path: Path | None, *, restart: bool = False) -> None:
        self._plan, self._path = plan, path
        self._journal = Journal(path, plan, restart=restart) if path else None
        self._next_write = 0.0
        self.answers: dict[int, Answer | Refusal] = {}
        self._rows: dict[int, Row] = {}
        for index, answer in self._journal.earlier() if self._journal else ():
            # A line whose network does not cost what it says is solved again.
            with suppress(ValueError, TypeError, LookupError):
                self._keep(index, answer)

    def missing(self) -> Iterator[int]:
        return (index for index in range(len(self._plan.cases)) if index not in self.answers)

    def rows(self) -> list[Row]:
        """In the order of the plan."""
        return [self._rows[index] for index in sorted(self._rows)]

    def add(self, index: int, answer: Answer | Refusal) -> None:
        self._keep(index, answer)
        if self._journal and isinstance(answer, Answer):
            self._journal.add(index, answer)
        if (start := time.monotonic()) >= self._next_write:
            self.write()
            self._next_write = start + _WORK_PER_WRITE * (time.monotonic() - start)

    def write(self) -> None:
        if self._path and self.answers:
            write_tables(self._path, {"Sweep": sheet(self.rows())})

    def close(self) -> None:
        if self._journal:
            self._journal.close()

    def _keep(self, index: int, answer: Answer | Refusal) -> None:
        self._rows[index] = row(self._plan, index, answer)
        self.answers[index] = answer
