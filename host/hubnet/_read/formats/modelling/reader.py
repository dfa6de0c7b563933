"""Know a modelling language's data by its look, and parse it."""

from hubnet_reference.errors import InputError

from ...._model.names import quote
from ... import limits
from ...notes import Doubt
from ...text.decoding import CHUNK
from ..tables import Tables
from . import ampl, gams, mosel
from .parameters import Model

_LANGUAGES = (
    ("AMPL", ampl.SIGN, ampl.parse),
    ("GAMS", gams.SIGN, gams.parse),
    ("Mosel or OPL", mosel.SIGN, mosel.parse),
)


def read_model(name: str, text: str, *, pairs: bool = False) -> Tables | None:
    """None if the text is in no such language. With `pairs` it may be GAMS's bare list of them."""
    head = text[:CHUNK]
    known = [(language, parse) for language, sign, parse in _LANGUAGES if sign.search(head)]
    if pairs and _is_pairs(head):
        known.append(("GAMS", gams.parse_pairs))
    if not known:
        return None
    language, parse = known[0]
    try:
        limits.check_bytes(f"{name}, as {language} data,", len(text), limits.MAX_MODEL_BYTES)
        try:
            data = parse(text)
        except InputError as error:
            raise InputError(f"{name}, read as {language} data: {error}") from None
        model = Model(name, data).tables
    except InputError as error:  # which does not matter if the numbers run as a benchmark's do
        return Tables(name, "parameter").add_fault("", str(error))
    model.notes.append(f"{name}: read as {language} data")
    given = {parameter.name.casefold() for parameter in data.parameters}
    if changed := sorted(name for name in data.assigned if name.casefold() in given):
        model.notes.append(
            Doubt(
                f"{name} changes {quote(changed[0])} by a formula, which hubnet does not work out; "
                "the numbers are taken as they are listed."
            )
        )
    if data.unclosed:
        model.notes.append(
            Doubt(f"The table {quote(data.unclosed)} has no closing ';'; is {name} cut short?")
        )
    return model


def _is_pairs(head: str) -> bool:
    """A few rows such as `0.5 1.5` are a small matrix."""
    lines = [line for line in head.split("\n")[:20] if line.strip(" \t/;") and line[0] not in "*$"]
    if not lines or not all(len(line) < 200 and gams.PAIR.fullmatch(line) for line in lines):
        return False
    return len(lines) > 3 or lines[0].strip()[0] not in "0123456789+-"
