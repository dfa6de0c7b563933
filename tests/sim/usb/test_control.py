"""Endpoint 0: what the device says of itself, and transfers that go wrong."""

import itertools
import struct

import pytest

from hubnet_boards import find_board
from hubnet_rtl.spec.protocol import Command
from hubnet_sim.usb import Pid, Speed, StallError
from hubnet_sim.usb.host import split
from tests.support.usb import ANOTHER_S_READ, IDENTITY, PACKETS, ask, overhear

DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT, QUALIFIER, OTHER_SPEED = range(1, 8)
ASSOCIATION, FUNCTION = 11, 0x24


def described(host, kind, number=0, length=255):
    return host.control(0x80, 6, kind << 8 | number, length=length)


def of_kind(descriptors, kind):
    return [tuple(descriptor[2:]) for descriptor in descriptors if descriptor[1] == kind]


def bulk_sizes(descriptors):
    return [low | high << 8 for _, how, low, high, _ in of_kind(descriptors, ENDPOINT) if how == 2]


def test_the_device_is_what_windows_needs_of_one_with_an_association(host):
    device = host.descriptors[0]
    assert struct.unpack_from("<HBBBB", device, 2) == (0x0200, 0xEF, 2, 1, 64)
    assert struct.unpack_from("<HH", device, 8) == find_board("ecpix5-85f").usb_id
    assert described(host, QUALIFIER) == bytes([10, QUALIFIER, *device[2:8], 1, 0])


def test_no_string_that_it_names_is_empty(host):
    maker, product, serial = host.descriptors[0][14:17]
    texts = [described(host, STRING, number)[2:].decode("utf-16-le") for number in (maker, product)]
    assert (texts, serial) == (["hubnet", "hubnet core"], 0)


def test_the_configuration_is_a_plain_serial_port(host):
    found = host.descriptors
    assert of_kind(found, CONFIGURATION) == [(sum(map(len, found[1:])), 0, 2, 1, 0, 0x80, 50)]
    assert of_kind(found, ASSOCIATION) == [(0, 2, 2, 2, 0, 0)]
    # Protocol 0 is no modem's. The second interface carries the data.
    assert of_kind(found, INTERFACE) == [(0, 0, 1, 2, 2, 0, 0), (1, 0, 2, 10, 0, 0, 0)]
    assert of_kind(found, FUNCTION) == [(0, 0x10, 1), (1, 0, 1), (2, 6), (6, 0, 1)]


def test_packets_are_as_long_as_each_speed_allows(host):
    [other] = set(Speed) - {host.speed}
    assert bulk_sizes(host.descriptors) == [PACKETS[host.speed]] * 2
    assert bulk_sizes(split(described(host, OTHER_SPEED))) == [PACKETS[other]] * 2
    [(_, _, size, _, interval)] = [
        end for end in of_kind(host.descriptors, ENDPOINT) if end[1] == 3
    ]
    assert 10 <= size <= 64  # a notice of the line's state takes ten bytes
    assert 1 <= interval <= (16 if host.speed is Speed.HIGH else 255)


def test_a_reply_is_cut_to_the_length_that_was_asked_for(host):
    whole = b"".join(host.descriptors[1:])
    for length in 1, 2, 63, 64, 65, len(whole), 128, 256, 0xFFFF:
        assert described(host, CONFIGURATION, length=length) == whole[:length]


def test_the_standard_questions(host):
    for recipient, index in (0, 0), (1, 1), (2, 0x84):
        assert host.control(0x80 | recipient, 0, 0, index, length=2) == b"\0\0"
    assert host.control(0x81, 10, 0, 1, length=1) == b"\0"
    for configuration in 0, 1:
        host.control(0x00, 9, configuration)
        assert host.control(0x80, 8, 0, length=1) == bytes([configuration])
    assert host.get(3) is None  # it has no notice to give


def test_what_it_does_not_know_is_stalled_and_the_next_request_is_not(host):
    silences = host.silences
    for request, data in [
        ((0xC0, 0x42, 0), {"length": 4}),
        ((0x40, 0x42, 0), {"data": b"four"}),
        ((0x80, 6, 0x0F00), {"length": 5}),  # a descriptor of USB 2.1
        ((0x80, 6, 0x0201), {"length": 9}),  # a second configuration
        ((0x00, 9, 2), {}),
        ((0x01, 11, 1, 1), {}),
        ((0x21, 0x20, 0), {"data": b"short"}),
    ]:
        with pytest.raises(StallError):
            host.control(*request, **data)
        assert described(host, DEVICE) == host.descriptors[0]
    assert host.silences == silences
    assert host.control(0x80, 8, 0, length=1) == b"\1"


@pytest.mark.parametrize("packets", [0, 1])
def test_a_request_may_be_abandoned(host, packets):
    host.setup(0x80, 6, 0x0200, length=255)
    for _ in range(packets):
        assert len(host.get(0)) == 64
    assert described(host, DEVICE) == host.descriptors[0]


@pytest.mark.parametrize("lost", [Pid.SETUP, Pid.DATA0, Pid.DATA1, Pid.ACK, Pid.IN], ids=repr)
def test_every_stage_may_be_repeated(host, lost):
    turns, coding = itertools.cycle([True, False, False]), struct.pack("<IBBB", lost, 2, 1, 7)
    host.lose = lambda packet: packet[0] == lost and next(turns)
    for _ in range(3):
        assert described(host, CONFIGURATION) == b"".join(host.descriptors[1:])
        host.control(0x21, 0x20, 0, data=coding)
        assert host.control(0xA1, 0x21, 0, length=7) == coding
    assert ask(host, Command.IDENTIFY, 1, IDENTITY)


def test_another_device_s_ack_does_not_end_set_address(host):
    ours = host.address
    host.setup(0x00, 5, ours + 1)
    overhear(host, *ANOTHER_S_READ)
    host.lose = lambda packet: packet[0] == Pid.DATA1
    assert host.get(0) is None  # the status stage, which the host does not hear
    overhear(host, *ANOTHER_S_READ)
    host.lose = lambda _: False
    assert host.get(0) == b""
    host.address = ours + 1
    host.control(0x00, 5, ours)
    assert described(host, DEVICE) == host.descriptors[0]
