"""Find the node that a user means by a number or a name."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Integral
from typing import cast

from hubnet_reference.errors import InputError

from .names import Names, Node, Nodes, key, quote, unpadded


class Directory:
    """The nodes of one problem. It is asked in a user's terms and answers with indices from 0."""

    def __init__(
        self,
        n: int,
        names: Names | None,
        aliases: Iterable[Names] = (),
        *,
        counts_from_zero: bool = False,
        dropped: Sequence[tuple[str, Names]] = (),
    ) -> None:
        """`aliases` are other names, such as codes. Some files call their first node 0, not 1.

        `dropped` has the labels of the files' places that are no nodes, each with the flag's name.
        """
        self._n, self._names, self._aliases = n, names or (), tuple(aliases)
        self._counts_from_zero, self._dropped = counts_from_zero, dropped

    @property
    def names(self) -> Names | None:
        return self._names or None

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """Made on first use, since most solves look no node up."""
        # An alias that could be a node's number is left out: the number wins.
        by_name = {
            key(alias): index
            for naming in self._aliases
            for index, alias in enumerate(naming)
            if not (alias.isdecimal() and 1 <= float(alias) <= self._n)
        }
        plain = {unpadded(name): index for index, name in enumerate(self._names)}
        by_name |= plain if len(plain) == len(self._names) else {}
        return by_name | {key(name): index for index, name in enumerate(self._names)}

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

    def find_all(self, nodes: Nodes) -> frozenset[int]:
        """Text may list several nodes with commas, unless it is a name with a comma in it."""
        return frozenset(map(self.find, self._each(nodes)))

    def resolve(self, nodes: Sequence[Node]) -> Sequence[Node]:
        """One file's nodes, as numbers if the file plainly goes by names.

        Alone, the site code `7` could be a node's number. It is not, in a file in which every
        entry is a name and some entry could be nothing else.
        """
        texts = [key(node) for node in nodes if isinstance(node, str) and "#" not in node]
        are_names = len(texts) == len(nodes) and self._by_name.keys() >= set(texts)
        if not are_names or set(texts) <= set(map(str, range(1, self._n + 1))):
            return nodes
        return [self._by_name[text] + 1 for text in texts]

    def knows(self, text: str) -> bool:
        """Whether the text is a node or a list of nodes."""
        try:
            self.find_all(text)
        except InputError:
            return False
        return True

    def dropped_by(self, text: str) -> str | None:
        """The flag that left out the place with this label, if no node has the label too."""
        wanted = unpadded(text.strip())
        return None if wanted in self._by_label else self._flag_by_dropped_label.get(wanted)

    @cached_property
    def _flag_by_dropped_label(self) -> dict[str, str]:
        return {unpadded(name): flag for flag, names in self._dropped for name in names}

    @cached_property
    def _by_label(self) -> dict[str, int]:
        namings = *self._aliases, self._names
        return {unpadded(name): index for naming in namings for index, name in enumerate(naming)}

    def check_dropped(self, nodes: Nodes, *, integers: bool = False) -> None:
        """Dropping a place moves the later ones up, so a file's number may now count another."""
        for node in self._each(nodes) if self._dropped else ():
            text, is_text = str(node).strip(), isinstance(node, str)
            is_counted = text.isdecimal() and 1 <= float(text) <= self._n
            if (integers or is_text) and (flag := self.dropped_by(text)):
                other = f"; write #{text} for the node that now has that number" * is_counted
                raise InputError(f"the place {quote(text)} was left out by {flag}{other}")
            own = self._by_label.get(text) if is_text and is_counted else None
            if own is not None and own + 1 != int(text) and key(text) not in self._by_name:
                raise InputError(
                    f"{quote(text)} is the files' number for {self.label(own)}, but with places "
                    f"left out it counts another node; write #{own + 1} or #{text}"
                )

    def numbering_warnings(self, flag: str, nodes: Nodes) -> tuple[str, ...]:
        """A warning, if `flag` gives a bare number and the files count their nodes from 0."""
        for node in self._each(nodes) if self._counts_from_zero else ():
            text = str(node).strip()
            if text.isdecimal() and key(text) not in self._by_name:
                number = self.find(node) + 1
                other = f", or #{number + 1} for the one after it" * (number < self._n)
                return (
                    f"The files count their nodes from 0 and hubnet counts from 1, so {flag} "
                    f"{number} is {self._their(number)}; write #{number} if that is meant{other}.",
                )
        return ()

    def label(self, index: int) -> str:
        """The node as a report calls it: `Paris (3)`, or `3` if the nodes have no names.

        A name that is itself a number stands alone, since `184 (183)` would leave a doubt.
        """
        name = self._names[index] if self._names else str(index + 1)
        return name if re.fullmatch(r"[-+]?[0-9.]+", name) else f"{name} ({index + 1})"

    def _their(self, number: int) -> str:
        if self._names:
            return f"{quote(self._names[number - 1])}, and not their node {number}"
        return f"the files' node {number - 1}"

    def _each(self, nodes: Nodes) -> Iterator[Node]:
        is_many = isinstance(nodes, Iterable) and not isinstance(nodes, str)
        for node in cast(Iterable[Node], nodes if is_many else [nodes]):
            if isinstance(node, str) and key(node) not in self._by_name:
                yield from node.split(",")
            else:
                yield node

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
