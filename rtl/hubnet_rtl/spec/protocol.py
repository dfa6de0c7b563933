"""The byte protocol, defined once for the gateware and the host. docs/protocol.md explains it.

A request is   START  command sequence row(2) column(2) count  words…  CRC-32
and a reply    START  command sequence status  payload…  CRC-32

Numbers are big-endian, but the CRC (zlib's) is little-endian. After START, the bytes START and
ESCAPE are sent as ESCAPE and then the byte XOR `FLIP`, so a START always begins a frame.
"""

import enum
import struct
import zlib
from collections.abc import Mapping

from hubnet_reference.network import formats as f

VERSION = 1
MAGIC = int.from_bytes(b"HUBN")
# What a core with USB of its own calls itself. pid.codes sets this pair aside for testing, so other
# devices may have it too, and nothing may be sold with it.
USB_ID = (0x1209, 0x0001)

START, ESCAPE, FLIP = 0x7E, 0x7D, 0x20
_START = bytes([START])
_ESCAPING = [(bytes([byte]), bytes([ESCAPE, byte ^ FLIP])) for byte in (ESCAPE, START)]
REQUEST_HEADER = struct.Struct(">BBHHB")
REPLY_HEADER_BYTES = 3
CRC_BYTES = 4
MAX_WORDS = 255
WORD_BITS = 32
CYCLE_BITS = 40


class Feature(enum.IntFlag):
    """What a core may have beyond the first release's. Either side can ignore any of these."""

    POOL = 1  # the settings of `POOL_FIELDS`, and the search that goes with them
    SEARCH = 2  # the settings of `SEARCH_FIELDS`, and stopping on evidence
    TRIANGLE = 4  # the commands FACTORS and TRIANGLE
    CAPACITIES = 8  # the settings of `PACKING_FIELDS`, and all the rows of `Amounts`


class Command(enum.IntEnum):
    """The low four bits of a request's first byte."""

    # These are answered.
    IDENTIFY = 0  # halts any run, and opens a session at this frame's sequence number
    START = 1
    POLL = 2
    STOP = 3  # the run ends when the current update does
    READ = 4  # the allocation of shortlist entry `row`, two bytes for each node
    # These load `count` words, from `column` on, and are not answered.
    PAIRS = 8  # S, into lane `row`
    ACCESS = 9  # C and the masses, into lane `row`
    DISTANCES = 10  # row `row` of d
    NODES = 11
    PRICES = 12  # a number for each node; `row` says which of `Amounts`
    SETTINGS = 13
    # Together, these two load the table DISTANCES in another way.
    FACTORS = 14  # for each node, what turns its row of d into its row of C
    TRIANGLE = 15  # the next words of the lower half of d; `row` holds the flags of `Triangle`


class Amounts(enum.IntEnum):
    PRICES = 0  # negated, which spares the core an inverter for each bit
    SIZES = 1
    CAPACITIES = 2


class Triangle(enum.IntFlag):
    FIRST = 1  # this frame begins at d[0,0]
    WITH_ACCESS = 2  # work out C from these distances and the factors


FINAL = 0x80  # with a load command: this frame completes its table

WORD_BYTES = {
    Command.PAIRS: 2,
    Command.ACCESS: 3,
    Command.DISTANCES: 2,
    Command.NODES: 2,
    Command.PRICES: 4,
    Command.SETTINGS: 4,
    Command.FACTORS: 2,
    Command.TRIANGLE: 2,
}

# The tables that a run needs, each with the commands that write to it.
TABLES = {
    Command.PAIRS: (Command.PAIRS,),
    Command.ACCESS: (Command.ACCESS,),
    Command.DISTANCES: (Command.DISTANCES, Command.FACTORS, Command.TRIANGLE),
    Command.NODES: (Command.NODES,),
    Command.PRICES: (Command.PRICES,),
    Command.SETTINGS: (Command.SETTINGS,),
}


class Status(enum.IntEnum):
    """Only a reply that is OK has a payload."""

    OK = 0
    CLOSED = 1  # a frame was damaged or lost, or the core was reset: IDENTIFY and load again
    BUSY = 2  # START or READ during a run
    INCOMPLETE = 3  # START before every table is loaded


# Records, as the width in bits of each field, from the most significant down.

# The first two fields will be the same in every version.
IDENTITY_FIELDS = {
    "magic": 32,
    "version": 8,
    "lanes": 16,
    "capacity": 16,
    "address_bits": 8,
    "access_bits": 8,
    "factor_bits": 8,
    "features": 4,  # these were the clock's top bits, which no core is fast enough to have set
    "clock_hz": 28,
}

