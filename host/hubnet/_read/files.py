"""Send each file to the reader for its kind."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .benchmark import read_benchmark
from .book import Book
from .costs import read_cost_sheet, read_costs
from .dataset import Dataset
from .delimited import read_grid, sample
from .labels import Labels, match
from .long import value_columns
from .matrix import Matrix
from .nodes import Nodes, read_nodes
from .options import File, Options
from .sheets import Sheets
from .stream import Stream
from .tables import add_nodes, join, read_matrix
from .text import decode, load
from .words import Role
from .workbook import Workbook, is_workbook


def read_dataset(file: File | None, options: Options) -> Dataset:
    if file is not None and (options.flows or options.distances):
        raise InputError("give either FILE or --flows and --distances, not both")
    files = _Files(options, [])
    if file is not None:
        data = files.whole(file)
    elif options.flows:
        data = files.parts(options.flows, options.distances)
    else:
        raise InputError("there are no flows; give a FILE, or --flows and --distances")
    files.close()
    return data


def read_fixed_costs(
    file: File, labels: Labels, n: int, options: Options, notes: list[str]
) -> Floats:
    """The costs of the first n nodes, from a file that covers those or all the nodes."""
    content = _Files(options, notes).open(file)
    if isinstance(content, Book):
        nodes = read_cost_sheet(content.node_grid(), notes)
    else:
        nodes = read_costs(str(file), content, options.decimal, notes)
    if nodes.fixed_costs is None:
        raise InputError(f"{file} has no column headed fixed cost")
    if nodes.labels.n not in (n, labels.n):
        raise InputError(f"{file} has {nodes.labels.n} fixed costs for {n} nodes")
    covered = labels.take(np.arange(nodes.labels.n))
    return nodes.fixed_costs[match(covered, nodes.labels, notes)][:n]


class _Files:
    """The files of one request, each opened once however many flags name it."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._contents: dict[Path, Book | str] = {}

    def open(self, file: File) -> Book | str:
        path, options = Path(file).absolute(), self._options
        if path not in self._contents:
            data = load(file)
            if is_workbook(data):
                sheets = Sheets(Workbook(str(file), data, options.decimal), options.sheet)
                self._contents[path] = Book(sheets, options, self._notes)
            else:
                self._contents[path] = decode(str(file), data, options.encoding, self._notes)
        return self._contents[path]

    def whole(self, file: File) -> Dataset:
        content, nodes = self.open(file), self._nodes()
        if isinstance(content, Book):
            return content.dataset(nodes, with_own_nodes=nodes is None)
        if _has_both_columns(str(file), content):
            return join(
                self._matrix(file, "flows"), self._matrix(file, "distances"), nodes, self._notes
            )
        data = read_benchmark(
            Stream(str(file), content, self._options.decimal), self._options, self._notes
        )
        if nodes is None:
            return data
        return add_nodes(data, nodes.take(match(data.labels, nodes.labels, self._notes)))

    def parts(self, flows: File, distances: File | None) -> Dataset:
        content, nodes = self.open(flows), self._nodes()
        if distances and content is self.open(distances):
            if isinstance(content, Book):
                own = nodes is None and self._options.node_sheet is not None
                return content.dataset(nodes, with_own_nodes=own)
            if not _has_both_columns(str(flows), content):
                raise InputError(
                    f"{flows} cannot be both the flows and the distances; "
                    "if it is a whole instance, give it as FILE"
                )
        flow_matrix = self._matrix(flows, "flows")
        distance_matrix = self._matrix(distances, "distances") if distances else None
        return join(flow_matrix, distance_matrix, nodes, self._notes)

    def close(self) -> None:
        books = [content for content in self._contents.values() if isinstance(content, Book)]
        for book in books:
            book.note_unused()
        for option in "sheet", "flows_sheet", "distances_sheet":
            if getattr(self._options, option) and not (books or self._options.fixed_cost):
                raise InputError(
                    f"--{option.replace('_', '-')} needs a workbook, and none is given"
                )

    def _matrix(self, file: File, role: Role) -> Matrix:
        content = self.open(file)
        if isinstance(content, Book):
            return content.matrix(role)
        grid = read_grid(str(file), content, self._options.decimal)
        return read_matrix(grid, role, self._options, self._notes)

    def _nodes(self) -> Nodes | None:
        file = self._options.node_table
        if file is None:
            return None
        content = self.open(file)
        if isinstance(content, Book):
            return read_nodes(content.node_grid(), self._notes)
        return read_nodes(read_grid(str(file), content, self._options.decimal), self._notes)


def _has_both_columns(name: str, text: str) -> bool:
    """Whether the text is a table headed from, to, flow and distance."""
    with suppress(InputError):
        head = read_grid(name, sample(text), "point")
        return bool(
            head.width >= 4 and value_columns(head, "flows") and value_columns(head, "distances")
        )
    return False
