"""Each claim is proved for all time, is shown not to be empty, and fails on a broken block."""

from functools import partial

import pytest

from hubnet_rtl import protocol as p
from hubnet_rtl.protocol import Command
from tests.proofs import datapath, frames
from tests.proofs.prover import Claim, Mutation

SHALLOW = 18  # cycles: enough for any one short frame


def load_and_start(sequence):
    """The shortest way from an open session to a run."""
    loads = [p.request(table, sequence + i, final=True) for i, table in enumerate(p.WORD_BYTES)]
    return b"".join(loads) + p.request(Command.START, sequence + len(loads))


IDENTIFY = p.request(Command.IDENTIFY, 0)
WORD = p.request(Command.PAIRS, 1, words=b"\1\2")
SPOILT = WORD.replace(b"\1\2", b"\1\3")
GOOD_RUN, BAD_RUN = IDENTIFY + WORD + load_and_start(2), IDENTIFY + SPOILT + load_and_start(1)

IDLE, WHOLE = frames.receiver_returns_to_idle, frames.only_whole_instances_run
MUTANTS = {
    "a frame never ends": (IDLE, Mutation("receiver", 'm.next = "IDLE"', "pass"), None),
    "the checksum is ignored": (
        WHOLE,
        Mutation("receiver", "accepted.eq(crc.match_detected)", "accepted.eq(1)"),
        None,
    ),
    "damage leaves the session open": (
        WHOLE,
        Mutation("session", "m.If(self.damaged)", "m.If(0)"),
        BAD_RUN,
    ),
    "a run needs no tables": (
        WHOLE,
        Mutation("session", "~loaded.all()", "0"),
        IDENTIFY + p.request(Command.START, 1),
    ),
    "replies do not wait": (
        datapath.replies_keep_the_handshake,
        Mutation("replies", "m.If(packet.ready)", "m.If(1)"),
        None,
    ),
    "the transmitter does not wait": (
        datapath.transmitter_keeps_the_handshake,
        Mutation("transmitter", "m.If(out.ready)", "m.If(1)"),
        None,
    ),
    "y is not clamped": (
        datapath.hub_neurons_stay_in_range,
        Mutation("clamp", "rectify(moved, f.HUB_FRACTION_BITS)", "moved"),
        None,
    ),
    "x is not clamped": (
        datapath.allocation_neurons_stay_under_their_ceiling,
        Mutation("lane", "Mux(over[-1], u[: f.UNIT_BITS], ceiling)", "u"),
        None,
    ),
}
CLAIMS = list(dict.fromkeys(statement for statement, _, _ in MUTANTS.values()))


def stated(statement, mutation=None, script=None):
    claim = Claim(mutation)
    (partial(statement, script=script) if script else statement)(claim)
    return claim


@pytest.mark.parametrize("statement", CLAIMS)
def test_the_claim_holds(statement, tmp_path):
    assert stated(statement).prove(tmp_path) == "PASS"


@pytest.mark.parametrize("statement", CLAIMS)
def test_the_claim_is_not_empty(statement, tmp_path):
    script = GOOD_RUN if statement is WHOLE else b""
    assert stated(statement, script=script).cover(tmp_path, len(script) + SHALLOW) == "PASS"


@pytest.mark.parametrize("fault", MUTANTS)
def test_the_claim_fails_on_a_broken_block(fault, tmp_path):
    statement, mutation, script = MUTANTS[fault]
    depth = len(script or b"") + SHALLOW
    assert stated(statement, mutation, script).search(tmp_path, depth) == "FAIL"
