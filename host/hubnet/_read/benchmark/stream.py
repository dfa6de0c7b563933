"""A benchmark file as one run of numbers, however its lines wrap, and the text among them."""

import bisect
import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from ..._model.roads import NO_ROUTE_HINT
from .. import limits
from ..text import notation
from ..text.decoding import CHUNK
from ..text.words import is_no_value, role

_PUNCTUATION = str.maketrans(dict.fromkeys(';|[]{}"', " "))
_GROUP_MARK = re.compile(rf"(?<=\d)[{notation.GROUPING.strip(' ')}](?=\d{{3}}(?!\d))")
_COMMENT = re.compile(r"#|//")
_NO_VALUE = {"nan", "inf", "infinity", "na", "n/a", "null", "none"}
INFINITE = float(np.finfo(float).max)  # stands for infinity, which the layouts' tests refuse
_BLANK = re.compile(r"\s")


class Remark(NamedTuple):
    """A heading, a comment or a line of prose."""

    at: int  # how many numbers precede it
    line: int
    text: str
    stray: str | None  # its first word, unless it is marked as a comment
    suspect: bool = False  # more like mistyped data than like prose


class _Piece(NamedTuple):
    at: int
    line: int
    start: int
    end: int


class Stream:
    def __init__(
        self,
        name: str,
        text: str,
        decimal: str | None,
        is_infinite: Callable[[str], bool] | None = None,
    ) -> None:
        """`is_infinite` picks the words that stand for infinity, if any may."""
        self.name, self._is_infinite = name, is_infinite
        self._text = text
        self._commas_separate = _commas_separate(text[:CHUNK])
        self._mark, doubtful = (decimal, "") if decimal else self._decimal_mark()
        # Why the text can be no run of numbers. It may still be a table or a model.
        self.fault = notation.doubtful_mark(name, doubtful) if doubtful else None
        self.remarks: list[Remark] = []
        self._prose = 0  # characters in the remarks
        self._pieces: list[_Piece] = []
        try:
            self.values = self._read()
        except InputError as limit:
            self.values, self.fault = np.zeros(0), limit

    def line(self, index: int) -> int:
        """The line of a number. It is worked out on demand, to keep the first pass quick."""
        piece = self._pieces[bisect.bisect_right(self._pieces, index, key=lambda p: p.at) - 1]
        count = piece.at
        for line, text in enumerate(self._text[piece.start : piece.end].split("\n"), piece.line):
            count += len(self._read_line(text, count, line)[0])
            if count > index:
                break
        return line

    def where(self, index: int) -> str:
        return f"{self.name}, line {self.line(index)}"

    def is_line(self, start: int, end: int) -> bool:
        """Whether these numbers have a line to themselves."""
        line = self.line(start)
        opens = start == 0 or self.line(start - 1) < line
        closes = end >= len(self.values) or self.line(end) > line
        return opens and closes and self.line(end - 1) == line

    def opens_with_line(self, count: int) -> bool:
        """Whether the first numbers are a line by design, and not because every line is as long."""
        if not 0 < count <= len(self.values) or not self.is_line(0, count):
            return False
        rows = len(self.values) // count
        starts = (count * row for row in {1, rows // 2, rows * 3 // 4} if 0 < row < rows)
        return not all(self.is_line(start, start + count) for start in starts)

    def slip(self, remark: Remark) -> InputError:
        error = notation.not_a_number(f"{self.name}, line {remark.line}", remark.stray or "")
        is_gap = is_no_value(remark.stray or "") and len(remark.text.split()) > 1
        return InputError(f"{error}{NO_ROUTE_HINT}") if is_gap else error

    def check_not_negative(self, start: int, end: int) -> None:
        negative = self.values[start:end] < 0
        if negative.any():
            index = start + int(negative.argmax())
            raise InputError(f"{self.where(index)}: {self.values[index]:g} is negative")

    def _decimal_mark(self) -> tuple[str, str]:
        text = self._text
        usual = "\t" not in text and text.count(";") < 8
        if "," not in text and (usual or "." not in text):
            return "point", ""
        batches = (self._split(text[start:end]) for start, end in _spans(text))
        return notation.decimal_mark(batches, point_is_usual=usual)

    def _split(self, text: str) -> list[str]:
        if not text.isascii() or "'" in text:
            text = _GROUP_MARK.sub("", text)
        if not self._commas_separate:
            return text.translate(_PUNCTUATION).split()
        parts = text.split('"')  # a comma within quotes belongs to its number
        parts[::2] = [part.replace(",", " ") for part in parts[::2]]
        return " ".join(parts).translate(_PUNCTUATION).split()

    def _read(self) -> Floats:
        arrays, count, line = [np.zeros(0)], 0, 1
        for start, end in _spans(self._text):
            self._pieces.append(_Piece(count, line, start, end))
            text = self._text[start:end]
            values = notation.parse_run(text) if self._mark == "point" else None
            if values is None:
                values = notation.parse_plain(self._split(text), self._mark)
            arrays.append(self._read_lines(text, count, line) if values is None else values)
            count += len(arrays[-1])
            line += text.count("\n")
            limits.check_count(self.name, count, limits.MAX_CELLS, "numbers")
            limits.check_count(self.name, len(self.remarks), limits.MAX_TEXTS, "lines of text")
        return np.concatenate(arrays)

    def _read_lines(self, text: str, at: int, first_line: int) -> Floats:
        values: list[float] = []
        for line, row in enumerate(text.split("\n"), first_line):
            if row:
                numbers, remarks = self._read_line(row, at + len(values), line)
                values += numbers
                self.remarks += remarks
                self._prose += sum(len(remark.text) for remark in remarks)
                limits.check_count(self.name, self._prose, limits.MAX_PROSE, "characters of text")
        return np.array(values)

    def _read_line(self, text: str, at: int, line: int) -> tuple[list[float], list[Remark]]:
        text, *comment = _COMMENT.split(text, maxsplit=1)
        heading, _, text = text.rpartition(":=")  # AMPL's data follow this sign
        remarks = [Remark(at, line, heading.strip(), None)] if heading else []
        cells = self._split(text)
        values = [notation.parse(cell, self._mark) for cell in cells]
        if is_infinite := self._is_infinite:
            values = [INFINITE if is_infinite(c) else v for c, v in zip(cells, values, strict=True)]
        numbers = [value for value in values if not math.isnan(value)]
        strays = [i for i, value in enumerate(values) if math.isnan(value)]
        # A heading may be wrapped in among the numbers, but "Demand 2024" is a title.
        is_title = len(numbers) < 2 and strays[:1] == [0] and numbers not in ([0], [1])
        if strays and not is_title and all(_is_heading(cells[i]) for i in strays):
            remarks += [Remark(at + i - k, line, cells[i], cells[i]) for k, i in enumerate(strays)]
        elif strays:
            suspect = _is_spoilt_data(cells, strays, at)
            return [], [*remarks, Remark(at, line, text.strip(), cells[strays[0]], suspect)]
        if comment:
            remarks.append(Remark(at + len(numbers), line, comment[0].strip(), None))
        return numbers, remarks


def describe(remarks: list[Remark]) -> str:
    first = f"line {remarks[0].line}, {quote(remarks[0].text)}"
    return first if len(remarks) == 1 else f"{len(remarks)} lines of text, the first being {first}"


def _is_spoilt_data(cells: list[str], strays: list[int], at: int) -> bool:
    numbers = len(cells) - len(strays)
    stray = cells[strays[0]].lstrip("-+.").lower()
    if len(cells) < 3 and (stray in _NO_VALUE or (at and stray[:1].isdigit())):
        return True
    is_title = at == 0 == strays[0] and numbers < 3  # which may give a size and a year
    return numbers > len(strays) and not is_title


def _is_heading(word: str) -> bool:
    return len(word) > 3 and word.rstrip(":").isalpha() and role(word) is not None


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """Pieces that end with a line or, in a very long line, with a number."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + CHUNK, start + 2 * CHUNK) + 1
        if not end:
            blank = _BLANK.search(text, start + 2 * CHUNK, start + limits.MAX_LINE)
            end = blank.end() if blank else min(len(text), start + limits.MAX_LINE)
        yield start, end
        start = end


def _commas_separate(sample: str) -> bool:
    """Whether commas stand between numbers, rather than within them."""
    lines = [line for line in sample.split("\n") if not re.search(r"[^\W\deE]", line)]
    cells = [cell for cell in re.split(r"[\s;]+", " ".join(lines)) if "," in cell][:1000]
    within = sum(notation.is_number(cell.strip('"')) and cell[-1] != "," for cell in cells)
    return within < 0.9 * len(cells)
