"""Turn each input into grids, and send those to the reader for their kind."""

from contextlib import suppress
from os import PathLike
from pathlib import Path

from hubnet_reference.errors import InputError

from .benchmark.reader import read_benchmark
from .benchmark.stream import Stream
from .book.blocks import Blocks, split
from .book.book import Book
from .book.sheets import Tables
from .dataset import Dataset
from .excel.workbook import Workbook, is_workbook
from .frame import frame_grid
from .modelling.reader import read_model
from .options import Options, Table
from .table.amounts import Amounts, What, amounts_in_grid, amounts_in_text
from .table.delimited import read_grid, sample
from .table.grid import Grid, UnsavedFormulaError
from .table.join import add_nodes, join, read_matrix
from .table.matrix import Matrix
from .table.nodes import Nodes, read_nodes
from .table.records import find_header, holds_both
from .text.decoding import decode, load
from .text.words import Role, is_no_value


def is_file(table: Table) -> bool:
    return isinstance(table, str | PathLike)


def read_dataset(file: Table, options: Options) -> Dataset:
    flows, distances = (None if _is_blank(x) else x for x in (options.flows, options.distances))
    if file is not None and (flows is not None or distances is not None):
        raise InputError("give either FILE or --flows and --distances, not both")
    files = _Files(options, [])
    if file is None and flows is None:
        raise InputError("there are no flows; give a FILE, or --flows and --distances")
    try:
        data = files.parts(flows, distances) if file is None else files.whole(file)
    except InputError as error:
        # A whole column or sheet of formulas looks as if it were not there.
        if files.unsaved and not isinstance(error, UnsavedFormulaError):
            raise InputError(f"{files.unsaved}. Without them: {error}") from None
        raise
    files.close()
    if options.geographic and not data.geographic:
        raise InputError("--geographic needs coordinates, and the data have none")
    if options.trailer and not data.has_trailer:
        data.notes.append("ignored: --trailer, since the data end with no lone row of n numbers")
    return data


def read_amounts(
    table: Table, what: What, name: str, options: Options, notes: list[str]
) -> Amounts:
    content = _Files(options, notes).open(table, name)
    if isinstance(content, str):
        return amounts_in_text(str(table), content, what, options.decimal, notes)
    grid = content.amounts_grid(what) if isinstance(content, Book) else content
    return amounts_in_grid(grid, what, notes)


def open_table(table: Table, name: str, options: Options, notes: list[str]) -> Grid | str:
    """A frame, or a workbook's first sheet, as a grid; any other file as its text."""
    content = _load(table, name, options, notes)
    if not isinstance(content, Workbook):
        return content
    if not content.titles:
        raise InputError(f"{content.name} has no sheets")
    named = [title for title in content.titles if title.casefold() in name.split()]
    return content.grid([*named, *content.visible, *content.titles][0])


def _load(table: Table, name: str, options: Options, notes: list[str]) -> Workbook | Grid | str:
    """`name` is what to call a frame."""
    if not is_file(table):
        return frame_grid(name, table, options.decimal)
    data = load(table)
    if is_workbook(data):
        return Workbook(str(table), data, options.decimal)
    return decode(str(table), data, options.encoding, notes)


def _is_blank(table: Table) -> bool:
    return isinstance(table, str) and not table


