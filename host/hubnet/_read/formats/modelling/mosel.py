"""The data files of Mosel, `NAME: [ … ]`, and of OPL, `name = [ … ];`."""

import math
import re

from hubnet_reference.errors import InputError

from ...._model.names import quote
from .parameters import Data, Parameter, is_points, is_value, unquoted

SIGN = re.compile(r"""^[ \t]*['"]?\w{1,64}['"]?[ \t]*[:=]\s{0,200}\[""", re.MULTILINE)
_WORD = re.compile(
    r"""\(!.*?(?:!\)|\Z)|/\*.*?(?:\*/|\Z)|(?:!|//|%)[^\n]*"""
    r"""|("[^"\n]*"|'[^'\n]*'|[:=\[\](){}]|[^\s,;|:=\[\](){}!]+)""",
    re.DOTALL,
)
_OPENING, _CLOSING = ("[", "{"), ("]", "}")


def parse(text: str) -> Data:
    found = list(filter(None, _WORD.findall(text)))
    starts = [i for i, word in enumerate(found) if word in (":", "=") and i]
    data = Data()
    dense: dict[str, list[str]] = {}
    for start, end in zip(starts, [*starts[1:], len(found) + 1], strict=False):
        name, body = unquoted(found[start - 1]), found[start + 1 : end - 1]
        if sum(map(body.count, _OPENING)) != sum(map(body.count, _CLOSING)):
            raise InputError(f"the brackets of {quote(name)} do not close. Is the file cut short?")
        entries = [word for word in body if word not in _OPENING + _CLOSING]
        if len(body) == 1:
            data.parameters.append(Parameter(name, [], [unquoted(body[0])]))
        elif "(" in entries:
            data.parameters.append(_sparse(name, entries))
        elif entries:
            dense[name] = [_value(word) for word in entries]
    if dense:
        _add_dense(data, dense)
    return data


def _sparse(name: str, entries: list[str]) -> Parameter:
    """`(i j) value`. Further values follow on in the last index, if that is a number."""
    parameter = Parameter(name, default="0")
    key: list[str] = []
    in_key = used = False
    for word in entries:
        if word in ("(", ")"):
            in_key, used = word == "(", False
            key = [] if in_key else key
        elif in_key:
            key.append(unquoted(word))
        else:
            if not key or (used and not re.fullmatch("[0-9]{1,9}", key[-1])):
                raise InputError(f"{quote(word)} in {quote(name)} has no indices of its own")
            key = [*key[:-1], str(int(key[-1]) + 1)] if used else key
            parameter.add(key, _value(word))
            used = True
    return parameter


def _add_dense(data: Data, arrays: dict[str, list[str]]) -> None:
    """An array gives no indices, so its length must show whether it is a matrix or a list."""
    longest = max(arrays, key=lambda name: len(arrays[name]))
    n = math.isqrt(len(arrays[longest]))
    sparse = {x for p in data.parameters if len(p.keys) == 2 for labels in p.keys for x in labels}
    if len(sparse) == len(arrays[longest]):
        n = len(sparse)
    elif n * n != len(arrays[longest]):
        raise InputError(
            f"{quote(longest)} has {len(arrays[longest]):,} values: too many for {n} nodes, and "
            f"too few for {n + 1}"
        )
    labels = [str(i + 1) for i in range(n)]
    for name, values in arrays.items():
        is_text = not any(value == "" or is_value(value) for value in values)
        if len(values) == n and is_text and not data.sets and sparse.isdisjoint(labels):
            labels = values
            data.sets.append(values)
        elif len(values) > 2 * n and len(values) != n * n and not is_text:
            raise InputError(
                f"{quote(name)} has {len(values):,} values but {quote(longest)} has {n * n:,}"
            )
    for name, values in arrays.items():
        keys = [labels]
        if len(values) == n * n > 1 and not is_points(name):
            keys = [[label for label in labels for _ in labels], labels * n]
        elif len(values) == 2 * n and is_points(name):
            keys = [[label for label in labels for _ in "xy"], ["x", "y"] * n]
        if values is not labels and len(values) == len(keys[0]):
            data.parameters.append(Parameter(name, keys, values))


def _value(word: str) -> str:
    return "" if word in ("*", "?") else unquoted(word)
