"""Turn the files that people have into a problem, and say what was understood.

Benchmark files are streams of numbers (`stream`, `layouts`, `choice`, `benchmark`). CSV files and
sheets are grids of cells (`delimited`, `workbook`, `grid`), which hold matrices (`square`, `long`)
or `nodes`, and which `tables` joins. Both end as a `Dataset`, to which `source` applies the
options.
"""

from .options import Options
from .source import Instance, Source, read

__all__ = ["Instance", "Options", "Source", "read"]
