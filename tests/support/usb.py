"""What the tests of the USB link share."""

from hubnet_rtl.spec import protocol as p
from hubnet_sim.usb import Speed

PORTS = {
    "high speed": {},
    "full speed": {"speed": Speed.FULL},
    "behind a hub": {"hub": True},
    "behind a slow hub": {"speed": Speed.FULL, "hub": True},
}
PACKETS = {Speed.HIGH: 512, Speed.FULL: 64}
IDENTITY = p.size(p.IDENTITY_FIELDS)


def ask(host, command, sequence, payload=0, **fields):
    """Once, with no second attempt to hide a lost packet."""
    host.write(p.request(command, sequence, **fields))
    host.wait(8_000)
    return p.find_reply(host.read(), command, sequence, payload)
