"""What the tests of the USB link share."""

from hubnet_rtl.spec import protocol as p
from hubnet_sim.usb import Pid, Speed
from hubnet_sim.usb.packets import token

PORTS = {
    "high speed": {},
    "full speed": {"speed": Speed.FULL},
    "behind a hub": {"hub": True},
    "behind a slow hub": {"speed": Speed.FULL, "hub": True},
}
PACKETS = {Speed.HIGH: 512, Speed.FULL: 64}
IDENTITY = p.size(p.IDENTITY_FIELDS)
ANOTHER_S_READ = token(Pid.IN, 1, 4), bytes([Pid.ACK])


def ask(host, command, sequence, payload=0, **fields):
    """Once, with no second attempt to hide a lost packet."""
    host.write(p.request(command, sequence, **fields))
    host.wait(8_000)
    return p.find_reply(host.read(), command, sequence, payload)


def overhear(host, *packets):
    """What a hub repeats from the host to another device. Ours must not answer."""
    for packet in packets:
        assert not host.phy.receive(20)
        host.phy.send(packet)
    assert not host.phy.receive(100)
