"""The compiled inner loops. `bound_hubs.hpp` and `bound_pairs.hpp` explain each record's fields."""

import ctypes
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hubnet_reference.kernel import library
from hubnet_reference.kernel.pointers import address
from hubnet_reference.problem import Floats, Ints

Singles = NDArray[np.float32]
Spend = Callable[[float], None]  # is told of work, in steps of the innermost loop, and may raise

_MOST_WORK = 2e8  # between two calls of a `Spend`
NEVER = 1e15  # the cost of a pair that is ruled out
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
    dtypes = _arrays(
        (np.int32, "row"), (np.float32, "weight sent room cost penalty capacity_dual count_dual")
    )
    _fields_ = _layout("hubs nodes height wanted", dtypes)


class Pairs(_Record):
    dtypes = _arrays(
        (np.int32, "first_row first_choice choices hub offset"),
        (np.float64, "legs flows outward"),
        (np.float32, "linear potentials"),
    )
    _fields_ = _layout("planes groups nodes length", dtypes)


def open_hubs(hubs: Hubs, tau: float, rounds: int) -> None:
    _call("bound_open_hubs", ctypes.byref(hubs), ctypes.c_float(tau), rounds)


def resume(pairs: Pairs, old: Pairs, was: Ints, old_hub: Ints) -> None:
    maps = was.astype(np.int32), old_hub.astype(np.int32)
    _call("bound_resume", ctypes.byref(pairs), ctypes.byref(old), *(m.ctypes for m in maps))


def ascend(pairs: Pairs, hubs: Hubs, tau: float, groups: range) -> None:
    records = ctypes.byref(pairs), ctypes.byref(hubs)
    _call("bound_ascend", *records, ctypes.c_float(tau), groups.start, groups.stop)


def repair(pairs: Pairs, metric: bool, slack: float, costs: Floats, groups: range) -> None:
    how = costs.shape[1], ctypes.c_bool(metric), ctypes.c_double(slack)
    _call("bound_repair", ctypes.byref(pairs), *how, _doubles(costs), groups.start, groups.stop)


def shorten_paths(distances: Floats, stops: range) -> None:
    _call("bound_shorten_paths", _doubles(distances), len(distances), stops.start, stops.stop)


def pieces(count: int, work: float, spend: Spend) -> Iterator[range]:
    """All of `range(count)`, in runs that are short enough to stop between."""
    size = max(1, int(count * _MOST_WORK / max(work, 1)))
    for first in range(0, count, size):
        piece = range(first, min(first + size, count))
        spend(work * len(piece) / count)
        yield piece


def _doubles(array: Floats) -> ctypes.c_void_p:
    return ctypes.c_void_p(address(array, np.float64))


def _call(name: str, *arguments: Any) -> None:
    function = getattr(library.load(), name)
    function.restype = ctypes.c_bool
    if not function(*arguments):
        raise MemoryError
