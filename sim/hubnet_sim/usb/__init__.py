"""Models of all that lies beyond a board's ULPI pins: the PHY, the bus with its hub, and a host.

They share no code with the gateware. Section numbers are those of the USB 2.0 specification.
"""

from .bus import StallError
from .host import Host
from .packets import Pid
from .phy import Phy, Speed

__all__ = ["Host", "Phy", "Pid", "Speed", "StallError"]
