"""Moves a watched folder's files, so that each prints once and none is lost or overwritten.

A file is renamed into a hidden folder before it prints, and from there into `done` or `failed`.
Whatever a new watcher finds in the hidden folder was therefore interrupted.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from rip.core.errors import InputError, RipError, reason
from rip.core.files import make_folder, write_whole

DONE, FAILED, STATE = "done", "failed", ".rip-watch"

_MAX_NAME_BYTES = 230  # A file system allows 255, and we may add a number and a suffix.


def numbered(stem: str, suffix: str) -> Iterator[str]:
    """The names to try in turn: `a.pdf`, `a-2.pdf`, `a-3.pdf` and so on."""
    suffix = suffix[:20]
    while len(os.fsencode(stem + suffix)) > _MAX_NAME_BYTES:
        stem = stem[:-1]
    yield stem + suffix
    yield from (f"{stem}-{number}{suffix}" for number in count(2))


class WatchedFolder:
    """The folder, locked against a second watcher for as long as the `with` block lasts."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: {'not a folder' if root.exists() else 'no such folder'}")
        self.root, self._printing = root, root / STATE / "printing"
        self._lock = FileLock(root / STATE / "lock", timeout=0)

    def __enter__(self) -> "WatchedFolder":
        self._take_lock()
        try:
            for name in (DONE, FAILED):
                if make_folder(self.root / name).stat().st_dev != self._printing.stat().st_dev:
                    raise RipError(f"{self.root / name}: must be on its parent's file system")
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def interrupted(self) -> list[Path]:
        """The claimed files that an earlier watcher did not finish."""
        return sorted(path for path in self._printing.rglob("*") if not path.is_dir())

    def claim(self, path: Path) -> Path:
        """Take a file out of the queue, and return its new path."""
        if not Path(self._lock.lock_file).exists():  # Someone has emptied the whole folder.
            self._lock.release()
            self._take_lock()
        return _move(path, self._place_in(self._printing, path.relative_to(self.root)))

    def original(self, claimed: Path) -> Path:
        """Where a claimed file arrived."""
        return self.root / claimed.relative_to(self._printing)

    def finish(self, claimed: Path, error: str | None) -> Path:
        """Move a claimed file to `done`, or with its error to `failed`. Return its new path."""
        relative = claimed.relative_to(self._printing)
        target = self._place_in(self.root / (DONE if error is None else FAILED), relative)
        if error is not None:
            write_whole(f"{target}.txt", f"{error}\n")
        _move(claimed, target)
        with suppress(OSError):
            for folder in relative.parents[:-1]:
                (self._printing / folder).rmdir()
        return target

    def _take_lock(self) -> None:
        try:
            self._printing.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise RipError(f"{self.root}: another `rip watch` is already watching it") from None
        except OSError as error:
            raise RipError(f"{self.root}: cannot write there: {reason(error)}") from error

    def _place_in(self, folder: Path, relative: Path) -> Path:
        """A free path for the file, under subfolders named like those that it came from."""
        folder.mkdir(parents=True, exist_ok=True)
        for part in relative.parent.parts:
            paths = (folder / name for name in numbered(part, ""))
            folder = next(path for path in paths if _is_folder(path) or not os.path.lexists(path))
            folder.mkdir(exist_ok=True)
        paths = (folder / name for name in numbered(relative.stem, relative.suffix))
        return next(p for p in paths if not (os.path.lexists(p) or os.path.lexists(f"{p}.txt")))


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _move(path: Path, target: Path) -> Path:
    """Rename a file, and flush the rename to the disk so that it outlasts a power cut."""
    path.rename(target)
    with suppress(OSError):  # Windows and some network file systems cannot flush a folder.
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    return target
