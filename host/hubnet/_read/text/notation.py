"""Numbers as people write them: either decimal mark, and thousands set apart or not."""

import math
import re
from collections.abc import Iterable, Sequence
from operator import methodcaller

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote

GROUPING = " \xa0\u202f\u2009'’"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{GROUPING}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_UNGROUP = dict.fromkeys(GROUPING) | {"−": "-"}
_TO_PLAIN = {
    "point": str.maketrans(_UNGROUP | {",": None}),
    "comma": str.maketrans(_UNGROUP | {".": None, ",": "."}),
}

_SIGN = r"(?:[A-Z]{1,2}(?=\$))?[$£€¥₺₹₽₩₪₫฿₱₦₴]"
_NAME = r"(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|TRY|TL|kr\.?|zł|Kč)"
# A currency's name needs a space beside it, or the code EUR1 would be an amount.
_CURRENCY = re.compile(rf"{_SIGN}|(?<![^\s\"]){_NAME}(?=\s)|(?<=\s){_NAME}(?![^\s\"])")


def split_currency(cell: str) -> tuple[str, str]:
    """The sign of a currency at either end of the cell, if it has one, and the rest."""
    is_bare = len(cell) > 40 or cell.isalnum() or (cell[:1].isdigit() and cell[-1].isdigit())
    found = None if is_bare else _CURRENCY.search(cell)
    if found is None or (cell[: found.start()] not in ("", "-") and found.end() < len(cell)):
        return "", cell
    return found[0], cell[: found.start()].strip() + cell[found.end() :].strip()


def without_currency(name: str, text: str) -> str:
    signs = sorted({found[0] for found in _CURRENCY.finditer(text)})
    if len(signs) > 1:
        raise mixed_currencies(name, signs)
    return _CURRENCY.sub("", text)


def mixed_currencies(name: str, signs: list[str]) -> InputError:
    return InputError(
        f"{name} mixes amounts in {signs[0]} and {signs[1]}; put them in one currency"
    )


def is_number(cell: str) -> bool:
    """Whether this is a number under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_mark(batches: Iterable[list[str]], *, point_is_usual: bool) -> tuple[str, str]:
    """The mark that the cells bear out, and any cell that leaves it in doubt, as '1,234' does.

    Where `point_is_usual`, as among commas or blanks, '1.234' is not doubted.
    """
    doubtful = ""
    for batch in batches:
        votes = dict.fromkeys(_PATTERNS, 0)
        for cell in {cell.strip() for cell in batch if "." in cell or "," in cell}:
            cell = split_currency(cell)[1]
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks and ("," in cell or not point_is_usual):
                doubtful = min(cell, doubtful or cell)
            if sum(votes.values()) > 100:
                break
        if any(votes.values()):
            return max(votes, key=votes.__getitem__), ""
    return "point", doubtful


def doubtful_mark(name: str, cell: str) -> InputError:
    return InputError(
        f"{name}: {quote(cell)} may be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}; "
        "give --decimal point or --decimal comma"
    )


def parse_plain(cells: Sequence[str], mark: str) -> Floats | None:
    """The quick way, for cells that are all finite numbers with no thousands set apart."""
    plain = map(methodcaller("replace", ",", "."), cells) if mark == "comma" else cells
    try:
        values = np.fromiter(map(float, plain), np.float64, len(cells))
    except ValueError:
        return None
    joined = "".join(cells)
    if "_" in joined or (mark == "comma" and "." in joined):  # float() takes both
        return None
    return values if np.isfinite(values).all() else None


def parse_run(text: str) -> Floats | None:
    """Quicker still, for plain numbers with only blanks between them."""
    if not text.strip() or text.encode(errors="replace").translate(None, b"0123456789.- \t\n"):
        return None
    try:
        values = np.loadtxt([text.replace("\n", " ")], ndmin=1)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def parse(cell: str, mark: str) -> float:
    """The cell's value, or NaN if it is no finite number."""
    if not _PATTERNS[mark].fullmatch(cell):
        return math.nan
    try:
        value = float(cell if mark == "point" else cell.translate(_TO_PLAIN[mark]))
    except ValueError:
        value = float(cell.translate(_TO_PLAIN[mark]))
    return value if math.isfinite(value) else math.nan


def not_a_number(where: str, cell: str) -> InputError:
    mixed = is_number(cell) and "e" not in cell.lower()
    hint = " under the decimal mark of the rest of the file (see --decimal)" if mixed else ""
    return InputError(f"{where}: {quote(cell)} is not a finite number{hint}")
