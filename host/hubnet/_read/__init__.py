"""Turn the files that people have into a problem, and say what was understood.

Every table becomes a `Grid` before it is interpreted, whether it came from delimited text, from a
workbook (`excel`), from a `modelling` language or from a data `frame`. `book` chooses among several
grids, and `table` reads matrices and nodes from them and joins them. A `benchmark` file has no rows
to speak of, and is read as a stream of numbers. Both ways end in a `Dataset`, to which `source`
applies the options.
"""

from .options import Options
from .source import Source, read

__all__ = ["Options", "Source", "read"]
