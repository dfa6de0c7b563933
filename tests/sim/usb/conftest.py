import functools

import pytest

from benchmarks import faults
from tests.support.usb import PORTS


@functools.cache
def plugged_in(port):
    return faults.UsbLink(**PORTS[port])


@pytest.fixture(
    params=[
        pytest.param(port, marks=() if port == "high speed" else pytest.mark.slow) for port in PORTS
    ]
)
def link(request):
    """A board that is shared between tests, since plugging one in takes 6 ms of simulated time."""
    return plugged_in(request.param)


@pytest.fixture
def host(link):
    yield link.host
    link.host.lose = lambda _: False
    link.host.wait(10_000)
    link.host.read()
