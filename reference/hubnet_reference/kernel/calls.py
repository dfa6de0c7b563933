"""Calling the library's floating-point loops, which take their arrays in records."""

import ctypes
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from . import library
from .pointers import address

Singles = NDArray[np.float32]

_VECTOR = 8  # numbers in the widest vector that the loops use


def padded(count: Any) -> Any:
    """A length, or an array of them, rounded up to whole vectors."""
    return -(-count // _VECTOR) * _VECTOR


class Record(ctypes.Structure):
    """Whole numbers and pointers. It keeps alive the arrays that it points into."""

    dtypes: ClassVar[dict[str, type]]  # of each array, in the order of the C++ record

    def __init__(self, **fields: Any) -> None:
        self._kept = fields
        for name, value in fields.items():
            is_array = name in self.dtypes and value is not None
            setattr(self, name, address(value, self.dtypes[name]) if is_array else value)


def arrays(*runs: tuple[type, str]) -> dict[str, type]:
    return {name: dtype for dtype, names in runs for name in names.split()}


def layout(numbers: str, dtypes: dict[str, type]) -> list[tuple[str, Any]]:
    kinds = (numbers.split(), ctypes.c_int64), (dtypes, ctypes.c_void_p)
    return [(name, kind) for names, kind in kinds for name in names]


def call(name: str, *arguments: Any) -> None:
    function = getattr(library.load(), name)
    function.restype = ctypes.c_bool
    if not function(*arguments):
        raise MemoryError
