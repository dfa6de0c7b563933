"""Claims about the streams, clamps and array. Every input is free, so they hold in any setting."""

import operator

from hubnet_reference.network import formats as f
from hubnet_rtl.array.join import Join
from hubnet_rtl.array.lane import Lane
from hubnet_rtl.array.microcode import Issue
from hubnet_rtl.array.row import SUM_BITS, Row
from hubnet_rtl.link.replies import Replies
from hubnet_rtl.link.transmitter import Transmitter
from hubnet_rtl.parts import later
from hubnet_rtl.spec.geometry import Geometry
from hubnet_rtl.stages.clamp import Clamp

GEOMETRY = Geometry(lanes=4, capacity=25, rows=2)


def _keeps_its_offer(claim, stream):
    """A word on offer stays, unchanged, until it is taken."""
    stalled = claim.past(stream.valid & ~stream.ready)
    claim.holds(stream.valid & (stream.payload == claim.past(stream.payload)), when=stalled)
    claim.reaches(stalled & stream.ready)


def replies_keep_the_handshake(claim):
    replies = claim.block(Replies, GEOMETRY, clock_hz=0)
    _keeps_its_offer(claim, replies.packet)
    claim.reaches(replies.packet.valid & replies.packet.payload.last)


def transmitter_keeps_the_handshake(claim):
    transmitter = claim.block(Transmitter)
    _keeps_its_offer(claim, transmitter.bytes)
    claim.reaches(transmitter.packet.valid & transmitter.packet.ready)


def hub_neurons_stay_in_range(claim):
    """So does their extrapolation, which becomes the allocation neurons' ceiling."""
    clamp = claim.block(Clamp, GEOMETRY)
    claim.holds((clamp.y >= 0) & (clamp.y <= f.ONE))
    claim.holds(clamp.ahead <= f.ONE, when=claim.past(claim.past(clamp.columns.valid)))
    for y in 0, f.ONE // 3, f.ONE:
        claim.reaches(clamp.write_output.en & (clamp.y == y))


def allocation_neurons_stay_under_their_ceiling(claim):
    row = claim.block(Row, GEOMETRY, place=0)
    ceiling = claim.past(row.control.operand[: f.UNIT_BITS])
    projected = claim.past(row.control.project_3)  # other tokens borrow the register
    claim.holds((row.x >= 0) & (row.x <= ceiling), when=projected)
    claim.reaches(projected & (row.x > 0) & (row.x < ceiling))
    claim.reaches(projected & (row.x > 0) & (row.x == ceiling))


def a_lane_acts_only_when_it_is_named(claim):
    """Otherwise it loads nothing, and passes the answer of the lanes before it on unchanged."""
    lane = claim.block(Lane, GEOMETRY, index=1)
    elsewhere = claim.past(~lane.control.place.matches(1, 1 + GEOMETRY.lanes))
    passed_on = lane.answer_out == claim.past(lane.answer_in)
    claim.holds(passed_on, when=claim.past(elsewhere))
    claim.holds(~lane.access.ports[0].write, when=claim.past(elsewhere))
    claim.reaches(claim.past(claim.past(lane.control.place == 1 + GEOMETRY.lanes)) & ~passed_on)
    claim.reaches(lane.access.ports[0].write)


def two_rows_never_write_the_same_word(claim):
    """A true dual-port RAM leaves such a word undefined."""
    issue = claim.block(Issue, GEOMETRY)
    control, has_nodes = issue.control, later(claim.m, issue.nodes != 0, 3)
    writes_field = control.field_6 | control.offset_6
    claim.holds(control.pairs[0] != control.pairs[1], when=control.traffic_6)
    claim.holds(control.field[0] != control.field[1], when=writes_field & has_nodes)
    claim.reaches(control.traffic_6)
    claim.reaches(writes_field & has_nodes)


def the_joins_add_every_chain_once(claim):
    """Three is the fewest with a word that has no partner, and must wait for the others."""
    join = claim.block(Join, count=3, width=SUM_BITS, by=operator.add)
    total = later(claim.m, sum(join.words)[:SUM_BITS], Join.latency(3))
    claim.holds(join.joined == total)
    claim.reaches(join.joined == 2**SUM_BITS - 1)
