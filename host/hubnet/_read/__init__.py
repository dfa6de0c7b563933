"""Turn the files that people have into a problem, and say what was understood.

    bytes → container → format → tables → a record of each table's layout → problem

`formats` gives titled grids, and `book` says which of them holds what. `layout` fills in a record
for each grid, in which a flag overrides one field, and `parse` follows that record. A `benchmark`
file has no rows to speak of, so its layout is one of a run of numbers. Both ways end in a
`Dataset`, to which `source` applies the remaining options.
"""

from .options import Options
from .source import Source, read

__all__ = ["Options", "Source", "read"]
