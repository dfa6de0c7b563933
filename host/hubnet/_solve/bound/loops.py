"""The compiled inner loops. `bound_hubs.hpp` and `bound_pairs.hpp` explain each record's fields."""

import ctypes
from collections.abc import Callable, Iterator

import numpy as np

from hubnet_reference.kernel.calls import Record, arrays, call, layout
from hubnet_reference.kernel.pointers import address
from hubnet_reference.problem import Floats, Ints

Spend = Callable[[float], None]  # is told of work, in steps of the innermost loop, and may raise

_MOST_WORK = 2e8  # between two calls of a `Spend`
NEVER = 1e15  # the cost of a pair that is ruled out


class Hubs(Record):
    dtypes = arrays(
        (np.int32, "row"), (np.float32, "weight sent room cost penalty capacity_dual count_dual")
    )
    _fields_ = layout("hubs nodes height wanted", dtypes)


class Pairs(Record):
    dtypes = arrays(
        (np.int32, "first_row first_choice choices hub offset"),
        (np.float64, "legs flows outward"),
        (np.float32, "linear potentials"),
    )
    _fields_ = layout("planes groups nodes length", dtypes)


def open_hubs(hubs: Hubs, tau: float, rounds: int) -> None:
    call("bound_open_hubs", ctypes.byref(hubs), ctypes.c_float(tau), rounds)


def resume(pairs: Pairs, old: Pairs, was: Ints, old_hub: Ints) -> None:
    maps = was.astype(np.int32), old_hub.astype(np.int32)
    call("bound_resume", ctypes.byref(pairs), ctypes.byref(old), *(m.ctypes for m in maps))


def ascend(pairs: Pairs, hubs: Hubs, tau: float, groups: range) -> None:
    records = ctypes.byref(pairs), ctypes.byref(hubs)
    call("bound_ascend", *records, ctypes.c_float(tau), groups.start, groups.stop)


def repair(pairs: Pairs, metric: bool, slack: float, costs: Floats, groups: range) -> None:
    how = costs.shape[1], ctypes.c_bool(metric), ctypes.c_double(slack)
    call("bound_repair", ctypes.byref(pairs), *how, _doubles(costs), groups.start, groups.stop)


def shorten_paths(distances: Floats, stops: range) -> None:
    call("bound_shorten_paths", _doubles(distances), len(distances), stops.start, stops.stop)


def pieces(count: int, work: float, spend: Spend) -> Iterator[range]:
    """All of `range(count)`, in runs that are short enough to stop between."""
    size = max(1, int(count * _MOST_WORK / max(work, 1)))
    for first in range(0, count, size):
        piece = range(first, min(first + size, count))
        spend(work * len(piece) / count)
        yield piece


def _doubles(array: Floats) -> ctypes.c_void_p:
    return ctypes.c_void_p(address(array, np.float64))
