"""Get the CAB and AP benchmarks from their public source, and keep them in a cache."""

import zipfile
from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePosixPath

from hubnet_reference.errors import DeviceError, InputError

SOURCE = (
    "https://raw.githubusercontent.com/andreas-ernst/Mathprog-ORlib/"
    "7e9b6203f81af145774dc4ef467c6bce7bc03a03/data/"
)
ARCHIVES = {  # folder: the archive, and its SHA-256
    "cab": ("CABdata.zip", "df0b4724a497d4bc7d6682250e53a9aa7b03b31876d01455bd180285d274e856"),
    "ap": ("APdata.zip", "0fff1365a70f0e106087dab10ddccd7960f0e14b96af0f7fe12d5a74ba36db26"),
}
_TIMEOUT_SECONDS = 30


def fetch(
    folder: str | PathLike[str] | None = None,
    *,
    source: str = SOURCE,
    archives: Mapping[str, tuple[str, str]] = ARCHIVES,
) -> Path:
    """Fill `cab/` and `ap/` in the folder, by default the user's cache, and return the folder.

    `source` is the address of the archives, or of a mirror. What is already there is checked, not
    downloaded again, and whatever is damaged is replaced.
    """
    import filelock
    import platformdirs

    root = Path(folder) if folder else platformdirs.user_cache_path("hubnet") / "data"
    try:
        root.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(root / ".lock"):
            for name, (archive, sha256) in archives.items():
                url = f"{source.rstrip('/')}/{archive}"
                _unpack(_download(url, sha256, root / archive), root / name)
    except OSError as error:
        raise InputError(f"cannot write to {root}: {error.strerror}") from None
    return root


def _download(url: str, sha256: str, path: Path) -> Path:
    """pooch writes to a temporary file, and moves it into place once its hash is right."""
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
    except requests.RequestException as error:
        answer = error.response
        cause = type(error).__name__ if answer is None else f"status {answer.status_code}"
        raise DeviceError(f"cannot download {url} ({cause})") from None
    except ValueError:
        raise DeviceError(f"{url} is not the expected file: its SHA-256 differs") from None
    return path


def _unpack(archive: Path, folder: Path) -> None:
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            # Members lie under one top folder, which ours replaces.
            parts = PurePosixPath(member.filename).parts[1:]
            if parts and not member.is_dir() and ".." not in parts:
                _write(folder.joinpath(*parts), members.read(member))


def _write(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")  # the lock makes this name ours alone
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
