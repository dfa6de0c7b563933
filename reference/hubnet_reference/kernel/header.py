"""The one header that is generated: the model's constants and records, so that C++ has no copy."""

from dataclasses import fields

from ..network import formats
from ..network.draws import Draw
from ..network.schedule import Schedule
from ..network.work import Work

NAME = "formats.hpp"
SCHEDULE_FIELDS = [field.name for field in fields(Schedule)]
WORK_FIELDS = [field.name for field in fields(Work)]


def text() -> str:
    constants = {name: value for name, value in vars(formats).items() if name.isupper()}
    lines = [
        "// Written by kernel/header.py from the modules of network/, which explain each name.",
        "#pragma once",
        "#include <cstdint>",
        "namespace network {",
        *(_constant(name, value) for name, value in constants.items()),
        f"struct Schedule {{ int64_t {', '.join(SCHEDULE_FIELDS)}; }};",
        f"struct Work {{ int64_t {', '.join(WORK_FIELDS)}; }};",
        "namespace draw {",
        "struct Bits { int low, width; };",
        *(f"constexpr Bits {draw.name}{_braced(draw.value)};" for draw in Draw),
        "}",
        "}",
    ]
    return "\n".join(lines) + "\n"


def _constant(name: str, value: int | tuple[int, ...]) -> str:
    if isinstance(value, tuple):
        return f"constexpr int {name}[] = {_braced(value)};"
    return f"constexpr int {name} = {value};"


def _braced(values: tuple[int, ...]) -> str:
    return f"{{{', '.join(map(str, values))}}}"
