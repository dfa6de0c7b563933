"""Tell what a plain text is when it is given as FILE: a benchmark, tables, or a model's data."""

from .benchmark.choice import fitting
from .benchmark.reader import read_benchmark
from .benchmark.stream import Stream
from .book.blocks import split
from .book.book import Book
from .dataset import Dataset
from .formats.delimited import peek
from .formats.foreign import refuse_text
from .formats.tables import Tables
from .layout.ends import find_ends, find_header
from .layout.records import holds_both
from .options import Options
from .table.grid import Grid
from .text.words import is_no_value


def as_benchmark(
    tables: Tables, model: Tables | None, options: Options, notes: list[str]
) -> Dataset | None:
    """The instance, unless the text is better taken for something else."""
    columns = options.flow_column, options.distance_column, options.count_rows, options.ends
    if (text := tables.text) is None or any(columns):
        return None
    head = None if model else peek(tables.name, text)
    if head and find_header(head) and holds_both(head, options, has_places=True):
        return None
    stream = Stream(tables.name, text, options.decimal, is_no_value if options.no_route else None)
    fits = fitting(stream, options)
    if model:
        # Its names are the better guide, unless some mean nothing to us or it is AP's.
        is_ap = any(x.is_australia_post(stream.values) for x in fits) and not options.geographic
        is_asked = options.layout is not None or options.header is not None
        if not (fits and (is_ap or is_asked or not Book(model, options, []).is_understood())):
            return None
    elif not fits:
        refuse_text(tables.name, text)
        if head and _is_tables(tables, head, options):
            return None
    return read_benchmark(stream, fits, options, notes)


def _is_tables(tables: Tables, head: Grid, options: Options) -> bool:
    """Stray numbers, or tables without labels, are rather a benchmark file with a fault."""
    is_headed = head.codes[0].all() and head.filled().mean() > 0.8
    if find_header(head) or (is_headed and find_ends(head, options, [])):
        has_flags = options.repeats or options.node_table is not None
        if has_flags or head.codes[1:].any() or head.width > 4:
            return True
    blocks = split(tables.grids[""]())
    return bool(blocks) and all(block.grid.codes.any() and not block.is_stray for block in blocks)
