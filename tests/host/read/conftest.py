import pytest

from tests.host.read.writers import delimited


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or rows of CSV to a file, and return its path."""

    def write(content, name="input"):
        if isinstance(content, list):
            content = delimited(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
