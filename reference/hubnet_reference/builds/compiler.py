"""The C++ compiler: the system's if there is one, or else the one in the ziglang package."""

import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import DeviceError

LIBRARY_FLAGS = ("-std=c++20", "-shared", "-fPIC")
ADVICE = "install g++ or clang, or `pip install ziglang`"


def system_compiler() -> list[str] | None:
    """The command for this machine's own compiler, if it has one. `CXX` overrides the search."""
    if chosen := shlex.split(os.environ.get("CXX", "")):
        if not shutil.which(chosen[0]):
            raise DeviceError(f"CXX names {chosen[0]}, which is not a program; unset or correct it")
        return chosen
    return next(([path] for path in map(shutil.which, ("c++", "g++", "clang++")) if path), None)


def is_available() -> bool:
    return bool(system_compiler() or importlib.util.find_spec("ziglang"))


def compiler() -> list[str]:
    """The command that compiles C++."""
    if not is_available():
        raise DeviceError(f"there is no C++ compiler; {ADVICE}")
    return system_compiler() or [sys.executable, "-m", "ziglang", "c++"]


def baseline_flags() -> list[str]:
    """What makes code run on any processor of this family. Only zig assumes more unless told."""
    return [] if system_compiler() else ["-mcpu=baseline"]


def identity() -> str:
    """What tells this compiler and machine from others, found without starting a process."""
    command = compiler()
    program = Path(shutil.which(command[0]) or command[0]).stat()
    return f"{command} {program.st_size} {program.st_mtime_ns} {platform.machine()} {_features()}"


def run(
    command: Sequence[str | Path], folder: Path, *, name: str, env: Mapping[str, str] | None = None
) -> str:
    """Run a tool quietly, and return what it printed. If it fails, say so with the last of that."""
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        error = DeviceError(f"{name} failed with status {done.returncode}")
        for line in done.stdout.splitlines()[-12:]:
            error.add_note(line)
        raise error
    return done.stdout


def _features() -> str:
    """The processor's instruction sets. A cluster's unlike nodes may share one home folder."""
    try:
        with Path("/proc/cpuinfo").open() as info:
            return next((line for line in info if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.node()
