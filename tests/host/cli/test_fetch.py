"""`fetch`, against a server of our own."""

import errno
import functools
import hashlib
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from hubnet._cli.download import fetch
from hubnet_reference.errors import DeviceError, InputError

CONTENT = b"2\n0 1 2 0\n0 5 5 0\n"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    archive, requests = tmp_path / "served" / "Toy.zip", []
    archive.parent.mkdir()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("TOY/two.txt", CONTENT)
        members.writestr("TOY/../../escaped.txt", CONTENT)

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    handler = functools.partial(Handler, directory=archive.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        cache = tmp_path / "cache"
        yield SimpleNamespace(
            archive=archive,
            requests=requests,
            cache=cache,
            file=cache / "toy" / "two.txt",
            fetch=functools.partial(
                fetch,
                cache,
                source=f"http://127.0.0.1:{server.server_port}",
                archives={"toy": ("Toy.zip", hashlib.sha256(archive.read_bytes()).hexdigest())},
            ),
        )
        server.shutdown()


def files(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()} - {".lock"}


def test_it_downloads_once_and_unpacks_within_its_folder(mirror, tmp_path):
    assert mirror.fetch() == mirror.fetch() == mirror.cache
    assert mirror.file.read_bytes() == CONTENT
    assert mirror.requests == ["/Toy.zip"]
    assert files(tmp_path) == {"Toy.zip", "two.txt"}


def test_runs_at_once_share_one_download(mirror):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: mirror.fetch(), range(4)))
    assert mirror.file.read_bytes() == CONTENT
    assert mirror.requests == ["/Toy.zip"]


def test_a_damaged_cache_is_mended(mirror):
    mirror.fetch()
    mirror.file.write_bytes(CONTENT[:5])
    (mirror.cache / "Toy.zip").write_bytes(b"PK")
    mirror.fetch()
    assert mirror.file.read_bytes() == CONTENT


def test_a_wrong_hash_leaves_nothing(mirror):
    mirror.archive.write_bytes(b"something else")
    with pytest.raises(DeviceError, match="SHA-256"):
        mirror.fetch()
    assert not files(mirror.cache)


def test_a_missing_archive(mirror):
    mirror.archive.unlink()
    with pytest.raises(DeviceError, match="status 404"):
        mirror.fetch()


def test_a_full_disk_leaves_no_part_of_a_file(mirror, monkeypatch):
    def fill_up(path, content):
        path.write_text("2\n")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match="No space left"):
        mirror.fetch()
    assert files(mirror.cache) == {"Toy.zip"}
