"""Lists and ranges of values, as `hubnet sweep` takes them."""

from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import click

from .._sweep.plan import MAX_CASES


class Values(click.ParamType):
    """`1,2,5`, or `FIRST:LAST[:STEP]` with both ends included, or a list of both."""

    name = "values"

    def __init__(self, kind: Callable[[str], Any]) -> None:
        self._kind = kind

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            items = [
                self._kind(text) for part in value.split(",") for text in _expand(part.strip())
            ]
        except ValueError as error:
            self.fail(f"{value!r} is not a list or a range of values: {error}", param, ctx)
        return tuple(dict.fromkeys(items))


def number_or_file(text: str) -> float | str:
    if not text:
        raise ValueError("one is empty")
    try:
        return float(text)
    except ValueError:
        return text


def _expand(text: str) -> Iterator[str]:
    """In decimal, so that 0.1:0.3:0.1 ends at 0.3 and each value is what would have been typed."""
    try:
        ends = [Decimal(part) for part in text.split(":")]
    except InvalidOperation:
        ends = []  # a file's name may have a colon in it
    if len(ends) not in (2, 3):
        yield text
        return
    first, last, step = (*ends, Decimal(1))[:3]
    if not all(end.is_finite() and abs(end.adjusted()) < 300 for end in ends):
        raise ValueError("a range must be finite")
    if step <= 0 or last < first:
        raise ValueError("a range is FIRST:LAST or FIRST:LAST:STEP, and goes up")
    if last - first >= step * MAX_CASES:
        raise ValueError(f"a sweep has at most {MAX_CASES:,} cases")
    yield from (str(first + i * step) for i in range(int((last - first) / step) + 1))
