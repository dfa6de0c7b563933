"""The compiled inner loops. `bound_hubs.hpp` and `bound_pairs.hpp` explain each record's fields."""

import ctypes
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.kernel import library
from hubnet_reference.kernel.pointers import address
from hubnet_reference.problem import Floats

Singles = NDArray[np.float32]

NEVER = 1e15  # the energy of a pair that is ruled out
_VECTOR = 8  # numbers in the widest vector that the loops use


def padded(count: Any) -> Any:
    """A length, or an array of them, rounded up to whole vectors."""
    return -(-count // _VECTOR) * _VECTOR


class _Record(ctypes.Structure):
    """Whole numbers and pointers. It keeps alive the arrays that it points into."""

    dtypes: ClassVar[dict[str, type]]  # of each array, in the order of the C++ record

    def __init__(self, **fields: Any) -> None:
        self._kept = fields
        for name, value in fields.items():
            is_array = name in self.dtypes and value is not None
            setattr(self, name, address(value, self.dtypes[name]) if is_array else value)


def _arrays(*runs: tuple[type, str]) -> dict[str, type]:
    return {name: dtype for dtype, names in runs for name in names.split()}


def _layout(numbers: str, arrays: dict[str, type]) -> list[tuple[str, Any]]:
    kinds = (numbers.split(), ctypes.c_int64), (arrays, ctypes.c_void_p)
    return [(name, kind) for names, kind in kinds for name in names]


class Hubs(_Record):
    dtypes = _arrays((np.int32, "row"), (np.float32, "warmth sent room bare extra toll price"))
    _fields_ = _layout("hubs nodes height wanted", dtypes)


class Pairs(_Record):
    dtypes = _arrays(
        (np.int32, "first_row first_slot choices hub"),
        (np.float64, "legs flows outward"),
        (np.float32, "linear potentials"),
    )
    _fields_ = _layout("planes groups nodes slots", dtypes)


def open_hubs(hubs: Hubs, tau: float, rounds: int) -> None:
    _call("bound_open_hubs", ctypes.byref(hubs), ctypes.c_float(tau), rounds)


def steer(pairs: Pairs, hubs: Hubs, tau: float, groups: range) -> None:
    records = ctypes.byref(pairs), ctypes.byref(hubs)
    _call("bound_steer", *records, ctypes.c_float(tau), groups.start, groups.stop)


def harden(pairs: Pairs, hubs: Hubs, slack: float, costs: Floats, groups: range) -> None:
    records = ctypes.byref(pairs), ctypes.byref(hubs)
    table = ctypes.c_void_p(address(costs, np.float64))
    _call("bound_harden", *records, ctypes.c_double(slack), table, groups.start, groups.stop)


def _call(name: str, *arguments: Any) -> None:
    function = getattr(library.load(), name)
    function.restype = ctypes.c_bool
    if not function(*arguments):
        raise MemoryError
