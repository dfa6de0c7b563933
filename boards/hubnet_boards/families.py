"""What differs from one family of FPGAs to another: its tools, their options and its cells."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Family:
    synth_options: tuple[str, ...]  # for yosys's synth_ice40 or synth_ecp5
    before_synth: tuple[str, ...] = ()  # yosys commands
    nextpnr_options: tuple[str, ...]
    nextpnr: str
    packer: str
    suffix: str  # of a bitstream
    cells: Mapping[str, str]  # for each resource in our report, what nextpnr calls its site


def timed_as(device: str) -> str:
    """The part for which a design is placed, routed and timed, if it is to run on `device`.

    nextpnr's block RAM delays for an ECP5-5G are a third of those in the data sheet. The plain part
    of grade 8 is the same die, with credible figures that are all a little slower than the 5G's.
    Their bitstreams differ only in the ID code.
    """
    return device.replace("LFE5UM5G-", "LFE5UM-")


FAMILIES = {
    "ice40": Family(
        synth_options=("-dsp", "-dff"),
        before_synth=(
            # The lanes and tables take most of the block RAM, so d goes in a single-port RAM,
            # which can have no initial contents.
            "delete *distances*/t:$meminit_v2",
            'setattr -unset ram_block -set ram_style "huge" *distances*/m:*',
            "scratchpad -copy abc9.script.flow2 abc9.script",  # a little smaller than the default
        ),
        # The chip is nearly full. The default placer leaves it so tangled that routing may not end.
        nextpnr_options=("--placer static",),
        nextpnr="nextpnr-ice40",
        packer="icepack",
        suffix=".bin",
        cells={
            "dsp": "ICESTORM_DSP",
            "block_ram": "ICESTORM_RAM",
            "lut": "ICESTORM_LC",  # a LUT, a carry and a flip-flop, of which any may be in use
            "flip_flop": "ICESTORM_LC",
        },
    ),
    "ecp5": Family(
        synth_options=(),
        before_synth=(
            # Each chain's registers hold the same control words, so yosys would share one set.
            "setattr -set keep 1 *.array.chain*/t:$dff *.lane*/t:$dff %d",
        ),
        nextpnr_options=(),
        nextpnr="nextpnr-ecp5",
        packer="ecppack",
        suffix=".bit",
        cells={
            "dsp": "MULT18X18D",
            "block_ram": "DP16KD",
            "lut": "TRELLIS_COMB",
            "flip_flop": "TRELLIS_FF",
        },
    ),
}
