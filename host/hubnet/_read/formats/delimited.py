"""CSV and its kin: find the separator, and split the text into a grid."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hubnet_reference.errors import InputError

from .. import limits
from ..table.cells import MOST_FIELDS, Batch, batched, build, factored
from ..table.grid import Grid
from ..text import notation
from ..text.decoding import CHUNK
from .foreign import refuse_text

_SEPARATORS = "\t;|, "  # in order of preference
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's own first line


def read_grid(name: str, text: str, decimal: str | None) -> Grid:
    refuse_text(name, text)
    if (declared := _DECLARED.match(text)) and declared[1] in _SEPARATORS:
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(name, text)
    limits.check_count(name, rows := text.count("\n"), limits.MAX_ROWS, "rows")
    no_commas = "," not in text or (separator == "," and '"' not in text)
    usual, mark = separator in ", |", (decimal or "point", "")
    if decimal is None and not (no_commas and (usual or "." not in text)):
        batches = _batches(name, text, separator)
        cells = ([x for column in batch.columns for x in factored(column)[0]] for batch in batches)
        mark = notation.decimal_mark(cells, point_is_usual=usual)
    return build(name, "text", _batches(name, text, separator), *mark, rows=rows)


def peek(name: str, text: str, decimal: str | None = None) -> Grid | None:
    """The first lines, enough to judge by; None if they are no table."""
    with suppress(InputError):
        return read_grid(name, _sample(text), decimal or "point")
    return None


def _sample(text: str) -> str:
    lines = text[:CHUNK].lstrip("\n").split("\n")[:50]
    return "\n".join(lines if sum(map(len, lines)) < CHUNK / 4 else lines[:12])


def _separator(name: str, text: str) -> str:
    """The one that splits most rows and leaves the most digits in well-formed numbers."""
    head = _sample(text)
    splits: dict[str, list[list[str]]] = {}
    for separator in filter(head.__contains__, _SEPARATORS):
        with suppress(InputError):
            splits[separator] = [row for _, row in _rows(name, head, separator)]

    def score(separator: str) -> tuple[bool, float]:
        widths = list(map(len, splits[separator]))
        parts = 2 * sum(width > 1 for width in widths) >= len(widths) > 0
        amounts = (notation.split_currency(cell.strip())[1] for cell in chain(*splits[separator]))
        numbers = list(filter(notation.is_number, amounts))
        share = len(re.findall(r"\d", "".join(numbers))) / max(1, len(re.findall(r"\d", head)))
        if separator == " ":  # it also frees the digits of titles, and of names like "Depot 12"
            return parts and share > 0.9 and len(set(widths[-5:])) == 1, share
        # Commas split "1,5 2,5" into numbers too, if blanks are taken to group thousands.
        return parts, share - 0.01 * (separator == "," and any(" " in cell for cell in numbers))

    scores = {separator: score(separator) for separator in splits}
    # Where commas part every line alike, a mark that the first line lacks is within a cell.
    is_regular = len({len(row) for row in splits.get(",", [])[:-1]}) == 1 < len(splits[","][0])
    for separator in "\t;|":  # names and numbers seldom hold these
        parts, share = scores.get(separator, (False, 0))
        parts = parts and not (is_regular and len(splits[separator][0]) == 1)
        if parts and (share > 0 or not any(other[1] for other in scores.values())):
            mixed = separator == "\t" and " " in scores and _mixes_blanks(head)
            return " " if mixed else separator
    if "," in scores and scores[","][0]:
        blanks = scores.get(" ", (False, 0))
        return " " if blanks[0] and blanks[1] > scores[","][1] else ","
    is_list = not re.search(r"\d|\A.*[ \t]", head)  # of names, which may have blanks in them
    return " " if (" " in head or "\t" in head) and not is_list else ";"


def _mixes_blanks(head: str) -> bool:
    """Whether spaces part numbers that tabs part elsewhere."""
    cells = [cell.strip() for cell in re.split(r"[\t\n]", head)]
    return any(
        not notation.is_number(cell) and all(map(notation.is_number, cell.split()))
        for cell in cells
        if " " in cell
    )


def _batches(name: str, text: str, separator: str) -> Iterator[Batch]:
    """Python's own parser takes what is not regular, and all that follows if it has quotes."""
    line = at = 0
    for chunk in _chunks(name, text):
        if separator != " " and (columns := _split_regular(chunk, separator)) is not None:
            yield Batch(np.arange(len(columns[0])) + line + 1, columns)
        elif '"' in chunk:
            yield from batched(name, _rows(name, text[at:], separator, line))
            return
        else:
            yield from batched(name, _rows(name, chunk, separator, line))
        line, at = line + chunk.count("\n"), at + len(chunk)


def _split_regular(chunk: str, separator: str) -> Sequence[NDArray[np.bytes_]] | None:
    """Lines of one width, as columns of bytes. That makes no string for a cell, so it is quick."""
    data = np.frombuffer(f"{chunk.removesuffix(chr(10))}\n".encode(errors="replace"), np.uint8)
    is_end, is_quote = (data == ord(separator)) | (data == ord("\n")), data == ord('"')
    if len(quotes := np.flatnonzero(is_quote)):
        # They must wrap whole cells, and there must be none within a cell.
        if len(quotes) % 2 or not (is_end[quotes[::2] - 1] & is_end[quotes[1::2] + 1]).all():
            return None
        is_end &= ~np.logical_xor.accumulate(is_quote)
    ends, height = np.flatnonzero(is_end), np.count_nonzero(data == ord("\n"))
    width = len(ends) // height
    if len(ends) % height or width < 2 or (data[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    is_quoted = is_quote[starts]
    starts, sizes = starts + is_quoted, ends - starts - 2 * is_quoted
    if (longest := sizes.max() + 8) * len(sizes) > 100 * len(data):
        return None
    windows = sliding_window_view(np.append(data, np.zeros(longest, np.uint8)), longest)
    masks = sliding_window_view(np.repeat(np.array([255, 0], np.uint8), longest), longest)

    def gather(cells: slice) -> NDArray[np.bytes_]:
        size = sizes[cells].max() // 8 * 8 + 8
        letters = windows[starts[cells], :size]
        letters &= masks[longest - sizes[cells], :size]  # which clears what follows each cell
        return letters.view(f"S{size}")[:, 0]

    if width > MOST_FIELDS:
        return list(gather(slice(None)).reshape(height, width).T)
    return [gather(slice(column, None, width)) for column in range(width)]


def _rows(name: str, text: str, separator: str, before: int = 0) -> Iterator[tuple[int, list[str]]]:
    # Lines come with their ends, which a quoted cell may hold.
    lines: Iterator[str] = chain.from_iterable(map(io.StringIO, _chunks(name, text)))
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = before
    try:
        for row in filter(None, reader):
            line = before + reader.line_num
            yield line, row
    except csv.Error:
        where = f"{name}, line {line + 1}"
        raise InputError(f"{where}: a cell has no end; is a quote left open?") from None


def _chunks(name: str, text: str) -> Iterator[str]:
    """Pieces of whole lines. The first is short, since titles and headings take the slow way."""
    start, size = 0, CHUNK // 16
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        limits.check_count(name, end - start - size, limits.MAX_LINE, "characters in a row")
        yield text[start:end]
        start, size = end, 4 * CHUNK
