"""Where the network runs: the compiled model, the simulated RTL, or a board on a serial port."""

from .base import Device


def open_device(name: str) -> Device:
    """`cpu`, `sim`, either with `:BOARD`, or a serial port."""
    kind, colon, board_name = name.partition(":")
    if kind not in ("cpu", "sim"):
        from .driver import Driver
        from .port import PortLink

        return Driver(PortLink(name))

    from hubnet_boards import find_board

    board = find_board(board_name) if colon else None
    if kind == "cpu":
        from .cpu import Cpu

        return Cpu(board)

    from .sim import Sim

    return Sim(board)
