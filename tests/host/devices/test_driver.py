"""The real driver against the RTL."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import faults
from hubnet._devices import open_device
from hubnet._devices.driver import Driver
from hubnet_reference.errors import DeviceError, InputError
from hubnet_reference.network.scaling import quantise
from hubnet_rtl.spec import protocol as p
from hubnet_rtl.spec.protocol import Command
from tests.support.instances import random_problem

PROBLEM = random_problem(9)
MATRICES = {Command.PAIRS, Command.ACCESS, Command.DISTANCES}


def network(device, problem=PROBLEM, rounds=128, **options):
    return device.run(problem, rounds=rounds, **options).allocation.tolist()


@pytest.mark.parametrize(
    ("usb", "trials"),
    [(False, 3), pytest.param(True, 1, marks=pytest.mark.slow)],
    ids=["bytes", "USB"],
)
def test_no_fault_gives_a_wrong_answer_or_a_hang(usb, trials):
    counts = faults.campaign(trials * len(faults.KINDS), seed=1, usb=usb, hub=usb)
    for kind, count in counts.items():
        assert count["struck"] == count["next right"] == trials, kind
        assert count["right"] + count["DeviceError"] == trials, kind
        if kind.startswith("unplugged"):
            assert not count["right"]
        elif kind != "noisy line":  # three faults at most, which the retries must outlast
            assert not count["DeviceError"], kind


@pytest.mark.parametrize("length", [5, p.size(p.IDENTITY_FIELDS), 40])
def test_another_version_is_named_whatever_the_length_of_its_identity(link, length):
    link.rewrite[Command.IDENTIFY] = lambda _: b"HUBN\7".ljust(length, b"\1")
    with pytest.raises(DeviceError, match=f"version 7, but this hubnet needs {p.VERSION}"):
        Driver(link)
    assert link.commands == [Command.IDENTIFY]
    assert link.closed


@pytest.mark.parametrize(
    ("identity", "message"), [(None, "does not answer"), (b"modem", "does not speak our protocol")]
)
def test_a_stranger_is_sent_nothing_but_identify(link, identity, message):
    link.rewrite[Command.IDENTIFY] = lambda _: identity
    with pytest.raises(DeviceError, match=message):
        Driver(link)
    assert link.commands == [Command.IDENTIFY] * 3


def test_endless_chatter_is_cut_off(link):
    link.receive = lambda: b"$GPGGA,~\r\n" * 100
    with pytest.raises(DeviceError, match="does not speak our protocol"):
        Driver(link)


def test_a_board_that_was_swapped_is_refused(link):
    driver = Driver(link)
    link.core.reset()
    link.lie(Command.IDENTIFY, p.IDENTITY_FIELDS, lanes=lambda lanes: lanes + 1)
    with pytest.raises(DeviceError, match="no longer the board"):
        network(driver)


@pytest.mark.parametrize("asymmetric", [False, True])
def test_an_instance_that_does_not_fit_is_refused_before_loading(link, asymmetric):
    driver = Driver(link)
    most = driver.geometry.max_nodes(1 + asymmetric)
    with pytest.raises(InputError, match=f"has {most + 1} nodes, but .* at most {most}"):
        network(driver, random_problem(most + 1, asymmetric=asymmetric))
    assert link.commands == [Command.IDENTIFY]


@pytest.mark.parametrize(
    ("change", "uploads"),
    [
        ({"alpha": 0}, set()),
        ({"alpha": 1}, set()),
        ({"hubs": 4}, set()),
        ({"fixed_costs": 3 * PROBLEM.fixed_costs}, set()),
        ({"flows": PROBLEM.flows**2}, MATRICES - {Command.DISTANCES}),
    ],
)
def test_only_matrices_that_changed_are_uploaded_again(link, change, uploads):
    driver, problem = Driver(link), replace(PROBLEM, **change)
    network(driver)
    link.commands.clear()
    assert network(driver, problem) == network(open_device("cpu"), problem)
    assert MATRICES & set(link.commands) == uploads


def test_a_reset_between_solves_is_noticed(link):
    driver = Driver(link)
    first = network(driver)
    link.core.reset()
    link.commands.clear()
    assert network(driver) == first
    assert set(link.commands) > MATRICES


@pytest.mark.parametrize("command", [Command.POLL, Command.READ])
def test_a_lost_reply_does_not_cost_the_run(link, command):
    link.rewrite[command] = lambda _: link.rewrite.clear()
    network(Driver(link))
    assert not link.rewrite
    assert link.commands.count(Command.START) == 1


def test_retries_are_bounded(link):
    link.rewrite[Command.POLL] = lambda _: None
    with pytest.raises(DeviceError, match="failed 4 times; the last time, it gave no reply"):
        network(Driver(link))
    assert link.commands.count(Command.POLL) == 4 * 3


def test_a_run_that_never_ends_is_given_up(link, monkeypatch):
    monkeypatch.setattr("hubnet._devices.driver._STALLED_POLLS", 50)
    link.lie(Command.POLL, p.PROGRESS_FIELDS, busy=lambda _: 1)
    with pytest.raises(DeviceError, match="no progress"):
        network(Driver(link))


@pytest.mark.parametrize("reset", [False, True])
def test_the_watcher_stops_a_run_with_no_worse_than_it_saw(link, reset):
    problem, seen = random_problem(20, hubs=4), []

    def watch(progress):
        seen.append(progress)
        if reset and progress.rounds >= 320:
            link.core.reset()
        return progress.rounds >= 320

    outcome = Driver(link).run(problem, rounds=2**20, watch=watch)
    assert 320 <= seen[-1].rounds <= outcome.rounds < 640
    assert problem.cost(outcome.allocation).total <= seen[-1].cost * 1.001
    assert link.commands.count(Command.START) == 1 + reset


def test_closing_halts_a_run_that_was_abandoned(link):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Driver(link) as driver:
        driver.run(PROBLEM, rounds=2**20, watch=interrupt)
    assert link.commands[-1] == Command.IDENTIFY
    assert link.closed


@pytest.mark.parametrize(
    ("hubs", "message"),
    [
        ([9] * 9, "which is no node"),
        ([1, 0] + [0] * 7, "which is no hub"),
        ([0] * 9, "has 1 hubs, not 2"),
        ([1, 1] + [2] * 7, "is required"),
        ([0] * 8 + [8], "is forbidden"),
        ([0, 1] * 4 + [0], "costs its network at"),
    ],
)
def test_a_false_network_is_refused(link, hubs, message):
    link.rewrite[Command.READ] = lambda _: np.array(hubs, ">u2").tobytes()
    with pytest.raises(DeviceError, match=message):
        network(Driver(link), replace(PROBLEM, hubs=2, required={0}, forbidden={8}))


@pytest.mark.parametrize(
    ("lie", "message"),
    [
        ({"cost0": lambda cost: cost ^ 1}, "costs its network at"),
        ({"held": lambda _: 0}, "without a network"),
        ({"busy": lambda _: 0, "updates": lambda _: 3}, "ended at update 3 of 8"),
    ],
)
def test_a_false_report_is_refused(link, lie, message):
    link.lie(Command.POLL, p.PROGRESS_FIELDS, **lie)
    with pytest.raises(DeviceError, match=message):
        network(Driver(link))


def test_coefficients_that_are_not_the_problems_are_caught(link, monkeypatch):
    """The core and the model then agree with each other, and only the true cost tells."""

    def askew(problem):
        c = quantise(problem)
        return replace(c, access=c.access // 2)

    monkeypatch.setattr("hubnet._devices.driver.quantise", askew)
    with pytest.raises(DeviceError, match="than rounding explains"):
        network(Driver(link), replace(PROBLEM, hubs=2))
