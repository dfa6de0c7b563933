"""Errors in a Python caller's terms.

Every message is written once, with the command line's flags. A function that Python users call is
marked `public`, which turns those flags into keywords and catches a mistyped keyword.
"""

import difflib
import functools
import inspect
import re
from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from hubnet_reference.errors import DeviceError, InputError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# The flags that take no value.
_SWITCHES = {"bound", "capacitated", "count_rows", "geographic", "multiple", "normalize", "restart"}
_CHOICES = (  # the words that are a flag's value, and not the rest of the sentence
    "anneal|hn-star|hn|sa|exact|interchange|cpu|ban|detour|sum|keep|drop|costs|capacities|"
    "matrices|pairs|rows|sections|coordinates|bare|labelled|flows|distances|zero|mirror|point|comma"
)
_FLAG = re.compile(
    r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""  # the user's own text, which is left alone
    r"|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w-]|\.\w)"
    rf"(?: (?P<words>(?:{_CHOICES})(?: or (?:{_CHOICES}))*)\b| (?P<value>\d+(?:\.\d+)?\b|'[^']*'))?"
)

_keywords: dict[str, list[str]] = {}  # of each public function, by its name


class ArgumentError(InputError, TypeError):
    """Python's own name for a wrong argument is `TypeError`, and hubnet's is `InputError`."""


def public(
    more: Collection[str] = (),
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """`more` are the keywords that the function takes through `**`."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        name = function.__qualname__.removesuffix(".__init__")
        parameters = inspect.signature(function).parameters.values()
        named = [p.name for p in parameters if p.kind != p.VAR_KEYWORD and p.name != "self"]
        known = _keywords[name] = [*dict.fromkeys([*named, *more])]

        @functools.wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            for keyword in keywords:
                if keyword not in known:
                    raise ArgumentError(_no_such_keyword(name, keyword))
            try:
                return function(*arguments, **keywords)
            except (InputError, DeviceError) as error:
                error.__dict__["with_flags"] = message = with_flags(error)
                error.args = (with_keywords(message),)
                raise

        return call

    return decorate


def with_flags(error: BaseException) -> str:
    """The error's message as it was written, for the command line."""
    return getattr(error, "with_flags", str(error))


def with_keywords(message: str) -> str:
    """`--no-route ban` becomes `no_route='ban'`, and `--normalize` becomes `normalize=True`."""

    def keyword(found: re.Match[str]) -> str:
        if not found["flag"]:
            return found[0]
        name = found["flag"].replace("-", "_")
        if name in _SWITCHES:
            return f"{name}=True{found[0].removeprefix('--' + found['flag'])}"
        if found["words"]:
            return f"{name}={' or '.join(map(repr, found['words'].split(' or ')))}"
        return f"{name}={found['value']}" if found["value"] else name

    return _FLAG.sub(keyword, message)


def _no_such_keyword(function: str, keyword: str) -> str:
    message = f"{function}() has no keyword {keyword!r}"
    if owners := [f"{name}()" for name, known in _keywords.items() if keyword in known]:
        message += f", which belongs to {', '.join(owners)}"
    if nearest := difflib.get_close_matches(keyword.lower(), _keywords[function], n=1):
        return f"{message}; did you mean {nearest[0]!r}?"
    takes = ", ".join(_keywords[function]) or "none"
    return message if owners else f"{message}; it takes {takes}"
