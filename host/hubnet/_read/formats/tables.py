"""What every format gives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from json import JSONDecodeError
from typing import Any, Self

from hubnet_reference.errors import InputError

from ..._model.names import quote
from ..table.grid import Grid


@dataclass
class Tables:
    """Grids under titles, each built when it is first wanted. A file of one table has no title."""

    name: str
    noun: str = "table"  # what one of them is called
    grids: dict[str, Callable[[], Grid]] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)  # those that are read only if a flag names them
    notes: list[str] = field(default_factory=list)
    text: str | None = None  # of a file with no format of its own, which may be no table at all

    def add(self, title: str, build: Callable[[], Grid]) -> Self:
        self.grids[title] = cache(build)
        return self

    def add_fault(self, title: str, message: str) -> Self:
        """A table that cannot be read stops a run only if it is wanted."""

        def refuse() -> Grid:
            raise InputError(message)

        return self.add(title, refuse)

    @property
    def visible(self) -> list[str]:
        return [title for title in self.grids if title not in self.hidden]


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """A library may raise an error of any kind at a damaged file."""
    try:
        yield
    except InputError:
        raise
    except JSONDecodeError as error:
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: the JSON is damaged or cut short ({error.msg})") from None
    except Exception as error:
        raise InputError(f"{name} is damaged, or is no {kind} ({quote(str(error))})") from None


def optional(module: str, name: str, kind: str) -> Any:
    """A library that the plain install leaves out, for its size."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{name} is {kind}, which needs: pip install 'hubnet[formats]'") from None
