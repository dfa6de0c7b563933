"""Open each input, take from it the tables that it holds, and join them."""

from pathlib import Path

from hubnet_reference.errors import InputError

from .._model.names import quote
from .book.book import Book
from .dataset import Dataset
from .formats.modelling.reader import read_model
from .formats.opening import is_file, open_tables
from .formats.tables import Tables
from .layout.records import Records, holds_both
from .notes import Need
from .options import Options, Table
from .parse.join import add_nodes, join
from .parse.matrices import read_matrix
from .parse.nodes import Nodes, read_nodes
from .parse.pairs import Pairs
from .parse.places import Inputs
from .parse.tables import detect, parse
from .plain import as_benchmark
from .table.grid import Grid
from .text.words import Role


def read_dataset(file: Table, options: Options, notes: list[str]) -> Dataset:
    flows, distances = (
        None if isinstance(x, str) and not x else x for x in (options.flows, options.distances)
    )
    if file is not None and (flows is not None or distances is not None):
        raise InputError("give either FILE or --flows and --distances, not both")
    if file is None and flows is None:
        raise InputError("there are no flows; give a FILE, or --flows and --distances")
    inputs = _Inputs(options, notes)
    data = inputs.parts(flows, distances) if file is None else inputs.whole(file)
    inputs.close()
    if options.node_columns and options.node_table is None and not data.table:
        raise InputError("--node-columns needs a table of nodes; give --node-table")
    if options.geographic and not data.geographic:
        raise InputError("--geographic needs coordinates, and the data have none")
    if options.trailer and not data.has_trailer:
        notes.append("ignored: --trailer, since the data end with no lone row of n numbers")
    return data


def open_table(table: Table, name: str, options: Options, notes: list[str]) -> Grid | str:
    """Plain text as it is; of any other input, the sheet with a word of `name`, or the first."""
    tables = open_tables(table, name, options)
    notes += tables.notes
    named = [title for title in tables.grids if title.casefold() in name.split()]
    for title in [*named, *tables.visible, *tables.grids]:
        return tables.grids[title]() if tables.text is None else tables.text
    raise InputError(f"{tables.name} has no sheets")