COST_BITS = 48  # signed
_ENTRY_FIELDS = {"cost": COST_BITS, "updates": 24, "cycles": CYCLE_BITS}
PROGRESS_FIELDS = {
    "convinced": 5,  # never set unless the settings have a `return_worth`
    "busy": 1,
    "held": f.SHORTLIST,  # a bit for each entry that is filled
    "updates": 24,
    "cycles": CYCLE_BITS,
    **{
        f"{name}{entry}": bits
        for entry in range(f.SHORTLIST)
        for name, bits in _ENTRY_FIELDS.items()
    },
}

NODE_FIELDS = {"forbidden": 1, "required": 1, "mass": f.MASS_BITS}

# The problem's numbers, and then those of `hubnet_reference.network.schedule.Schedule`.
BASIC_FIELDS = {
    "nodes": 15,
    "hubs": 15,
    "transfer": f.FACTOR_BITS,
    "directed": 1,
    "explore": 1,
    "climb": 1,
    "updates": f.UPDATE_COUNT_BITS,
    "period": 2,
    "rounds": 6,
    "settle": 5,
    "unit": f.UNIT_BITS,
    "gain": f.GAIN_FRACTION_BITS,
    "gain_shift": 3,
    "start_offset": f.UNIT_BITS,
    "random": 32,
}
# Three more words, each of which counts only if it comes after those before it.
SEARCH_FIELDS = {"spare": 4, "roam": 1, "return_worth": 11, "share": f.FACTOR_BITS}
PACKING_FIELDS = {"unused": 16, "capacitated": 1, "toll_shift": 5, "lenience": 5, "heat": 5}
POOL_FIELDS = {"free": 5, "anneal_worth": 5, "home": 7, "uncoupled": 2, "pool_gap": f.POOL_BITS}
SETTINGS_FIELDS = BASIC_FIELDS | SEARCH_FIELDS | PACKING_FIELDS | POOL_FIELDS
# What a core takes the optional settings to be if they are not sent.
DEFAULT_SETTINGS = {
    **dict.fromkeys([*SEARCH_FIELDS, "capacitated", *POOL_FIELDS], 0),
    "anneal_worth": 1,
    "home": 4,
}


def size(fields: Mapping[str, int]) -> int:
    """A record's length in bytes."""
    return sum(fields.values()) // 8


def pack(fields: Mapping[str, int], **values: int) -> bytes:
    number = 0
    for name, bits in fields.items():
        value = int(values.pop(name, 0))
        if not 0 <= value < 2**bits:
            raise ValueError(f"{name} is {value}, which does not fit in {bits} bits")
        number = number << bits | value
    if values:
        raise ValueError(f"the record has no field {', '.join(values)}")
    return number.to_bytes(size(fields))


def unpack(fields: Mapping[str, int], record: bytes) -> dict[str, int]:
    number, values = int.from_bytes(record), {}
    for name, bits in reversed(list(fields.items())):
        number, values[name] = divmod(number, 2**bits)
    return values


def frame(body: bytes) -> bytes:
    """`body` as it goes on the line."""
    checked = body + zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    return _START + checked.replace(*_ESCAPING[0]).replace(*_ESCAPING[1])


def request(
    command: Command,
    sequence: int,
    *,
    row: int = 0,
    column: int = 0,
    words: bytes = b"",
    final: bool = False,
) -> bytes:
    count = len(words) // WORD_BYTES[command] if words else 0
    return frame(REQUEST_HEADER.pack(command | FINAL * final, sequence, row, column, count) + words)


def find_reply(line: bytes, command: Command, sequence: int, payload: int) -> bytes | None:
    """The status and payload of a whole, undamaged reply to a request, if `line` holds one.

    `payload` is the number of bytes that it has if it is OK. Everything else is passed over.
    """
    for piece in line.split(_START)[1:]:
        piece = piece.removesuffix(bytes([ESCAPE]))  # the byte that it escapes has yet to come
        for plain, escaped in reversed(_ESCAPING):
            piece = piece.replace(escaped, plain)
        if len(piece) < REPLY_HEADER_BYTES or piece[:2] != bytes([command, sequence]):
            continue
        length = REPLY_HEADER_BYTES + (payload if piece[2] == Status.OK else 0)
        body, crc = piece[:length], piece[length : length + CRC_BYTES]
        if crc == zlib.crc32(body).to_bytes(CRC_BYTES, "little"):
            return body[2:]
    return None
