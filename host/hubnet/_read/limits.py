"""How large an input may be. Each limit is checked before the memory it guards is taken."""

from hubnet_reference.errors import InputError
from hubnet_reference.problem import MAX_NODES

MIB = 1 << 20
MAX_FILE_BYTES = 256 * MIB  # and all that one archive holds
MAX_UNPACKED_BYTES = 512 * MIB  # a workbook's sheets, or the columns of a Parquet file
MAX_PART_BYTES = 32 * MIB  # a workbook's strings, styles and other parts
MAX_CELLS = 36_000_000  # two matrices of MAX_NODES nodes, and room for their labels
MAX_ROWS = 4_500_000  # a from,to,value table of 2,100 nodes
MAX_COLUMNS = 1 << 14  # as in Excel
MAX_LINE = 8 * MIB  # characters in one row of a table
MAX_PROSE = 2 * MIB  # characters of text among the numbers of a benchmark
MAX_TEXTS = 100_000  # lines that are no numbers, or different texts kept of one column
MAX_KEPT = 2_000_000  # different texts kept of a whole table
MAX_SHEETS = 200  # or files in an archive, or parameters of a model
MAX_JSON_BYTES = 64 * MIB  # parsed, JSON can take thirty times its size
MAX_MODEL_BYTES = 16 * MIB  # the data of a modelling language, whose words are held all at once


def check_nodes(where: str, n: float) -> None:
    if n > MAX_NODES:
        raise InputError(f"{where}: {n:.12g} nodes are too many; the limit is {MAX_NODES}")


def check_count(where: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{where} is too large: the limit is {limit:,} {what}")


def check_bytes(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} is too large: the limit is {limit / MIB:g} MiB")
