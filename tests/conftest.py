import os
import signal
from pathlib import Path

import pytest

# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files, which are not ours to ship."""
    folder = os.environ.get("HUBNET_DATA")
    if not folder:
        pytest.skip("set HUBNET_DATA to the folder that holds cab/, ap/ and optima.csv")
    return Path(folder).resolve()
