"""The kernel as a Python object: it hands over the arrays, and reads the results back."""

import ctypes
import weakref

import numpy as np

from ..network import formats
from ..network.scaling import Coefficients
from ..network.schedule import Schedule
from ..network.work import Candidate, Work
from . import library
from .header import SCHEDULE_FIELDS, WORK_FIELDS
from .pointers import address

# The arrays of `Inputs` in records.hpp, in its order and with its types.
_ARRAYS = {
    "access": np.uint32,
    "pairs": np.uint16,
    "distances": np.uint16,
    "mass": np.int64,
    "price": np.int64,
    "required": np.bool_,
    "forbidden": np.bool_,
}
_SIZES = {"size": np.int64, "capacity": np.int64, "density": np.uint16}
_SCALARS = ("n", "planes", "hubs", "transfer")
_Work = ctypes.c_int64 * len(WORK_FIELDS)


class _Inputs(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in (*_ARRAYS, *_SIZES)),
        *((name, ctypes.c_int64) for name in (*_SCALARS, *SCHEDULE_FIELDS)),
    )


class _Candidate(ctypes.Structure):
    _fields_ = (("allocation", ctypes.c_void_p), ("cost", ctypes.c_int64), ("work", _Work))


class _Outputs(ctypes.Structure):
    _fields_ = (
        ("work", _Work),
        ("convinced", ctypes.c_int64),
        ("kept", ctypes.c_int64),
        ("shortlist", _Candidate * formats.SHORTLIST),
    )


class Kernel:
    """One run, advanced some updates at a time. The shortlist is empty until the first."""

    def __init__(self, coefficients: Coefficients, schedule: Schedule) -> None:
        self._library = library.load()
        # The kernel points into these, so they must live as long as it does.
        self._arrays = {name: np.ascontiguousarray(getattr(coefficients, name)) for name in _ARRAYS}
        if sizes := coefficients.sizes:
            self._arrays |= {name: np.ascontiguousarray(getattr(sizes, name)) for name in _SIZES}
        self._allocations = np.zeros((formats.SHORTLIST, coefficients.n), np.int64)
        self._outputs = _Outputs()
        for entry, allocation in zip(self._outputs.shortlist, self._allocations, strict=True):
            entry.allocation = address(allocation, np.int64)
        types = _ARRAYS | _SIZES
        inputs = _Inputs(
            **{name: address(array, types[name]) for name, array in self._arrays.items()},
            **{name: getattr(coefficients, name) for name in _SCALARS},
            **vars(schedule),
        )
        self._model = self._library.kernel_new(ctypes.byref(inputs), ctypes.byref(self._outputs))
        if not self._model:
            raise MemoryError
        weakref.finalize(self, self._library.kernel_delete, self._model)

    def advance(self, updates: int) -> None:
        """Do so many updates, or fewer if the run is convinced before then."""
        if not self._library.kernel_advance(self._model, updates):
            raise MemoryError

    @property
    def work(self) -> Work:
        return Work(*self._outputs.work)

    @property
    def progress(self) -> tuple[int, int, int]:
        """The updates done, the best cost so far, and the update that found it."""
        best, updates = self._outputs.shortlist[0], WORK_FIELDS.index("updates")
        return self._outputs.work[updates], best.cost, best.work[updates]

    @property
    def convinced(self) -> bool:
        return bool(self._outputs.convinced)

    @property
    def shortlist(self) -> list[Candidate]:
        entries = self._outputs.shortlist[: self._outputs.kept]
        return [
            Candidate(allocation.copy(), entry.cost, Work(*entry.work))
            for entry, allocation in zip(entries, self._allocations, strict=False)
        ]
