"""From bytes to text."""

import codecs
import re
import unicodedata

from hubnet_reference.errors import InputError

from ..._model.names import quote

CHUNK = 1 << 18

_BOMS = {  # UTF-32's begins with UTF-16's, so it is tried first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Lists of place names are too short for a statistical guess among the Latin code pages, but a
# wrong page seldom spells them within one alphabet.
_ALPHABETS = (
    ("cp1252", "áàâãäåæçéêëíîïñóôõöøœßúûü"),
    ("cp1254", "âçğıİîöşûü"),
    ("cp1252", "àáçèéìíïòóùúüâêôî"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôřšťúůýžćđ"),
    ("cp1250", "áéíóöőúüű"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]


def decode(name: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with every line ended by a bare line feed."""
    marked = next((codec for bom, codec in _BOMS.items() if data.startswith(bom)), None)
    codec = marked or encoding or _wide_codec(data)
    if codec is None:
        _check_not_binary(name, data[:CHUNK].decode("latin-1"))
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError:
        if codec:
            raise InputError(f"{name} is not valid {codec} text; check --encoding") from None
        text = _decode_code_page(name, data, notes)
    _check_not_binary(name, text[:CHUNK])
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if not re.search(r"\r[^\n]", text):  # as is usual, and much quicker
        return text.replace("\r", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_codec(data: bytes) -> str | None:
    """UTF-16 without its mark: every other byte of the digits is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_not_binary(name: str, head: str) -> None:
    if re.search(r"[\x00-\x06\x0e-\x19]", head):
        raise InputError(f"{name} is a binary file of no format that hubnet reads; save it as CSV")


def _decode_code_page(name: str, data: bytes, notes: list[str]) -> str:
    # The sample is sorted so that two files with the same names get the same guess.
    start = max(0, len(data) - len(data.lstrip(bytes(range(128)))) - 40)
    found = re.findall(rb"[A-Za-z\x80-\xff]+", data[start : start + CHUNK])
    sample = b" ".join(sorted({word for word in found if not word.isascii()}))
    codec = _latin_code_page(sample) or _other_code_page(sample)
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeError:
        raise InputError(f"cannot tell the encoding of {name}; give --encoding") from None
    example = quote(sample.decode(codec or "utf-8", "replace"))
    notes.append(f"{name}: not UTF-8; guessed {codec}, which gives {example} (see --encoding)")
    return text


def _latin_code_page(sample: bytes) -> str | None:
    if sum(byte > 127 for byte in sample) > 0.7 * len(sample.replace(b" ", b"")) > 3:
        return None  # words with hardly a plain letter are in another script
    for codec, alphabet in _ALPHABETS:
        text = sample.decode(codec, "replace")
        # Punctuation and currency signs are the same in all of these pages.
        odd = {c for c in text if not c.isascii() and c not in "\xa0°€–—‘’“”"}
        if odd <= set(unicodedata.normalize("NFC", alphabet + alphabet.upper())):
            return codec
    return None


def _other_code_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else None
