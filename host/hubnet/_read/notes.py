"""What the reader has to say. A plain string is a line under "Understood"."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from hubnet_reference.errors import InputError


class Doubt(str):
    """A note that the user must see, as a warning, unless the option `settled_by` is given."""

    settled_by: str | None

    def __new__(cls, sentence: str, settled_by: str | None = None) -> Self:
        doubt = super().__new__(cls, sentence)
        doubt.settled_by = settled_by
        return doubt


class Cause(Doubt):
    """A doubt that may be the true cause of any refusal, and so is a part of every one."""


class Need(str):
    """A flag that the user must give. Reading goes on with a stand-in, to find any others."""


@contextmanager
def needing(notes: list[str], *, last: bool = False) -> Iterator[None]:
    """Refuse with all the needs in one message: at any other fault, or after the `last` step."""
    faults = []
    try:
        yield
    except InputError as error:
        faults.append(str(error))
    needs = list(dict.fromkeys([note for note in notes if isinstance(note, Need)] + faults))
    if faults or (needs and last):
        each = " ".join(f"({k}) {need.rstrip('.')}." for k, need in enumerate(needs, 1))
        message = f"{len(needs)} things to settle: {each}" if needs[1:] else needs[0]
        raise InputError("".join([*(f"{x} " for x in notes if isinstance(x, Cause)), message]))


def few(texts: Sequence[str], word: str = "and", most: int = 5) -> str:
    """'a, b and c', or the first of many and how many more there are."""
    shown = [*texts[:most], *[f"{len(texts) - most:,} more"] * (len(texts) > most)]
    return f" {word} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