class _Files:
    """The inputs of one request, each opened once however many flags name it."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._contents: dict[Path | int, Book | Grid | str] = {}
        self.unsaved = ""  # a sentence, if a workbook has formulas with no saved value

    def open(self, table: Table, name: str) -> Book | Grid | str:
        if _identity(table) not in self._contents:
            content = _load(table, name, self._options, self._notes)
            if isinstance(content, Workbook):
                self.unsaved = self.unsaved or content.unsaved
                self._keep(table, content)
            else:
                self._contents[_identity(table)] = content
        return self._contents[_identity(table)]

    def whole(self, file: Table) -> Dataset:
        content, nodes = self.open(file, "the table"), self._nodes()
        if isinstance(content, str) and not self._holds_both(file):
            found = self._benchmark_or_tables(file, content, nodes)
            if isinstance(found, Dataset):
                return add_nodes(found, nodes, self._options) if nodes else found
            content = found
        if isinstance(content, Book):
            return content.dataset(nodes, with_own_nodes=nodes is None)
        if not self._holds_both(file) and nodes is None:
            raise InputError(
                f"{file if is_file(file) else 'the table'} has no column headed distance; give "
                "--distance-column, or --node-table with coordinates, or else give it after "
                "--flows, with --distances"
            )
        return self._joined(file, file if self._holds_both(file) else None, nodes)

    def parts(self, flows: Table, distances: Table) -> Dataset:
        self.open(flows, "the table of flows")
        nodes = self._nodes()
        if distances is None and self._options.distance_column:
            distances = flows
        if distances is None and not (nodes and nodes.has_places) and self._holds_both(flows):
            distances = flows
        if distances is not None and _identity(flows) == _identity(distances):
            content = self._tables(flows, "the table")
            if isinstance(content, Book):
                own = nodes is None and self._options.node_sheet is not None
                return content.dataset(nodes, with_own_nodes=own)
            if not self._holds_both(flows):
                raise InputError(
                    f"{content.source} cannot be both the flows and the distances; if it is a "
                    "whole instance, give it as FILE, or else name its --distance-column"
                )
        return self._joined(flows, distances, nodes)

    def close(self) -> None:
        books = [content for content in self._contents.values() if isinstance(content, Book)]
        for book in books:
            book.note_unused()
        more = self._options.fixed_cost is not None or self._options.capacity is not None
        for option in "sheet", "flows_sheet", "distances_sheet":
            if getattr(self._options, option) and not (books or more):
                raise InputError(
                    f"--{option.replace('_', '-')} needs a workbook, and none is given"
                )

    def _benchmark_or_tables(
        self, file: Table, text: str, nodes: Nodes | None
    ) -> Dataset | Book | str:
        """What the text holds; or the text again, if it is a table of flows alone."""
        name, options, notes = str(file), self._options, list[str]()
        try:
            data = read_benchmark(
                Stream(name, text, options.decimal, is_no_value if options.no_route else None),
                options,
                notes,
            )
        except InputError as error:
            if (model := read_model(name, text)) is not None:
                return self._keep(file, model)
            if (head := self._head(file)) and find_header(head) and head.codes[1:].any():
                return text
            if head and find_header(head) and (nodes or options.repeats):
                return text
            with suppress(InputError):
                blocks = split(read_grid(name, text, options.decimal))
                # Stray numbers, or tables without labels, are a benchmark file with a fault.
                if blocks and all(b.grid.codes.any() and not b.is_stray for b in blocks):
                    return self._keep(file, Blocks(name, blocks))
            raise error from None
        # A model's numbers may also run as a benchmark's do. Their names are the better guide,
        # unless some name means nothing to us.
        with suppress(InputError):
            if (
                options.layout is None
                and options.header is None
                and (model := read_model(name, text))
            ):
                trial = Book(model, options, [])
                trial.dataset(nodes, with_own_nodes=nodes is None)
                if not trial.unused() and not data.australia_post:
                    return self._keep(file, model)
        self._notes += notes
        data.notes = self._notes
        return data

    def _joined(self, flows: Table, distances: Table, nodes: Nodes | None) -> Dataset:
        flow_matrix = self._matrix(flows, "flows")
        distance_matrix = None if distances is None else self._matrix(distances, "distances")
        return join((flow_matrix, distance_matrix, nodes), self._options, self._notes)

    def _matrix(self, table: Table, role: Role) -> Matrix:
        content = self._tables(table, f"the table of {role}")
        if isinstance(content, Book):
            return content.matrix(role)
        return read_matrix(content, role, self._options, self._notes)

    def _nodes(self) -> Nodes | None:
        if self._options.node_table is None:
            return None
        content = self.open(self._options.node_table, "the table of nodes")
        if isinstance(content, str):
            content = read_grid(str(self._options.node_table), content, self._options.decimal)
        return read_nodes(
            content.node_grid() if isinstance(content, Book) else content, self._notes
        )

    def _tables(self, table: Table, name: str) -> Book | Grid:
        """The input as one grid, or as several."""
        content = self.open(table, name)
        if not isinstance(content, str):
            return content
        if (model := read_model(str(table), content, pairs=True)) is not None:
            return self._keep(table, model)
        grid = self._contents[_identity(table)] = read_grid(
            str(table), content, self._options.decimal
        )
        blocks = split(grid)
        return self._keep(table, Blocks(str(table), blocks)) if blocks else grid

    def _keep(self, table: Table, tables: Tables) -> Book:
        self._notes += tables.notes
        book = self._contents[_identity(table)] = Book(tables, self._options, self._notes)
        return book

    def _head(self, table: Table) -> Grid | None:
        """The top of an open input, if it is one table."""
        content = self._contents[_identity(table)]
        if isinstance(content, str):
            with suppress(InputError):
                return read_grid(str(table), sample(content), "point")
        return content.part(slice(50)) if isinstance(content, Grid) else None

    def _holds_both(self, table: Table) -> bool:
        if isinstance(book := self._contents[_identity(table)], Book):
            return book.holds_both()
        head = self._head(table)
        return head is not None and holds_both(head, self._options)


def _identity(table: Table) -> Path | int:
    return Path(table).absolute() if is_file(table) else id(table)
