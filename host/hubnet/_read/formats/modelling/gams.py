"""The data statements of GAMS: sets, scalars, parameters as lists, and tables."""

import bisect
import re
from collections.abc import Iterator
from itertools import pairwise

from hubnet_reference.errors import InputError

from ...._model.names import quote
from ... import limits
from .parameters import Data, Parameter, unquoted

_LABEL = r"""(?:"[^"\n]*"|'[^'\n]*'|[\w+-]+)"""
_KEY = rf"{_LABEL}(?:[ \t]*\.[ \t]*{_LABEL})*"
_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:\+?inf|na|eps))"

SIGN = re.compile(r"^[ \t]*(?:table|parameters?)\s{1,200}\w{1,64}[ \t]*\(", re.I | re.M)
PAIR = re.compile(rf"[ \t]*/?[ \t]*{_LABEL}[ \t]*\.[ \t]*{_LABEL}[ \t=]+{_NUMBER}[ \t,/;]*")

_MOST_SETS = 200  # a range makes a long one from a few characters
_COMMENT = re.compile(r"^\$ontext.*?(?:^\$offtext|\Z)|^[*$][^\n]*", re.I | re.M | re.S)
_PIECE = re.compile(r""""[^"\n]*"|'[^'\n]*'|[;/]""")
_KEYWORD = re.compile(r"^[ \t]*(?=(?:table|parameters?|sets?|scalars?|alias)\b)", re.I | re.M)
_ENTRY = re.compile(rf"\s*({_KEY})[ \t=]+({_NUMBER})[ \t]*(?:[,\n]|\Z)[\s,]*")
_CELL = re.compile(rf"{_KEY}(?!\S)|\S+")
_ASSIGNED = re.compile(r"\s*(\w+)\s*(?:\([^=]{0,200})?=")


def parse(text: str) -> Data:
    data = Data()
    text = _COMMENT.sub("", text)
    for statement in _statements(text):
        keyword, *rest = statement.split(maxsplit=1)
        keyword = keyword.lower().removesuffix("s")
        if keyword == "table" and rest:
            data.parameters.append(_table(rest[0]))
            data.unclosed = data.parameters[-1].name * text.endswith(statement)
        elif keyword in ("set", "scalar", "parameter") and rest:
            for name, body in _declarations(rest[0]):
                if keyword == "set":
                    limits.check_count("it", len(data.sets), _MOST_SETS, "sets")
                    data.sets.append(_members(body))
                else:
                    data.parameters.append(_entries(Parameter(name, default="0"), body))
        elif assigned := _ASSIGNED.match(statement):
            data.assigned.add(assigned[1])
    return data


def parse_pairs(text: str) -> Data:
    """Lines such as `Oslo.Rome 12` with nothing round them, as a model would include them."""
    return Data([_entries(Parameter("pairs"), _COMMENT.sub("", text).strip().strip("/;\n "))])


def _statements(text: str) -> Iterator[str]:
    """The semicolon may be left out before a keyword."""
    for part in _split(text, ";"):
        yield from filter(str.strip, _KEYWORD.split(part))


def _split(text: str, mark: str) -> list[str]:
    """At each mark that is not within quotes."""
    cuts = [-1, *(found.start() for found in _PIECE.finditer(text) if found[0] == mark), len(text)]
    return [text[start + 1 : end] for start, end in pairwise(cuts)]


def _declarations(text: str) -> Iterator[tuple[str, str]]:
    """Each name that has data, and what stands between its slashes."""
    parts = _split(text, "/")
    if len(parts) % 2 == 0:
        raise InputError("a list that opens with '/' does not close. Is the file cut short?")
    for before, body in zip(parts[::2], parts[1::2], strict=False):
        before = re.sub(r""""[^"\n]*"|'[^'\n]*'|\([^()]*\)""", "", before)
        if names := re.findall(r"(?:^|[,\n])[ \t]*(\w+)", before):
            yield names[-1], body


def _members(body: str) -> list[str]:
    members: list[str] = []
    for found in re.finditer(rf"({_LABEL})(?:[ \t]*\*[ \t]*({_LABEL}))?[^,\n]*", body):
        first = re.fullmatch(r"(.{0,60}?)([0-9]{1,9})", unquoted(found[1]))
        last = re.fullmatch(r"(.{0,60}?)([0-9]{1,9})", unquoted(found[2] or ""))
        if first and last:  # a range, such as n01*n25
            numbers = range(int(first[2]), int(last[2]) + 1)
            if len(members) + len(numbers) > limits.MAX_NODES:
                return []  # so it is no set of places
            members += [first[1] + str(number).zfill(len(first[2])) for number in numbers]
        else:
            members.append(unquoted(found[1]))
    return members


def _entries(parameter: Parameter, body: str) -> Parameter:
    if re.fullmatch(_NUMBER, body.strip()):
        parameter.add([], _value(body.strip()))
        return parameter
    at, body = 0, body.strip()
    while at < len(body):
        entry = _ENTRY.match(body, at)
        if entry is None:
            line = body[at:].strip().split("\n", 1)[0]
            raise InputError(f"{quote(line)} is not labels joined by dots, and then a number")
        parameter.add(_labels(entry[1]), _value(entry[2]))
        at = entry.end()
    return parameter


def _table(text: str) -> Parameter:
    """A row may leave cells out. Each of its numbers then belongs to the label above it."""
    declaration, *lines = text.split("\n")
    parameter = Parameter(re.split(r"[\s(]", declaration, maxsplit=1)[0], default="0")
    header: list[re.Match[str]] = []
    for line in filter(str.strip, lines):
        line = line.expandtabs(8)
        if not header or line.lstrip().startswith("+"):
            header = list(_CELL.finditer(re.sub(r"^(\s*)\+", r"\1 ", line)))
            columns = [_labels(cell[0]) for cell in header]
            continue
        label = _CELL.search(line)
        assert label is not None  # the line is not blank
        cells = list(re.compile(r"\S+").finditer(line, label.end()))
        row = _labels(label[0])
        for place, cell in enumerate(cells):
            if len(cells) != len(header):
                place = _column_above(cell, header, parameter.name, label[0])
            parameter.add(row + columns[place], _value(cell[0]))
    return parameter


def _column_above(cell: re.Match[str], header: list[re.Match[str]], name: str, row: str) -> int:
    first = bisect.bisect_right(header, cell.start(), key=re.Match.end)
    if bisect.bisect_left(header, cell.end(), key=re.Match.start) != first + 1:
        raise InputError(
            f"in the table {quote(name)}, {quote(cell[0])} of row {quote(row)} is not under just "
            "one column's label"
        )
    return first


def _labels(key: str) -> list[str]:
    return list(map(unquoted, re.findall(_LABEL, key)))


def _value(word: str) -> str:
    return "0" if word.lower() == "eps" else word
