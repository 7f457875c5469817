"""A cache of machine code and baked tables that only its owner can have written."""

import hashlib
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from rip.core import paths
from rip.core.errors import OutputError
from rip.core.files import whole_file

_DIGEST_BYTES = 32


def key_of(*parts: bytes | str) -> str:
    """A name for all that an entry depends on."""
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()[:32]


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    """The entry of that name; made, and stored if there is a place, when missing or damaged."""
    for folder in _folders():
        if (content := _read(folder / name)) is not None:
            return content
    content = make()
    if folder_to_write := writable_folder():
        with suppress(OutputError), whole_file(folder_to_write / name, mode=0o644) as file:
            file.write(_checksum(name, content) + content)
    return content


def writable_folder() -> Path | None:
    """The folder that new entries go to, if there is one that can be trusted."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _trusted(folder.stat()) and os.access(folder, os.W_OK):
                return folder
    return None


@cache
def _folders() -> list[Path]:
    return paths.cache_folders()


def _read(path: Path) -> bytes | None:
    try:
        if not _trusted(path.parent.stat()):
            return None
        with path.open("rb") as file:
            if not _trusted(os.fstat(file.fileno())):
                return None
            checksum, content = file.read(_DIGEST_BYTES), file.read()
    except OSError:
        return None
    return content if checksum == _checksum(path.name, content) else None


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _trusted(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):  # Windows keeps each user's local folder private.
        return True
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
