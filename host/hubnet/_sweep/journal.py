"""A sweep's answers on disk: a header, then a line of JSON for each, appended as it comes."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from hubnet_reference.errors import InputError
from hubnet_reference.problem import PROOF_GAP

from .._answer.atomic import unwritable, write_atomically
from .plan import Answer, Plan


class Journal:
    """The journal beside a table. One sweep at a time may have it open."""

    def __init__(self, table: Path, plan: Plan, *, restart: bool = False) -> None:
        import filelock

        self._path = table.with_name(f"{table.name}.journal")
        header = {"format": "hubnet-journal", "version": 1, "plan": plan.fingerprint()}
        with ExitStack() as stack, self._writing():
            try:
                stack.enter_context(
                    filelock.FileLock(table.with_name(f".{table.name}.lock"), timeout=0)
                )
            except filelock.Timeout:
                raise InputError(f"another sweep is writing {table}") from None
            if restart or not self._path.exists() or not self._path.stat().st_size:
                write_atomically(self._path, _line(header))
            # Unbuffered, so that a failed write is not tried again on closing.
            self._file = stack.enter_context(self._path.open("a+b", buffering=0))
            self._file.seek(0)
            first, *lines = self._file.readall().split(b"\n")
            if first + b"\n" != _line(header):
                raise InputError(
                    f"{self._path} belongs to a different sweep: the data, cases or method differ. "
                    "Give another --out, or --restart to discard it"
                )
            if lines[-1:] != [b""]:
                self._file.write(b"\n")  # the last run died in mid-line
            self._lines, self._count = lines, len(plan.cases)
            self._cleanup = stack.pop_all()

    def earlier(self) -> Iterator[tuple[int, Answer]]:
        """The answers that were there when it was opened. A torn line is passed over."""
        for line in self._lines:
            with suppress(ValueError, TypeError, LookupError):
                entry = _completed(json.loads(line))
                index = range(self._count).index(entry["case"])
                yield index, Answer(*(entry[name] for name in Answer._fields))

    def add(self, index: int, answer: Answer) -> None:
        line = _line({"case": index} | answer._asdict())
        with self._writing():
            while line:
                line = line[self._file.write(line) :]
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._cleanup.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise unwritable(self._path, error) from None


def _line(entry: dict[str, object]) -> bytes:
    return f"{json.dumps(entry)}\n".encode()


def _completed(entry: dict[str, Any]) -> dict[str, Any]:
    """Lines of earlier releases have fewer keys. What they lack follows from what they have."""
    gap = entry["gap"]
    return {
        "warnings": [],
        "bound": None if gap is None else entry["cost"] * (1 - gap),
        "proved": None if gap is None else gap <= PROOF_GAP,
        "run": {},
        "cheaper": None,
    } | entry
