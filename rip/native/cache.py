"""An on-disk cache of machine code and colour tables, with a size limit.

An entry is loaded only if nobody but its owner can have written it. When the cache outgrows its
limit, the least recently used entries are deleted.
"""

import hashlib
import os
import re
import stat
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from rip.core import paths
from rip.core.errors import OutputError, UsageError
from rip.core.files import whole_file

DEFAULT_LIMIT_MB = 256

PRECOMPILED = Path(__file__).with_name("precompiled")
"""`make wheel` fills this: entries that suit any machine, and a folder of code for each level."""

_DIGEST_BYTES = 32
_ENTRY_NAME = r"[\w-]+-[0-9a-f]{32}\.\w+"  # Only these are evicted: the folder may be shared.


def key_of(*parts: bytes | str) -> str:
    """A hash of everything that an entry depends on."""
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()[:32]


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    """The entry called `name`, which has the form `KIND-KEY.SUFFIX` with a key from `key_of`.

    If it is missing or damaged, `make` creates it, and it is stored where that is possible.
    """
    if (content := stored(name)) is not None:
        return content
    limit_bytes, content = _limit_bytes(), make()
    if folder_to_write := writable_folder():
        with suppress(OutputError), whole_file(folder_to_write / name, mode=0o644) as file:
            file.write(_checksum(name, content) + content)
        _evict(folder_to_write, limit_bytes)
    return content


def stored(name: str) -> bytes | None:
    """The entry called `name`, if it is there and sound."""
    for folder in _folders():
        if (content := _read(folder / name)) is not None:
            with suppress(OSError):
                os.utime(folder / name)  # The modification time records the last use.
            return content
    with suppress(OSError):
        return (PRECOMPILED / name).read_bytes()
    return None


def writable_folder() -> Path | None:
    """The folder that new entries go to, if there is one that can be trusted."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _trusted(folder.stat()) and os.access(folder, os.W_OK):
                return folder
    return None


def _limit_bytes() -> int:
    text = os.environ.get("RIP_CACHE_LIMIT_MB", "").strip() or str(DEFAULT_LIMIT_MB)
    if not re.fullmatch(r"[0-9]{1,12}", text):
        raise UsageError(f"RIP_CACHE_LIMIT_MB must be a whole number of megabytes, not '{text}'")
    return int(text) << 20


def _evict(folder: Path, limit_bytes: int) -> None:
    """Delete the least recently used entries until the rest fit. Other jobs may do so too."""
    entries = []
    with suppress(OSError), os.scandir(folder) as listing:
        for entry in listing:
            with suppress(OSError):
                if re.fullmatch(_ENTRY_NAME, entry.name) and entry.is_file(follow_symlinks=False):
                    entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.name))
    for _, size, name in sorted(entries, reverse=True):
        limit_bytes -= size
        if limit_bytes < 0:
            with suppress(OSError):
                (folder / name).unlink()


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
