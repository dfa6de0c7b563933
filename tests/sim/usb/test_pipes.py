"""The two data pipes, at either speed and behind a hub, with a small core behind them."""

import itertools

import pytest

from benchmarks import faults
from hubnet._devices.cpu import Cpu
from hubnet._devices.driver import Driver
from hubnet_boards import find_board
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.protocol import Command
from hubnet_sim.usb import Pid, Speed, packets
from tests.support.commands import run
from tests.support.emulated import emulated
from tests.support.instances import random_problem
from tests.support.usb import ANOTHER_S_READ, IDENTITY, PACKETS, PORTS, ask, overhear

PROBLEM = random_problem(25, hubs=3)  # its upload takes several packets


def agrees(driver, problem=PROBLEM, board=faults.USB_BOARD):
    ours, cpu = (device.run(problem, rounds=32) for device in (driver, Cpu(board)))
    return (ours.allocation.tolist(), ours.cycles) == (cpu.allocation.tolist(), cpu.cycles)


def test_the_real_driver_solves(link, host):
    silences, pings, strangers = host.silences, host.pings, host.strangers
    assert agrees(Driver(link), random_problem(40, hubs=4))
    assert host.silences == silences
    assert (host.pings > pings) == (host.speed is Speed.HIGH)
    assert (host.strangers > strangers) == host.hub


def test_with_nothing_to_say_it_says_nak(host):
    naks = host.naks
    assert host.read() == b""
    assert host.naks == naks + 1


@pytest.mark.parametrize(("whole", "more"), [(1, -1), (1, 0), (1, 1), (2, 0)])
def test_a_request_that_ends_at_the_end_of_a_packet(host, whole, more):
    host.write(p.request(Command.IDENTIFY, 2).rjust(whole * PACKETS[host.speed] + more, b"\0"))
    host.wait(2_000)
    assert p.find_reply(host.read(), Command.IDENTIFY, 2, IDENTITY)


def test_replies_that_would_fill_whole_packets_are_ended_by_a_short_one(host):
    """A host would otherwise wait for the rest. The number of nodes sets the reply's length."""
    sizes = []
    host.lose = lambda packet: packet[0] in (Pid.DATA0, Pid.DATA1) and sizes.append(len(packet) - 3)
    assert ask(host, Command.IDENTIFY, 0, IDENTITY)
    for sequence, nodes in enumerate(range(244, 256)):
        settings = p.pack(p.SETTINGS_FIELDS, nodes=nodes)
        host.write(p.request(Command.SETTINGS, 2 * sequence + 1, words=settings))
        host.write(p.request(Command.READ, 2 * sequence + 2))
        sizes.clear()
        host.wait(8_000)
        heard = host.read()
        assert p.find_reply(heard, Command.READ, 2 * sequence + 2, 2 * nodes)
        if len(heard) == 512:
            assert sizes == ([512, 0] if host.speed is Speed.HIGH else [63] * 8 + [8])
            return
    pytest.fail("no reply was as long as a packet")


@pytest.mark.parametrize("lost", [Pid.ACK, Pid.DATA0, Pid.DATA1, Pid.OUT, Pid.IN], ids=repr)
def test_lost_packets_cost_no_byte_and_repeat_none(link, host, lost):
    driver, turns = Driver(link), itertools.cycle([True, False, False])
    host.lose = lambda packet: packet[0] == lost and next(turns)
    link.sent = b""
    assert agrees(driver)
    assert link.sent.count(bytes([p.START, Command.IDENTIFY])) == 0  # the driver saw no fault


def test_another_device_s_ack_does_not_stand_for_a_reply_that_was_lost(host):
    host.write(p.request(Command.IDENTIFY, 4))
    host.wait(2_000)
    host.lose = lambda packet: packet[0] in (Pid.DATA0, Pid.DATA1)
    assert host.get(4) is None
    host.lose = lambda _: False
    overhear(host, *ANOTHER_S_READ)
    assert p.find_reply(host.read(), Command.IDENTIFY, 4, IDENTITY)


def test_data_whose_token_was_lost_are_not_taken_for_ours(host):
    host.write(b"\0")
    overhear(host, packets.data(host.toggles[Pid.OUT, 4], p.request(Command.IDENTIFY, 5)))
    host.wait(2_000)
    assert host.read() == b""


RESTARTS = {
    "a reset": lambda host: host.reset(),
    "a configuration": lambda host: host.configure(),
    "an interface": lambda host: host.control(0x01, 11, 0, 1),
    "the halt of IN": lambda host: host.control(0x02, 1, 0, 0x84),
    "the halt of OUT": lambda host: host.control(0x02, 1, 0, 0x04),
    "neither pipe": lambda host: (host.control(0x02, 1, 0, 0x83), host.control(0x01, 11, 0, 0)),
}


@pytest.mark.parametrize("restart", RESTARTS)
def test_a_pipe_begins_afresh_just_when_the_host_does(host, restart):
    host.configure()
    assert ask(host, Command.IDENTIFY, 0, IDENTITY)  # so that DATA1 is next both ways
    RESTARTS[restart](host)
    assert ask(host, Command.IDENTIFY, 9, IDENTITY)


def test_the_port_outlasts_a_suspend(host):
    chirps = host.phy.chirps
    host.sleep()
    assert ask(host, Command.IDENTIFY, 3, IDENTITY)
    assert host.phy.chirps == chirps


def test_a_bus_reset_in_mid_load(link, host, monkeypatch):
    driver, send = Driver(link), link.send

    def cut_short(data):
        monkeypatch.undo()
        send(data[:612])
        host.reset()
        send(data[1024:])

    monkeypatch.setattr(link, "send", cut_short)
    link.sent = b""
    assert agrees(driver)
    assert link.sent.count(bytes([p.START, Command.IDENTIFY])) == 1


def test_a_host_that_stops_reading_holds_up_neither_its_writes_nor_the_next_client(link, host):
    naks = host.naks
    for sequence in range(40):
        host.write(p.request(Command.IDENTIFY, sequence))
        host.wait(400)
    assert host.naks == naks
    assert agrees(Driver(link))


@pytest.mark.largest
@pytest.mark.parametrize("port", PORTS)
def test_the_real_driver_solves_on_the_whole_board(port):
    board = find_board("ecpix5-85f")
    assert agrees(Driver(faults.UsbLink(board, **PORTS[port])), random_problem(60, hubs=4), board)


@pytest.mark.largest
def test_cab25_through_the_whole_emulated_board(data):
    words = f"solve {data}/cab/CAB25.txt --alpha 0.4 --hubs 3 --rounds 512 --json --device"
    with emulated("ecpix5-85f") as board:
        results = [run(words, device).json() for device in (board.port, "cpu:ecpix5-85f")]
    keys = ("allocation", "cycles", "cycles_to_best", "upload_bytes")
    ours, expected = ([result[key] for key in keys] for result in results)
    assert ours == expected
