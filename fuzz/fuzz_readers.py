"""Fuzz the readers: any bytes must give an instance or an InputError, and no warning.

    python -m fuzz.fuzz_readers -max_total_time=120

Run it from the top of the checkout, with the `fuzz` and `dev` extras. Arguments go to libFuzzer.
"""

import gzip
import io
import json
import random
import re
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris
import pandas

with atheris.instrument_imports(include=["hubnet._read"]):
    from hubnet._read import read

from hubnet_reference.errors import InputError
from tests.support import models, writers

SAMPLE = writers.sample(3)
FLOWS, DISTANCES = (writers.named_rows(SAMPLE.names, m) for m in (SAMPLE.flows, SAMPLE.distances))
NODES = [
    ["id", "name", "lat", "lon", "fixed cost"],
    *([i, name, i, i, 9] for i, name in enumerate(SAMPLE.names)),
]
MARGINS = [("lat", "lon"), (1, 2), (3, 4), (5, 6)]
BOOK = writers.workbook(Sheet1=FLOWS, Sheet2=DISTANCES)
SHEET = "xl/worksheets/sheet1.xml"
ROLES = (
    *("file", "flows", "distances", "node_table", "fixed_cost", "capacity", "candidates"),
    *("sheet", "cells", "frame"),  # a sheet's XML; and CSV that is made a sheet or a data frame
    *("gzip", "zip", "parquet"),  # CSV that is packed, or made a Parquet file
)
EXTRAS = (
    {},
    {"missing": "zero", "repeats": "sum"},
    {"no_route": "detour", "extra_places": "drop"},
    {"no_route": "ban", "extra_places": "keep", "missing": "zero"},
    {"decimal": "comma"},
    {"normalize": True, "nodes": 2, "capacitated": True},
    {"geographic": True, "trailer": "capacities"},
    {"header": 4},
    {"count_rows": True, "unknown_places": "drop", "extra_places": "drop", "require": "2"},
    {"ends": "#2,#3", "flow_column": "#4", "missing": "zero", "unknown_places": "drop"},
    {"ends": "from,to", "where": "day=1", "repeats": "sum", "no_route": "detour"},
    {"node_columns": "name=#2,latitude=#3,longitude=#4", "unknown_places": "drop"},
    {"distances": None, "missing": "zero", "unknown_places": "drop", "extra_places": "keep"},
)
CELLS = (
    b'|0|1|2|-1|1e308|1e-320|1,234|-|"|Total|from|to|flow|km|x|y|cost|#|:=|\n|,|inf|n/a|007|3E2|$5'
    b"|lat|lon|capacity|yes|;|:|[|]|(|)|*|.|/|+|param|table|set|default|\n\n"
    b'|null|{}|[]|"x"|NaN|1e999|true|Origin|~|2031|deg'
).split(b"|")


def as_rows(content: bytes) -> list[list[float | str]]:
    def cell(text: str) -> float | str:
        with suppress(ValueError):
            return float(text)
        return "".join(filter(str.isprintable, text))

    lines = content.decode(errors="replace").split("\n")
    rows = [list(map(cell, line.split(","))) for line in lines]
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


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
    texts += [("file", model) for model in models.MODELS.values()]
    stacked = writers.delimited([["flows"], *FLOWS, [], ["km"], *DISTANCES, [], *NODES])
    shipments = [["day", "from", "to", "kg", "km"]]
    shipments += [[1, *row] for row in writers.long_rows("ABC", SAMPLE.flows, SAMPLE.distances)]
    margins = [[*row[:1], *xy, *row[1:]] for row, xy in zip(FLOWS, MARGINS, strict=True)]
    for text in stacked, *map(writers.delimited, (shipments, margins, FLOWS[:3])):
        texts += [(role, text) for role in ("file", "flows", "cells", "frame")]
    texts += [(role, writers.delimited(NODES)) for role in ("capacity", "candidates")]
    texts += [
        ("flows", "1.2 5\n2.1 6\n1.3 7\n"),
        ("candidates", "1\n3\n"),
        ("fixed_cost", "1\n2\n3\n"),
        ("sheet", zipfile.Path(io.BytesIO(BOOK), SHEET).read_text("utf-8")),
    ]
    rides = [["day", "from", "to", "kg", "lat1", "lon1", "lat2", "lon2"], ["", "", "", "t"]]
    rides += [[1, *row, 1, 2, 3, 4] for row in writers.long_rows(SAMPLE.names, SAMPLE.flows)]
    for role in "file", "flows", "frame", "gzip", "zip", "parquet":
        texts += [(role, writers.delimited(rows)) for rows in (rides, rides[2:])]
    texts += [("node_table", writers.delimited(NODES[1:]))]
    files = [(role, text.encode()) for role, text in texts + map_seeds()] + binary_seeds()
    return [
        bytes([ROLES.index(role) + len(ROLES) * extra]) + content
        for role, content in files
        for extra in (0, 2, 3, *range(8, len(EXTRAS)))
    ]


def map_seeds() -> list[tuple[str, str]]:
    ring = [[0, 0], [2, 0], [2, 2], [0, 0]]
    shapes = {"Point": [1, 2], "Polygon": [ring], "MultiPolygon": [[ring, ring]]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": k, "coordinates": v}}
        for name, (k, v) in zip(SAMPLE.names, shapes.items(), strict=True)
    ]
    stops = [{"location": point} for point in ring[:3]]
    osrm = {"code": "Ok", "distances": SAMPLE.distances.tolist(), "sources": stops}
    links = "".join(f"{i} {j} 9 4 5 ;\n" for i, j in ("12", "23", "34", "41"))
    return [
        ("node_table", json.dumps({"type": "FeatureCollection", "features": features})),
        ("distances", json.dumps(osrm)),
        ("flows", "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 9\nOrigin 1\n2 : 4; 3 : 5;\n"),
        ("distances", f"<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 4\n~ from to\n{links}"),
        ("node_table", "Node X Y ;\n1 0 0 ;\n2 3 4 ;\n3 5 5 ;\n"),
    ]


def binary_seeds() -> list[tuple[str, bytes]]:
    text = writers.delimited(FLOWS).encode()
    return [
        ("flows", gzip.compress(text)),
        ("file", writers.zipped({"flows": text, "km": writers.npy(SAMPLE.distances)})),
        ("flows", writers.npy(SAMPLE.flows)),
        ("flows", pandas.DataFrame(SAMPLE.flows, SAMPLE.names, SAMPLE.names).to_parquet()),
        ("file", writers.omx({"flows": SAMPLE.flows, "km": SAMPLE.distances}, {"zone": [4, 5, 6]})),
    ]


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
    elif role == "cells":
        role, content = "file", writers.workbook(Sheet1=as_rows(content))
    elif role in ("gzip", "zip"):
        parts = {"flows": content, "km": writers.npy(SAMPLE.distances)}
        role, content = "file", gzip.compress(content) if role == "gzip" else writers.zipped(parts)
    elif role == "parquet":
        role, content = "flows", pandas.DataFrame(as_rows(content), dtype=str).to_parquet()
    given = folder / "input"
    given.write_bytes(content)
    if role == "frame":
        role, given = "flows", pandas.DataFrame(as_rows(content))
    files = {} if role == "file" else {name: folder / name for name in ("flows", "distances")}
    with suppress(InputError), warnings.catch_warnings(action="error"):
        read(**files | EXTRAS[extra % len(EXTRAS)] | {role: given}, alpha=0.5, hubs=1)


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
