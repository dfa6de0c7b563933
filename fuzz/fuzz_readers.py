"""Fuzz the readers: any bytes must give an instance or an InputError, and no warning.

    python -m fuzz.fuzz_readers -max_total_time=120

Run it from the top of the checkout, with the `fuzz` and `dev` extras. Arguments go to libFuzzer.
"""

import io
import random
import re
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["hubnet._read"]):
    from hubnet._read import read

from hubnet_reference.errors import InputError
from tests.host.read import writers

SAMPLE = writers.sample(3)
FLOWS, DISTANCES = (writers.named_rows(SAMPLE.names, m) for m in (SAMPLE.flows, SAMPLE.distances))
NODES = [
    ["id", "name", "lat", "lon", "fixed cost"],
    *([i, name, i, i, 9] for i, name in enumerate(SAMPLE.names)),
]
BOOK = writers.workbook(Sheet1=FLOWS, Sheet2=DISTANCES)
SHEET = "xl/worksheets/sheet1.xml"
ROLES = ("file", "flows", "distances", "node_table", "fixed_cost", "sheet")
EXTRAS = ({}, {"missing": "zero"}, {"decimal": "comma"}, {"normalize": True, "nodes": 2})


CELLS = b'|0|1|2|-1|1e308|1e-320|1,234|-|"|Total|from|to|flow|km|x|y|cost|#|:=|\n|,'.split(b"|")


def as_sheet(xml: bytes) -> bytes:
    """Mutating a zip file would only ever break its checksum."""
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as book, zipfile.ZipFile(data, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, xml if name == SHEET else book.read(name))
    return data.getvalue()


def seeds() -> list[bytes]:
    """Each is a byte that picks the role and the options, then a good file."""
    tables = [form(SAMPLE.distances, SAMPLE.names) for form in writers.TABLES.values()]
    texts = [("file", writers.spaced(layout(SAMPLE))) for layout in writers.BENCHMARKS.values()]
    for role in "flows", "distances":
        texts += [(role, writers.delimited(rows, mark)) for rows in tables for mark in ",;"]
    texts += [(role, writers.delimited(NODES)) for role in ("node_table", "fixed_cost")]
    texts += [
        ("fixed_cost", "1\n2\n3\n"),
        ("sheet", zipfile.Path(io.BytesIO(BOOK), SHEET).read_text("utf-8")),
    ]
    return [bytes([ROLES.index(role)]) + text.encode() for role, text in texts]


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Half the time edit whole cells, since changed bytes seldom reach a table of another shape."""
    rng = random.Random(seed)
    if rng.random() < 0.5:
        return atheris.Mutate(data, most)
    pieces = re.split(rb"([ ,;\n])", data[1:])
    for _ in range(rng.randint(1, 3)):
        start, length = rng.randrange(len(pieces)), rng.choice([0, 1, 1, 2, 8, len(pieces)])
        pieces[start : start + length] = [rng.choice(rng.choice([CELLS, pieces]))]
    role = data[:1] if rng.random() < 0.9 else rng.randbytes(1)
    return (role + b"".join(pieces))[:most]


def try_reading(folder: Path, data: bytes) -> None:
    if not data:
        return
    extra, index = divmod(data[0], len(ROLES))
    role, content = ROLES[index], data[1:]
    if role == "sheet":
        role, content = "file", as_sheet(content)
    (folder / "input").write_bytes(content)
    files = {} if role == "file" else {name: folder / name for name in ("flows", "distances")}
    with suppress(InputError), warnings.catch_warnings(action="error"):
        read(**files | {role: folder / "input"}, **EXTRAS[extra % len(EXTRAS)], alpha=0.5, hubs=1)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "flows").write_text(writers.delimited(FLOWS), "utf-8")
        (folder / "distances").write_text(writers.delimited(DISTANCES), "utf-8")
        (folder / "corpus").mkdir()
        for i, seed in enumerate(seeds()):
            (folder / "corpus" / str(i)).write_bytes(seed)
        arguments = [*sys.argv, str(folder / "corpus")]
        atheris.Setup(arguments, lambda data: try_reading(folder, data), custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
