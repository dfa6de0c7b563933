"""What HiGHS tells the search."""

from typing import NamedTuple

from hubnet_reference.problem import Ints


class News(NamedTuple):
    """A network, which has yet to be checked in the user's numbers, or a bound, or both."""

    network: Ints | None = None
    bound: float = 0.0  # on every network of the live pairs; infinite if there is none
