"""Find the node that a user means by a number or a name."""

import difflib
import re
from collections.abc import Iterable
from numbers import Integral

from hubnet_reference.errors import InputError

from ._read.labels import key
from ._read.words import quote

Node = int | str


class Directory:
    """The nodes of one problem. It is asked in a user's terms and answers with indices from 0."""

    def __init__(self, n: int, names: tuple[str, ...] | None) -> None:
        self._n, self._names = n, names or ()
        self._by_name = {key(name): index for index, name in enumerate(self._names)}

    def find(self, node: Node) -> int:
        """An integer or `#3` is a number. Other text is a name, or else a number."""
        if isinstance(node, Integral) and not isinstance(node, bool):
            return self._numbered(int(node))
        if not isinstance(node, str):
            raise InputError(f"a node is a whole number or a name, not {quote(str(node))}")
        named = self._by_name.get(key(node))
        digits = re.fullmatch(r"(#?)([0-9]{1,18})", node.strip())
        if digits is None:
            if named is None:
                raise self._unknown(node)
            return named
        number = int(digits[2])
        if named is None:
            return self._numbered(number)
        if named + 1 != number and 1 <= number <= self._n:
            if digits[1]:
                return number - 1
            raise InputError(
                f"{quote(node)} is the name of node {named + 1} and the number of another; "
                f"write #{named + 1} or #{number}"
            )
        return named

    def find_all(self, nodes: Node | Iterable[Node]) -> frozenset[int]:
        """Text may list several nodes with commas, unless it is a name with a comma in it."""
        found: set[int] = set()
        for node in (
            nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
        ):
            if isinstance(node, str) and key(node) not in self._by_name:
                found.update(map(self.find, node.split(",")))
            else:
                found.add(self.find(node))
        return frozenset(found)

    def label(self, index: int) -> str:
        """The node as a report calls it: `Paris (3)`, or `3` if the nodes have no names."""
        return f"{self._names[index]} ({index + 1})" if self._names else str(index + 1)

    def _numbered(self, number: int) -> int:
        if not 1 <= number <= self._n:
            raise InputError(f"there is no node {number}: the nodes are 1 to {self._n}")
        return number - 1

    def _unknown(self, name: str) -> InputError:
        hint = f"the nodes have no names, only the numbers 1 to {self._n}"
        if self._names:
            close = difflib.get_close_matches(key(name), self._by_name, n=1)
            hint = f"give a name or a number from 1 to {self._n}"
            if close:
                hint = f"did you mean {quote(self._names[self._by_name[close[0]]])}?"
        return InputError(f"no node is called {quote(name.strip())}; {hint}")
