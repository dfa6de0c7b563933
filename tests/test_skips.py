"""`--all-tools`, with which CI refuses to pass by skipping."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SKIPS = {
    "in a test": "def test(): pytest.skip('Icarus is not installed')",
    "by a mark": "@pytest.mark.skipif(True, reason='no tool')\ndef test(): pass",
    "a whole module": "pytest.importorskip('no_such_tool')",
    "for data": "def test(): pytest.skip('HUBNET_DATA has no cab')",
}


@pytest.mark.parametrize("skip", SKIPS)
def test_only_a_skip_for_want_of_a_tool_fails(skip, tmp_path):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_it.py").write_text(f"import pytest\n{SKIPS[skip]}\n")
    command = [sys.executable, "-m", "pytest", "--all-tools", "--disable-plugin-autoload"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode == 0) == (skip == "for data")
    assert ("allows no such skip" in done.stdout) == (skip != "for data")
