"""A job's files into a folder, or into a subfolder of a hot folder, all at once when complete."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rip.core.errors import OutputError, UsageError, reason
from rip.core.files import hidden_name, make_folder
from rip.core.inks import PLATE_FILE
from rip.core.job import Monitor, Ticket

_EARLIER_JOB = re.compile(rf"{PLATE_FILE.pattern}|manifest\.json")
_DRAFT = re.compile(r"\.rip-[0-9a-f]{12}\.part")
_ABANDONED_AFTER_S = 24 * 3600


class _Staged:
    """Files are written in a hidden folder, under names that nothing takes for a plate."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)
        self._draft: Path | None = None
        self._files: dict[str, BinaryIO] = {}
        self._stream_name = "job"

    def _stage_in(self, parent: Path, ticket: Ticket) -> None:
        self._stream_name = f"job.{ticket.format}"
        with self._writing():
            _sweep(parent)
            self._draft = parent / hidden_name()
            self._draft.mkdir()

    def write(self, data: bytes | memoryview, /) -> None:
        (self._files.get(self._stream_name) or self.create(self._stream_name)).write(data)

    def create(self, name: str, /) -> BinaryIO:
        assert self._draft and Path(name).name == name
        self._files[name] = (self._draft / f"{name}.part").open("wb")
        return self._files[name]

    def _move_files(self, folder: Path) -> None:
        """The first page and then the manifest go last: with either in place, all is."""
        assert self._draft
        for name in sorted(self._files, reverse=True):
            (self._draft / f"{name}.part").replace(folder / name)

    def _close_files(self) -> Path:
        assert self._draft
        for file in self._files.values():
            file.close()
        return self._draft

    def abort(self) -> None:
        for file in self._files.values():
            with suppress(OSError):
                file.close()
        if self._draft:
            shutil.rmtree(self._draft, ignore_errors=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(f"{self._path}: cannot write: {reason(error)}") from error


class Folder(_Staged):
    """A job replaces an earlier job's plates, and touches nothing else."""

    def open(self, ticket: Ticket) -> Ticket:
        exists = os.path.lexists(self._path)
        self._stage_in(make_folder(self._path if exists else self._path.parent), ticket)
        return ticket

    def commit(self) -> None:
        with self._writing():
            draft = self._close_files()
            with _one_job_at_a_time(self._path.parent):
                if not self._path.exists():
                    self._move_files(draft)
                    draft.rename(self._path)
                    return
                for old in () if self._stream_name in self._files else earlier_job(self._path):
                    old.unlink()
                self._move_files(self._path)
            draft.rmdir()


class HotFolder(_Staged):
    """`hotfolder:DIR`: each job gets a new subfolder, named for its time and title."""

    def __init__(self, uri: str, _monitor: Monitor) -> None:
        path = uri.partition(":")[2]
        if path.startswith("//"):
            from urllib.parse import unquote

            path = unquote(path[2:])
        if not path:
            raise UsageError(f"{uri}: name the folder, as in hotfolder:DIR")
        super().__init__(path)

    def open(self, ticket: Ticket) -> Ticket:
        self._title = re.sub(r"[^A-Za-z0-9]+", "-", ticket.title)[:40].strip("-") or "job"
        self._stage_in(make_folder(self._path), ticket)
        return ticket

    def commit(self) -> None:
        with self._writing():
            draft = self._close_files()
            self._move_files(draft)
            # Renaming never replaces a folder with files in it, so no earlier job can be lost.
            name = f"{time.strftime('%Y%m%d-%H%M%S')}-{self._title}-{os.urandom(4).hex()}"
            draft.rename(self._path / name)


def earlier_job(folder: Path) -> list[Path]:
    """The files that a new set of plates replaces, the manifest first."""
    return sorted(path for path in folder.iterdir() if _EARLIER_JOB.fullmatch(path.name))


def _sweep(folder: Path) -> None:
    """Remove the drafts that killed jobs left there long ago."""
    with suppress(OSError):
        for entry in folder.iterdir():
            if _DRAFT.fullmatch(entry.name) and entry.is_dir():
                newest = max(path.stat().st_mtime for path in (entry, *entry.iterdir()))
                if time.time() - newest > _ABANDONED_AFTER_S:
                    shutil.rmtree(entry)


@contextmanager
def _one_job_at_a_time(folder: Path) -> Iterator[None]:
    """Keeps two jobs from mixing their plates, where the file system has locks."""
    descriptor = None
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
