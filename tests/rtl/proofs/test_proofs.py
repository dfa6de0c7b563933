"""Each claim is proved for all time, is shown not to be empty, and fails on a broken block."""

from functools import partial

import pytest

from hubnet_rtl.array.join import Join
from hubnet_rtl.array.lane import Lane
from hubnet_rtl.array.microcode import Issue
from hubnet_rtl.array.row import Row
from hubnet_rtl.link.receiver import Receiver
from hubnet_rtl.link.replies import Replies
from hubnet_rtl.link.session import Session
from hubnet_rtl.link.transmitter import Transmitter
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.protocol import Command
from hubnet_rtl.stages.clamp import Clamp
from tests.rtl.proofs import datapath, frames
from tests.support.prover import Claim, Mutation

SHALLOW = 18  # cycles: enough for any one short frame


def load_and_start(sequence):
    """The shortest way from an open session to a run."""
    loads = [p.request(table, sequence + i, final=True) for i, table in enumerate(p.TABLES)]
    return b"".join(loads) + p.request(Command.START, sequence + len(loads))


IDENTIFY = p.request(Command.IDENTIFY, 0)
WORD = p.request(Command.PAIRS, 1, words=b"\1\2")
SPOILT = WORD.replace(b"\1\2", b"\1\3")
GOOD_RUN, BAD_RUN = IDENTIFY + WORD + load_and_start(2), IDENTIFY + SPOILT + load_and_start(1)

IDLE, WHOLE = frames.receiver_returns_to_idle, frames.only_whole_instances_run
MUTANTS = {
    "a frame never ends": (IDLE, Mutation(Receiver, 'm.next = "IDLE"', "pass"), None),
    "the checksum is ignored": (
        WHOLE,
        Mutation(Receiver, "accepted.eq(crc.match_detected)", "accepted.eq(1)"),
        None,
    ),
    "damage leaves the session open": (
        WHOLE,
        Mutation(Session, "m.If(self.damaged)", "m.If(0)"),
        BAD_RUN,
    ),
    "a run needs no tables": (
        WHOLE,
        Mutation(Session, "~loaded.all()", "0"),
        IDENTIFY + p.request(Command.START, 1),
    ),
    "replies do not wait": (
        datapath.replies_keep_the_handshake,
        Mutation(Replies, "m.If(packet.ready)", "m.If(1)"),
        None,
    ),
    "the transmitter does not wait": (
        datapath.transmitter_keeps_the_handshake,
        Mutation(Transmitter, "m.If(out.ready)", "m.If(1)"),
        None,
    ),
    "y is not clamped": (
        datapath.hub_neurons_stay_in_range,
        Mutation(Clamp, "rectify(moved_5, f.HUB_FRACTION_BITS)", "moved_5"),
        None,
    ),
    "x is not clamped": (
        datapath.allocation_neurons_stay_under_their_ceiling,
        Mutation(Row, "Mux(over[-1], u[: f.UNIT_BITS], ceiling)", "u"),
        None,
    ),
    "every lane takes each word of C": (
        datapath.a_lane_acts_only_when_it_is_named,
        Mutation(Lane, "c.load_access_3 & own_3", "c.load_access_3"),
        None,
    ),
    "both rows store their offsets in one place": (
        datapath.two_rows_never_write_the_same_word,
        Mutation(Issue, "stride, -1)", "stride, 0)"),
        None,
    ),
    "a chain with no partner is left out": (
        datapath.the_joins_add_every_chain_once,
        Mutation(Join, "pairs + unpaired", "pairs"),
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


@pytest.mark.slow
@pytest.mark.parametrize("statement", CLAIMS)
def test_the_claim_is_not_empty(statement, tmp_path):
    script = GOOD_RUN if statement is WHOLE else b""
    assert stated(statement, script=script).cover(tmp_path, len(script) + SHALLOW) == "PASS"


@pytest.mark.slow
@pytest.mark.parametrize("fault", MUTANTS)
def test_the_claim_fails_on_a_broken_block(fault, tmp_path):
    statement, mutation, script = MUTANTS[fault]
    depth = len(script or b"") + SHALLOW
    assert stated(statement, mutation, script).search(tmp_path, depth) == "FAIL"
