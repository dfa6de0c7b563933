"""Which of several tables holds what. They are called sheets here, whatever they came from."""

from collections.abc import Iterable

import numpy as np

from hubnet_reference.errors import InputError

from ..._model.names import quote
from .. import limits
from ..formats.tables import Tables
from ..layout.ends import find_header
from ..layout.nodes import is_node_table
from ..layout.records import has_column
from ..table.grid import Grid
from ..text.headings import list_kind
from ..text.notation import is_number
from ..text.words import ROLE_WORDS, Role, role, words
from .blocks import split, titled

_HEAD_ROWS = 30


class Sheets:
    def __init__(self, book: Tables, hint: str | None) -> None:
        """The hint is a sheet's title, or words that the titles of one instance share.

        Each of several tables on one sheet counts as a sheet, titled `sheet: caption`.
        """
        self.book, self._hint = book, hint
        self._blocks: dict[str, tuple[str, Grid]] = {}  # each with the title of its sheet
        self.faults: dict[str, InputError] = {}
        self.shapes: dict[str, tuple[int, ...]] = {}
        heads = self._look([t for t in book.grids if t not in book.hidden or t == hint])
        self.titles = [part for title in book.grids for part in self._parts(title)]
        self.is_plain = self.titles == [""]  # it is one table, which holds whatever is asked of it
        if hint and not (self.is_plain or _having(self.titles, words(hint))):
            raise self._no_such("--sheet", hint)
        self.scalars = {t: h.values.item() for t, h in heads.items() if h.values.shape == (1, 1)}
        self._lists = {t: kind for t, h in heads.items() if (kind := self._list_kind(t, h))}
        self._nodes = [title for title, head in heads.items() if is_node_table(head)]
        self._heads = {
            title: head
            for title, head in heads.items()
            if len(heads) == 1 or (_holds_a_table(head) and title not in self._lists)
            if title not in self._nodes
        }
        if any(head.values.size > 1 for head in self._heads.values()):
            self._heads = {t: head for t, head in self._heads.items() if t not in self.scalars}

    def grid(self, title: str) -> Grid:
        return self._blocks[title][1] if title in self._blocks else self.book.grids[title]()

    def named(self, flag: str, title: str, wanted: Role | None = None) -> list[str]:
        """The sheet with this title; or of the tables on it, those that may be what is wanted."""
        if self.is_plain:
            return [""]
        titles = list(dict.fromkeys([*self.book.grids, *self.titles]))
        close = [title] if title in titles else [t for t in titles if words(t) == words(title)]
        if len(close) != 1:
            raise self._no_such(flag, title)
        parts = self._parts(close[0])
        if wanted is None:
            return [part for part in parts if part in self._nodes] or parts
        parts = [part for part in parts if part in self._heads] or parts
        return [part for part in parts if self._role(part) == wanted] or parts

    def matrices(self, wanted: Role, beside: str | None = None) -> list[str]:
        """The sheets that may hold this; `beside` is the sheet of the other matrix, if known."""
        if self.is_plain:
            return [""]
        titles = list(self._heads)
        for title, fault in self.faults.items():
            if role(title, loosely=False) == wanted and _having([title], words(self._hint or "")):
                raise fault
        hinted = _having(titles, words(self._hint)) if self._hint else []
        if self._hint in hinted:
            hinted = [self._hint]
        elif on_sheet := [t for t in titles if self._sheet_of(t) == self._hint]:
            hinted = titles = on_sheet
        if len(hinted) == 1 and self._role(hinted[0]) in (wanted, None) and hinted[0] != beside:
            return hinted
        if self._sheet_of(beside):
            titles = [t for t in titles if self._sheet_of(t) == self._sheet_of(beside)]
        unnamed = [t for t in titles if self._role(t) is None and t != beside]
        tiers = (
            [t for t in titles if self._role(t, loosely=False) == wanted],
            [t for t in titles if self._role(t) == wanted],
            [t for t in titles if has_column(self._heads[t], wanted)],
            [t for t in unnamed if role(self._heads[t].text(0, 0)) == wanted],
            [t for t in unnamed if min(self._heads[t].values.shape) > 1] or unnamed,
        )
        if self._sheet_of(beside):
            return next(filter(None, tiers), [])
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
        others = [t for t in self._heads if self._role(t) not in (self._role(title), None)]
        return bool(stem) and any(_stem(other) == stem for other in others)

    def nodes(self, beside: str | None = None) -> str | None:
        """The table of nodes, if there is one. A list of costs serves only if there is no other."""
        found = [title for title in self._nodes if title not in self._lists] or self._nodes
        found = self._nearest(found, beside)
        if len(found) > 1:
            raise self.undecided("nodes", found, "--node-sheet")
        return found[0] if found else None

    def lists(self, kind: str, beside: str | None = None) -> list[str]:
        """The sheets with a "fixed cost" or a "capacity" for each node, and no more than that."""
        return self._nearest([t for t, found in self._lists.items() if found == kind], beside)

    def only(self) -> str | None:
        """The hinted sheet, or the only one."""
        titles = [self._hint] if self._hint in self.book.grids else self.book.visible
        return titles[0] if len(titles) == 1 else None

    def undecided(self, what: str, titles: list[str], flag: str) -> InputError:
        name, noun = self.book.name, self.book.noun
        if titles:
            place = "on sheet" if noun == "sheet" else f"the {noun}"
            return InputError(f"{name}: the {what} could be {place} {listed(titles)}; give {flag}")
        return next(iter(self.faults.values()), None) or InputError(
            f"{name}: no {noun} seems to hold the {what}; give {flag}. "
            f"Its {noun}s are {listed(self.titles)}"
        )

    def _look(self, titles: list[str]) -> dict[str, Grid]:
        """The top of each table. A fault in a sheet is kept until that sheet is wanted."""
        limits.check_count(self.book.name, len(titles), limits.MAX_SHEETS, "sheets")
        heads, cells = {}, 0
        for title in titles:
            try:
                grid = self.book.grids[title]()
            except InputError as error:
                self.faults[title] = error
                continue
            cells += grid.values.size
            limits.check_count(self.book.name, cells, limits.MAX_CELLS, "cells")
            blocks = titled(f"{title}: " * bool(title), split(grid))
            self._blocks |= {name: (title, block.grid) for name, block in blocks.items()}
            tables = {name: block.grid for name, block in blocks.items() if not block.is_stray}
            for name, table in (tables or {title: grid}).items():
                self.shapes[name] = table.values.shape
                heads[name] = table.part(slice(_HEAD_ROWS)).trimmed()
        return heads

    def _parts(self, title: str) -> list[str]:
        return [name for name in self._blocks if self._sheet_of(name) == title] or [title]

    def _sheet_of(self, title: str | None) -> str:
        return self._blocks[title][0] if title in self._blocks else ""

    def _caption(self, title: str) -> str:
        return title[len(self._sheet_of(title)) :]

    def _role(self, title: str, *, loosely: bool = True) -> Role | None:
        return role(self._caption(title), loosely=loosely)

    def _list_kind(self, title: str, head: Grid) -> str | None:
        is_list = min(head.height, head.width) == 1 or (head.height != 2 and head.width == 2)
        is_list |= head.height == 2 < head.width and not is_node_table(head)
        kind = list_kind(self._caption(title))
        if kind is None and head.width <= 2 and head.codes[0, -1]:
            kind = list_kind(head.text(0, -1))
        return kind if is_list and head.values.size > 1 else None

    def _nearest(self, titles: list[str], beside: str | None) -> list[str]:
        for stem in filter(None, (self._hint, self._sheet_of(beside), beside)):
            titles = _having(titles, _stem(stem)) or titles
        return titles

    def _no_such(self, flag: str, title: str) -> InputError:
        return InputError(
            f"{flag} {quote(title)} fits no {self.book.noun} of {self.book.name}, which has "
            f"{listed(self.titles)}"
        )


def listed(titles: list[str]) -> str:
    return ", ".join(map(quote, titles[:20])) + ", …" * (len(titles) > 20)


def _holds_a_table(head: Grid) -> bool:
    """Cover pages and notes have next to no numbers."""
    if find_header(head):
        return True
    numbers = np.isfinite(head.values).sum() + head.having(is_number).sum()
    return bool(numbers >= min(2, head.values.size) and numbers * 8 >= head.values.size)


def _stem(title: str) -> list[str]:
    return [word for word in words(title) if word not in ROLE_WORDS]


def _having(titles: Iterable[str], wanted: list[str]) -> list[str]:
    return [title for title in titles if set(wanted) <= set(words(title))]
