"""Read an xls, xlsb or ods workbook in a process of its own, with a limit on its memory.

Their sheets' sizes cannot be checked beforehand, and calamine ends the whole process when it cannot
have the memory for one. The child runs this file as a script, so it imports nothing of hubnet.
"""

import io
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any, NamedTuple

_MEMORY_BYTES = 3 << 30


class Sheet(NamedTuple):
    title: str
    visible: bool
    rows: list[list[Any]]


def read_apart(data: bytes, most_cells: int) -> list[Sheet]:
    """Raises ValueError, with the reason, for a workbook that cannot be read."""
    command = [sys.executable, "-P", __file__, str(most_cells)]
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip()
        raise ValueError("a sheet is too large" if "memory" in said.lower() else said[-200:])
    return [Sheet(*sheet) for sheet in pickle.loads(child.stdout)]


def _serve(most_cells: int) -> None:
    # The sheets get our output to themselves, in case the library prints.
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name)
                last_row, last_column = sheet.end or (0, 0)
                most_cells -= (last_row + 1) * (last_column + 1)
                if most_cells < 0:
                    sys.exit("its sheets are too large")
                rows = sheet.to_python(skip_empty_area=False)
                sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    except CalamineError as error:
        sys.exit(str(error))
    with output:
        pickle.dump(sheets, output)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
