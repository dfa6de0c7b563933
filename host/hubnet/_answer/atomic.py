"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection
from pathlib import Path

from hubnet_reference.errors import InputError


def check_target(path: Path, suffixes: Collection[str]) -> str:
    """Return the format that the name asks for, or say why the file cannot be written."""
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    folder = Path(os.path.realpath(path)).parent
    try:
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {folder}")
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
    except OSError as error:
        raise unwritable(path, error) from None
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")
    return suffix


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a kill, a full disk or a rival run cannot tear it."""
    target = Path(os.path.realpath(path))  # a link stays a link
    # Beside the target, because a rename is atomic only within one file system. `tempfile` would
    # make a file that only its owner can read.
    draft = target.with_name(f".hubnet-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # a pipe or a device must not be replaced
            return
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}")
