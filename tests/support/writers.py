"""Write an instance of our own in each of the ways that the readers take."""

import csv
import io
import itertools
import re
import tracemalloc
import zipfile
from dataclasses import dataclass

import numpy as np
import openpyxl

from hubnet._model.keywords import with_keywords
from hubnet._read import Source
from hubnet_reference.errors import InputError

NAMES = ("Zürich", "São Paulo", "Kansas City", "Málaga", "Köln", "Washington, DC", "Orléans", "Nan")


@dataclass
class Sample:
    flows: np.ndarray
    points: np.ndarray
    distances: np.ndarray
    costs: np.ndarray
    names: tuple[str, ...]

    @property
    def n(self):
        return len(self.flows)


def sample(n=8, seed=0):
    """Long-tailed, asymmetric flows among points in a plane, with values on both sides of 1000."""
    rng = np.random.default_rng([n, seed])
    points = rng.uniform(-2000, 2000, (n, 2)).round(1)
    flows = rng.lognormal(7, 1.5, (n, n)).round(2) * (1 - np.eye(n))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    names = NAMES[:n] + tuple(f"Depot {i + 1}" for i in range(len(NAMES), n))
    return Sample(flows, points, distances, rng.uniform(500, 9000, n).round(2), names)


def pairs(n, diagonal=True):
    return [(i, j) for i, j in itertools.product(range(n), repeat=2) if diagonal or i != j]


def long_rows(labels, *matrices, diagonal=True):
    return [
        [labels[i], labels[j], *(matrix[i, j].item() for matrix in matrices)]
        for i, j in pairs(len(labels), diagonal)
    ]


def named_rows(names, matrix, corner=""):
    return [
        [corner, *names],
        *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True)),
    ]


def _numbers(s):
    return range(1, s.n + 1)


BENCHMARKS = {
    "matrices": lambda s: [[s.n], *s.flows.tolist(), *s.distances.tolist()],
    "distances first": lambda s: [*s.distances.tolist(), *s.flows.tolist()],
    "header line": lambda s: [[s.n, 1, 0.5, 3, 2], *s.flows.tolist(), *s.distances.tolist()],
    "pairs": lambda s: [[s.n], *(row[2:] for row in long_rows(_numbers(s), s.flows, s.distances))],
    "rows": lambda s: long_rows(_numbers(s), s.flows, s.distances),
    "rows from 0": lambda s: [[s.n], *long_rows(range(s.n), s.distances, s.flows, diagonal=False)],
    "sections": lambda s: [
        [s.n],
        ["DISTANCE"],
        *long_rows(_numbers(s), s.distances),
        ["DEMAND"],
        *long_rows(_numbers(s), s.flows),
    ],
    "coordinates": lambda s: [[s.n], *s.points.tolist(), *s.flows.tolist()],
    "trailer": lambda s: [*BENCHMARKS["coordinates"](s), [1], [3.0], [0.5], [2.0]],
    "costs": lambda s: [*BENCHMARKS["trailer"](s), *s.costs[:, None].tolist()],
    "capacities": lambda s: [*BENCHMARKS["costs"](s), *(2 * s.costs[:, None]).tolist()],
}

TABLES = {
    "bare": lambda m, names: m.tolist(),
    "named": lambda m, names: named_rows(names, m),
    "named with a corner": lambda m, names: named_rows(names, m, "From / To"),
    "header only": lambda m, names: [list(names), *m.tolist()],
    "numbered from 0": lambda m, names: named_rows(range(len(m)), m),
    "numbered from 1": lambda m, names: named_rows(range(1, len(m) + 1), m, "id"),
    "named and numbered": lambda m, names: [
        ["", "", *names],
        ["Name", "ID", *range(1, len(m) + 1)],
        *([name, i + 1, *m[i].tolist()] for i, name in enumerate(names)),
    ],
    "long from 0": lambda m, names: [["from", "to", "value"], *long_rows(range(len(m)), m)],
    "long from 1, no header": lambda m, names: long_rows(range(1, len(m) + 1), m, diagonal=False),
    "long by name": lambda m, names: [
        ["Origin", "Destination", "Amount"],
        *long_rows(names, m, diagonal=False),
    ],
}


def spaced(rows, per_line=None):
    """Rows parted by blanks, or the same cells wrapped anew."""
    if per_line:
        cells = list(itertools.chain(*rows))
        rows = [cells[i : i + per_line] for i in range(0, len(cells), per_line)]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def delimited(rows, separator=",", number=str, **dialect):
    text = io.StringIO()
    cells = ([number(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n"} | dialect).writerows(cells)
    return text.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def open_document(**sheets):
    """The least that makes an ods workbook."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value!r}"/>'
        return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'

    content = "".join(
        f'<table:table table:name="{title}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for title, rows in sheets.items()
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:spreadsheet>{content}</office:spreadsheet>")
    return data.getvalue()


def read(file=None, **options):
    """As `hubnet.read`, but an error keeps its flags. Python's wording of each is checked too."""
    try:
        return Source(file, **options).problem()
    except InputError as error:
        assert not re.search(r" --[a-z]", with_keywords(str(error)))
        raise


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def omx(matrices, lookups=()):
    import h5py

    with h5py.File(data := io.BytesIO(), "w") as file:
        for title, matrix in matrices.items():
            file.create_dataset(f"data/{title}", data=matrix, compression="gzip")
        for title in lookups:
            file[f"lookup/{title}"] = lookups[title]
    return data.getvalue()


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def read_any(file=None, **options):
    """Read, with whatever the file may lack."""
    return read(file, **{"alpha": 0.5, "hubs": 1} | options)


def assert_holds(instance, expected):
    # A workbook keeps 16 digits.
    np.testing.assert_allclose(instance.numbers.flows, expected.flows, rtol=1e-14)
    np.testing.assert_allclose(instance.numbers.distances, expected.distances, rtol=1e-14)
