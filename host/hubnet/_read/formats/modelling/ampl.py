"""The data section of AMPL, GNU MathProg and Pyomo: sets, and parameters as lists or tables."""

import re
from collections.abc import Iterator
from itertools import pairwise

from hubnet_reference.errors import InputError

from ...._model.names import is_numbering, quote
from .parameters import Data, Parameter, is_value, unquoted

SIGN = re.compile(r"\A(?=.*?:=).*?^[ \t]*param\b", re.MULTILINE | re.DOTALL)
_WORD = re.compile(
    r"""#[^\n]*|/\*.*?(?:\*/|\Z)|("[^"\n]*"|'[^'\n]*'|:=|[:;\[\]()]|[^\s,:;\[\]()#]+)""", re.DOTALL
)
_MARKS = {":", ":=", "[", "]", "(", ")"}


def parse(text: str) -> Data:
    data = Data()
    for keyword, *words in _statements(text):
        if keyword == "set" and words[1:2] == [":="] and _MARKS.isdisjoint(words[2:]):
            data.sets.append(list(map(unquoted, words[2:])))
        elif keyword == "param" and ":=" in words and "{" not in "".join(words[:2]):
            data.parameters += _parameters(words, data)
        elif keyword == "let":
            data.assigned.update(w for w, after in pairwise(words) if after in ("[", ":="))
    return data


def _statements(text: str) -> Iterator[list[str]]:
    words = list(filter(None, _WORD.findall(text)))
    start = 0
    while start < len(words):
        try:
            end = words.index(";", start)
        except ValueError:
            if words[start] == "param":
                raise InputError(
                    "its last parameter has no closing ';'. Is the file cut short?"
                ) from None
            return
        if end > start:
            yield words[start:end]
        start = end + 1


def _parameters(words: list[str], data: Data) -> list[Parameter]:
    default = ""
    if "default" in words[:2] and len(words) > 3:
        at = words.index("default")
        default, words = words[at + 1], words[:at] + words[at + 2 :]
    if words[0] != ":":
        parameter = Parameter(words[0], default=default)
        _read_entries(parameter, words[1:], data)
        return [parameter]
    # Several parameters side by side, perhaps after the name of the set that they define.
    start = words.index(":=") if ":=" in words else 0
    names = words[1:start]
    names = names[names.index(":") + 1 :] if ":" in names else names
    parameters = [Parameter(name, default=default) for name in names]
    if parameters:
        _read_list(parameters, [w for w in words[start + 1 :] if w not in _MARKS], None, data)
    return parameters


def _read_entries(parameter: Parameter, words: list[str], data: Data) -> None:
    """Lists and tables in any mixture, each under the last template such as [Oslo,*]."""
    marks = [i for i, word in enumerate(words) if word in _MARKS] + [len(words)]
    template: list[str] | None = None
    header: list[str] = []
    turned = False
    for at, end in pairwise(marks):
        mark, run = words[at], words[at + 1 : end]
        if mark == "[":
            template, header, turned = list(map(unquoted, run)), [], False
        elif mark == "(":
            turned = run == ["tr"]
        elif mark == ":":
            header = list(map(unquoted, run))
        elif header:
            _read_table(parameter, header, run, template or ["*", "*"], turned)
        elif len(run) == 1 and template is None:
            parameter.add([], unquoted(run[0]))
        elif run:
            _read_list([parameter], run, template, data)


def _read_table(
    parameter: Parameter, header: list[str], words: list[str], template: list[str], turned: bool
) -> None:
    width = len(header) + 1
    if len(words) % width or template.count("*") != 2:
        raise InputError(
            f"the table of {quote(parameter.name)} has {len(words):,} entries, which are too many "
            f"or too few for rows of a label and {len(header)} values"
        )
    for start in range(0, len(words), width):
        row = unquoted(words[start])
        for column, value in zip(header, words[start + 1 : start + width], strict=True):
            key = [column, row] if turned else [row, column]
            parameter.add(_filled(template, key), _value(value))


def _read_list(
    parameters: list[Parameter], words: list[str], template: list[str] | None, data: Data
) -> None:
    count = len(parameters)
    template = template or ["*"] * _count_indices(words, count, data)
    indices = template.count("*")
    if len(words) % (indices + count):
        raise InputError(
            f"the list of {quote(parameters[0].name)} has {len(words):,} entries, which are too "
            f"many or too few for rows of {indices + count}"
        )
    for start in range(0, len(words), indices + count):
        key = _filled(template, list(map(unquoted, words[start : start + indices])))
        for place, parameter in enumerate(parameters, start + indices):
            parameter.add(key, _value(words[place]))


def _count_indices(words: list[str], values: int, data: Data) -> int:
    """Only the model says how many indices a list has, so the data's own pattern must show it."""
    if len(words) % (1 + values):
        return 2
    labels = list(map(unquoted, words[:: 1 + values]))
    if len(set(labels)) < len(labels):
        return 2
    if is_numbering(labels) or not any(map(is_value, labels)) or len(words) % (2 + values):
        return 1
    return 1 if any(set(labels) <= set(members) for members in data.sets) else 2


def _filled(template: list[str], labels: list[str]) -> list[str]:
    if len(template) == len(labels):
        return labels
    rest = iter(labels)
    return [next(rest) if label == "*" else label for label in template]


def _value(word: str) -> str:
    return "" if word == "." else unquoted(word)
