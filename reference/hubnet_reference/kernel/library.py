"""The kernel as a shared library: compiling it, and choosing the one that suits this processor.

A wheel carries one library for each width of vector. Their names hold a hash of the source, so a
checkout, which has none, and an installed copy whose source has been edited compile their own.
"""

import ctypes
import functools
import hashlib
import platform
from collections.abc import Sequence
from pathlib import Path

from ..builds import compiler
from . import header

_HERE = Path(__file__).parent

# A newer compiler may find more to warn of, so only the tests turn these into errors.
WARNINGS = ("-Wall", "-Wextra", "-Wpedantic")

# The compiler's flags for each variant, in the order that `kernel_widest_variant` counts them.
# The first runs on any processor of its family. That has 128-bit vectors on x86-64 and on ARM.
_AVX2 = ("-mavx2", "-mbmi", "-mbmi2", "-mpopcnt")
_VARIANTS = {
    "baseline": (),
    "avx2": _AVX2,
    "avx512": (*_AVX2, "-mavx512f", "-mavx512vl", "-mavx512bw"),
}


def variants() -> list[str]:
    """Those that are built for this family of processors."""
    return list(_VARIANTS) if platform.machine() in ("x86_64", "AMD64") else ["baseline"]


def compile_variant(variant: str, folder: Path) -> Path:
    """Compile a library that runs on any processor which has the variant's instructions."""
    flags = [*compiler.baseline_flags(), *_VARIANTS[variant]]
    return _compile(flags, folder / _name(variant))


def is_available() -> bool:
    """Only a checkout on a machine with no compiler has no kernel."""
    return _is_packaged() or compiler.is_available()


@functools.cache
def load() -> ctypes.CDLL:
    """The fastest kernel that this processor can run."""
    if not _is_packaged():
        return _open(_compiled_here())
    return load_from(_HERE, variants()[load_from(_HERE, "baseline").kernel_widest_variant()])


def load_from(folder: Path, variant: str) -> ctypes.CDLL:
    return _open(folder / _name(variant))


def _is_packaged() -> bool:
    return (_HERE / _name("baseline")).exists()


def _compiled_here() -> Path:
    from ..builds.cache import cached

    flags = ["-mcpu=native" if platform.machine() in ("arm64", "aarch64") else "-march=native"]
    inputs = [*sources().values(), *flags, compiler.identity()]
    return (
        cached("kernel", inputs, lambda work: [_compile(flags, work / "kernel.so")]) / "kernel.so"
    )


def _compile(flags: Sequence[str], library: Path) -> Path:
    write_sources(library.parent)
    units = [name for name in sources() if name.endswith(".cpp")]
    options = [*compiler.LIBRARY_FLAGS, *WARNINGS, "-O3", "-g0", "-fvisibility=hidden", *flags]
    command = [*compiler.compiler(), *options, *units]
    compiler.run([*command, "-o", library.name], library.parent, name="the C++ compiler")
    return library


def _open(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.kernel_new.restype = ctypes.c_void_p
    library.kernel_advance.argtypes = (ctypes.c_void_p, ctypes.c_int64)
    library.kernel_advance.restype = ctypes.c_bool
    library.kernel_delete.argtypes = (ctypes.c_void_p,)
    return library


def _name(variant: str) -> str:
    digest = hashlib.sha256("".join(sources().values()).encode()).hexdigest()
    return f"kernel-{digest[:12]}-{variant}.so"


@functools.cache
def sources() -> dict[str, str]:
    """The text of every file that goes into the library, by its name."""
    files = sorted(_HERE.glob("*.[ch]pp"))
    return {file.name: file.read_text(encoding="utf-8") for file in files} | {
        header.NAME: header.text()
    }


def write_sources(folder: Path) -> None:
    for name, text in sources().items():
        (folder / name).write_text(text, encoding="utf-8")