class _Inputs:
    """The inputs of one request, each opened once however many flags name it."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._opened: dict[Path | int, Tables] = {}
        self._books: dict[Path | int, Book] = {}

    def whole(self, file: Table) -> Dataset:
        tables = self._open(file, "the table")
        model = read_model(tables.name, tables.text) if tables.text else None
        nodes = self._nodes(file, model)
        if data := as_benchmark(tables, model, self._options, self._notes):
            self._check_flags([], nodes)
            return add_nodes(data, nodes, self._options) if nodes else data
        return self._in_one(self._book(file, "the table", model), nodes, is_whole=True)

    def parts(self, flows: Table, distances: Table) -> Dataset:
        book = self._book_of_pairs(flows, "the table of flows")
        nodes, options = self._nodes(flows, None), self._options
        if distances is not None and _identity(flows) != _identity(distances):
            other = self._book_of_pairs(distances, "the table of distances")
            return self._joined(book.grid("flows"), other.grid("distances"), nodes)
        if distances is None and not options.distance_column:
            grid, has_places = book.grid("flows"), bool(nodes and nodes.has_places)
            if has_places or not holds_both(grid, options, has_places=False):
                return self._joined(grid, None, nodes)
        return self._in_one(book, nodes, is_whole=False)

    def close(self) -> None:
        options, books = self._options, self._books.values()
        for book in books:
            book.note_unused()
        more = options.fixed_cost is not None or options.capacity is not None
        for option in "sheet", "flows_sheet", "distances_sheet":
            if getattr(options, option) and not more and all(x.sheets.is_plain for x in books):
                raise InputError(
                    f"--{option.replace('_', '-')} needs a workbook, and none is given"
                )

    def _open(self, table: Table, name: str) -> Tables:
        if _identity(table) not in self._opened:
            self._opened[_identity(table)] = tables = open_tables(table, name, self._options)
            self._notes += tables.notes
        return self._opened[_identity(table)]

    def _book(self, table: Table, name: str, model: Tables | None = None) -> Book:
        if _identity(table) not in self._books:
            self._notes += model.notes if model else []
            tables = model or self._open(table, name)
            self._books[_identity(table)] = Book(tables, self._options, self._notes)
        return self._books[_identity(table)]

    def _book_of_pairs(self, table: Table, name: str) -> Book:
        text = self._open(table, name).text
        return self._book(table, name, read_model(str(table), text, pairs=True) if text else None)

    def _nodes(self, flows: Table, model: Tables | None) -> Nodes | None:
        if (table := self._options.node_table) is None:
            return None
        model = model if _identity(table) == _identity(flows) else None
        try:
            grid = self._book(table, "the table of nodes", model).node_grid()
            return read_nodes(grid, self._options, self._notes)
        except InputError as error:  # the other inputs may yet show what else is needed
            self._notes.append(Need(error))
            return None

    def _in_one(self, book: Book, nodes: Nodes | None, *, is_whole: bool) -> Dataset:
        """From one input. Only as FILE does it also give nodes, lists and settings unasked."""
        flows, distances = book.pair(has_places=bool(nodes and nodes.has_places and is_whole))
        own = None
        if not nodes and (is_whole or self._options.node_sheet) and (grid := book.own_nodes(flows)):
            nodes = own = read_nodes(grid, self._options, self._notes)
        distance_grid = book.grid("distances", distances) if distances else None
        flow_grid = book.flows_for_costs(flows, distance_grid, own)
        if book.sheets.is_plain and not (distances or is_whole):
            raise InputError(
                f"{flow_grid.source} cannot be both the flows and the distances; if it is a whole "
                "instance, give it as FILE, or else name its --distance-column"
            )
        data = self._joined(flow_grid, distance_grid, nodes, book)
        if is_whole:
            book.add_lists(data, flows[0], has_costs=bool(nodes and nodes.has_costs))
            book.add_settings(data)
        return data

    def _joined(
        self, flows: Grid, distances: Grid | None, nodes: Nodes | None, book: Book | None = None
    ) -> Dataset:
        options, notes = self._options, self._notes
        tables: list[tuple[Grid, list[Role]]] = [(flows, ["flows"])]
        if distances is flows:
            tables[0][1].append("distances")
        elif distances:
            tables.append((distances, ["distances"]))
        layouts = [(detect(grid, roles, options, notes), roles[0]) for grid, roles in tables]
        self._check_flags([x for x, _ in layouts if isinstance(x, Records)], nodes)
        found: dict[Role, Pairs] = {}
        for layout, role in layouts:
            found |= parse(layout, role, options, notes)
        if options.node_table is not None and not nodes:  # whose fault is among the needs
            read_matrix(found["flows"], "flows", options, notes)
            raise InputError(next(note for note in notes if isinstance(note, Need)))
        if book and not (distances or found["flows"].places or (nodes and nodes.has_places)):
            if not book.sheets.is_plain:
                raise book.sheets.undecided("distances", [], "--distances-sheet")
            raise InputError(
                f"{flows.source} has no column headed distance; give --distance-column, or "
                "--node-table with coordinates, or else give it after --flows, with --distances"
            )
        return join(Inputs(found["flows"], found.get("distances"), nodes, notes), options)

    def _check_flags(self, layouts: list[Records], nodes: Nodes | None) -> None:
        """A flag that fits no table would be passed over in silence."""
        options = self._options
        tables = [layout.table for layout in layouts] + ([nodes.table] if nodes else [])
        has = "".join(f"; {x.body.source} has {x.listed([*range(x.body.width)])}" for x in tables)
        if options.ends and not any(layout.has_given_ends for layout in layouts):
            raise InputError(f"--ends {quote(','.join(options.end_columns))} fits no table{has}")
        for column, value in options.filters:
            if not any(column in table.filters for table in tables):
                raise InputError(f"--where {quote(f'{column}={value}')} fits no table{has}")


def _identity(table: Table) -> Path | int:
    return Path(table).absolute() if is_file(table) else id(table)
