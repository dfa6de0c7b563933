"""What nodes are called, and when two spellings are the same name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

Node = int | str  # a number from 1, or a name
Nodes = Node | Iterable[Node]
Names = tuple[str, ...]  # one for each node


def is_numbering(naming: Sequence[str]) -> bool:
    """Whether these are the numbers from 0 or from 1, in any order."""
    if not all(text.isascii() and text.isdecimal() and len(text) < 16 for text in naming):
        return False
    numbers = set(map(int, naming))
    return any(numbers == set(range(base, base + len(naming))) for base in (0, 1))


def key(name: str) -> str:
    """A name less what two typists would differ in."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def unpadded(name: str) -> str:
    """The key of a code once a spreadsheet has taken it for a number: 007 is 7, and 1.10 is 1.1."""
    if padded := re.fullmatch(r"0+([0-9]+)|([0-9]+\.[1-9])0", name):
        return padded[1] or padded[2]
    return key(name)


def quote(text: str) -> str:
    """A file's text, made short and safe to print."""
    return repr(text if len(text) <= 40 else text[:39] + "…")
