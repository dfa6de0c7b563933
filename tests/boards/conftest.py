import sys

import pytest


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """PATH holds nothing but the tools that this makes. Each runs some Python, and is logged."""
    folder, calls = tmp_path / "bin", tmp_path / "calls"
    folder.mkdir()
    calls.touch()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("HUBNET_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)

    def stand_in(name, script=""):
        logs = f"with open({str(calls)!r}, 'a') as log: print({name!r}, *sys.argv[1:], file=log)"
        (folder / name).write_text(f"#!{sys.executable}\nimport sys\n{logs}\n{script}\n")
        (folder / name).chmod(0o755)

    stand_in.calls = lambda: calls.read_text().splitlines()
    return stand_in
