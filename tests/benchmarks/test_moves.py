"""The benchmark of the moves edits the kernel's source, so it must keep up with that source."""

import pytest

from benchmarks import moves
from hubnet_reference.kernel import library


@pytest.mark.parametrize("move", moves.SWITCHES)
def test_a_switch_changes_one_file(move):
    assert len(moves.switched_off(move).items() - library.sources().items()) == 1
