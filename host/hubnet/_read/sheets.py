"""Which of a workbook's sheets holds what."""

from collections.abc import Iterable

import numpy as np

from hubnet_reference.errors import InputError

from .grid import Grid
from .long import value_columns
from .nodes import is_node_table
from .notation import is_number
from .words import ROLE_WORDS, Role, quote, role, words
from .workbook import Workbook

_MOST_SHEETS = 200


class Sheets:
    def __init__(self, book: Workbook, hint: str | None) -> None:
        """The hint is a sheet's title, or words that the titles of one instance share."""
        self.book, self._hint = book, hint
        if hint and not _having(book.titles, words(hint)):
            raise self._no_such("--sheet", hint)
        titles = [t for t in book.titles if t in book.visible or t == hint]
        if len(titles) > _MOST_SHEETS:
            raise InputError(f"{book.name} has too many sheets: the limit is {_MOST_SHEETS}")
        heads = {title: head for title in titles if (head := book.head(title))}
        self._nodes = [title for title, head in heads.items() if is_node_table(head)]
        self._heads = {
            title: head
            for title, head in heads.items()
            if title not in self._nodes and (len(heads) == 1 or _holds_a_table(head))
        }

    def named(self, flag: str, title: str) -> str:
        if title in self.book.titles:
            return title
        close = [other for other in self.book.titles if words(other) == words(title)]
        if len(close) != 1:
            raise self._no_such(flag, title)
        return close[0]

    def matrices(self, wanted: Role, beside: str | None = None) -> list[str]:
        """The sheets that may hold this; `beside` is the sheet of the other matrix, if known."""
        titles = list(self._heads)
        hinted = _having(titles, words(self._hint)) if self._hint else []
        if self._hint in hinted:
            hinted = [self._hint]
        if len(hinted) == 1 and role(hinted[0]) in (wanted, None) and hinted[0] != beside:
            return hinted
        unnamed = [t for t in titles if role(t) is None and t != beside]
        tiers = (
            [t for t in titles if role(t, loosely=False) == wanted],
            [t for t in titles if role(t) == wanted],
            [t for t in titles if value_columns(self._heads[t], wanted)],
            [t for t in unnamed if role(self._heads[t].text(0, 0)) == wanted],
            unnamed,
        )
        # A sheet of the same instance beats a better-named sheet of another.
        stems = [_stem(title) for title in (self._hint, beside) if title]
        for stem in stems:
            for tier in tiers:
                if found := _having(tier, stem):
                    return found
        found = next(filter(None, tiers), [])
        return [title for title in found if not (stems and self._has_partner(title))]

    def _has_partner(self, title: str) -> bool:
        """Whether it goes with a sheet of the other role, and so belongs to that instance."""
        stem = _stem(title)
        others = [t for t in self._heads if role(t) not in (role(title), None)]
        return bool(stem) and any(_stem(other) == stem for other in others)

    def nodes(self, beside: str | None = None) -> str | None:
        """The table of nodes, if there is one."""
        found = self._nodes
        for stem in filter(None, (self._hint, beside)):
            found = _having(found, _stem(stem)) or found
        if len(found) > 1:
            raise self.undecided("nodes", found, "--node-sheet")
        return found[0] if found else None

    def only(self) -> str | None:
        """The hinted sheet, or the only one."""
        titles = [self._hint] if self._hint in self.book.titles else self.book.visible
        return titles[0] if len(titles) == 1 else None

    def undecided(self, what: str, titles: list[str], flag: str) -> InputError:
        if not titles:
            return InputError(
                f"{self.book.name}: no sheet seems to hold the {what}; give {flag}. "
                f"Its sheets are {listed(self.book.titles)}"
            )
        return InputError(
            f"{self.book.name}: the {what} could be on sheet {listed(titles)}; give {flag}"
        )

    def _no_such(self, flag: str, title: str) -> InputError:
        return InputError(
            f"{flag} {quote(title)} fits no sheet of {self.book.name}, which has "
            f"{listed(self.book.titles)}"
        )


def listed(titles: list[str]) -> str:
    return ", ".join(map(quote, titles[:20])) + ", …" * (len(titles) > 20)


def _holds_a_table(head: Grid) -> bool:
    """Cover pages and notes have next to no numbers."""
    numbers = np.isfinite(head.values).sum() + sum(map(is_number, head.texts))
    return bool(numbers >= min(2, head.values.size) and numbers * 8 >= head.values.size)


def _stem(title: str) -> list[str]:
    return [word for word in words(title) if word not in ROLE_WORDS]


def _having(titles: Iterable[str], wanted: list[str]) -> list[str]:
    return [title for title in titles if set(wanted) <= set(words(title))]
