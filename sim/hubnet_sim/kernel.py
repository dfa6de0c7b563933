"""The bit-exact model as compiled, vectorised C++. This is what `--device cpu` runs."""

import ctypes
import functools
import platform
import weakref
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from hubnet_reference import formats
from hubnet_reference.model import Candidate, Work
from hubnet_reference.scaling import Coefficients
from hubnet_reference.schedule import Schedule
from hubnet_rtl.cache import cached

from . import compiler

_ARRAYS = ("access", "pairs", "distances", "mass", "price", "required", "forbidden")
_SCALARS = ("n", "planes", "hubs", "transfer")
_SCHEDULE = [field.name for field in fields(Schedule)]
_WORK = [field.name for field in fields(Work)]
_Pointer = ctypes.POINTER(ctypes.c_int64)
_Work = ctypes.c_int64 * len(_WORK)


class _Inputs(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in _ARRAYS),
        *((name, ctypes.c_int64) for name in (*_SCALARS, *_SCHEDULE)),
    )


class _Candidate(ctypes.Structure):
    _fields_ = (("allocation", _Pointer), ("cost", ctypes.c_int64), ("work", _Work))


class _Outputs(ctypes.Structure):
    _fields_ = (
        ("work", _Work),
        ("kept", ctypes.c_int64),
        ("shortlist", _Candidate * formats.SHORTLIST),
    )


class Kernel:
    """One run, advanced some updates at a time. The shortlist is empty until the first."""

    def __init__(self, coefficients: Coefficients, schedule: Schedule) -> None:
        self._library = _library()
        arrays = {name: getattr(coefficients, name) for name in _ARRAYS}
        arrays["access"] = coefficients.access.T
        arrays["pairs"] = coefficients.pairs.transpose(0, 2, 1)
        # The kernel points into these, so they must live as long as it does.
        self._arrays = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
        self._allocations = np.zeros((formats.SHORTLIST, coefficients.n), np.int64)
        self._outputs = _Outputs()
        for entry, allocation in zip(self._outputs.shortlist, self._allocations, strict=True):
            entry.allocation = allocation.ctypes.data_as(_Pointer)
        inputs = _Inputs(
            **{name: array.ctypes.data for name, array in self._arrays.items()},
            **{name: getattr(coefficients, name) for name in _SCALARS},
            **asdict(schedule),
        )
        self._model = self._library.kernel_new(ctypes.byref(inputs), ctypes.byref(self._outputs))
        if not self._model:
            raise MemoryError
        weakref.finalize(self, self._library.kernel_delete, self._model)

    def advance(self, updates: int) -> None:
        if not self._library.kernel_advance(self._model, updates):
            raise MemoryError

    @property
    def work(self) -> Work:
        return Work(*self._outputs.work)

    @property
    def shortlist(self) -> list[Candidate]:
        shape = self._allocations.shape[1:]
        return [
            Candidate(np.ctypeslib.as_array(e.allocation, shape).copy(), e.cost, Work(*e.work))
            for e in self._outputs.shortlist[: self._outputs.kept]
        ]


@functools.cache
def _library() -> ctypes.CDLL:
    constants = {name: value for name, value in vars(formats).items() if name.isupper()}
    source = "\n".join(
        [
            *(f"constexpr int {name} = {value};" for name, value in constants.items()),
            f"#define SCHEDULE_FIELDS {', '.join(_SCHEDULE)}",
            f"#define WORK_FIELDS {', '.join(_WORK)}",
            Path(__file__).with_name("kernel.cpp").read_text(encoding="utf-8"),
        ]
    )
    native = "-mcpu=native" if platform.machine() in ("arm64", "aarch64") else "-march=native"
    flags = [*compiler.LIBRARY_FLAGS, "-O3", native]

    def build(folder: Path) -> list[Path]:
        (folder / "kernel.cpp").write_text(source, encoding="utf-8")
        command = [*compiler.compiler(), *flags, "kernel.cpp", "-o", "kernel.so"]
        compiler.run(command, folder, name="the C++ compiler")
        return [folder / "kernel.so"]

    folder = cached("kernel", [source, *flags, compiler.identity()], build)
    library = ctypes.CDLL(str(folder / "kernel.so"))
    library.kernel_new.restype = ctypes.c_void_p
    library.kernel_advance.argtypes = (ctypes.c_void_p, ctypes.c_int64)
    library.kernel_advance.restype = ctypes.c_bool
    library.kernel_delete.argtypes = (ctypes.c_void_p,)
    return library
