"""Finds the jobs among the files and folders that the viewer was given."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from rip.core.errors import InputError, reason
from rip.core.values import frozen

_PLATE = re.compile(r"page-\d{4,}-.+\.tif")
_MAX_DEPTH = 3
# What lies beside streams without being one: proofs, sources, notes and unfinished copies.
_NOT_A_STREAM = re.compile(
    r"[.](png|jpe?g|gif|svg|pdf|tiff?|txt|log|md|json|toml|html|csv|ic[cm]|npz|ppd|ini|db"
    r"|part|partial|tmp|crdownload)",
    re.IGNORECASE,
)


@frozen
class Entry:
    """A stream, or a folder of plates."""

    path: Path
    name: str
    modified: float  # In seconds since the epoch.
    root: Path | None  # The folder that it was found in; None if it was named itself.

    @property
    def id(self) -> str:
        """How the browser names the job. No part of a request ever becomes a path."""
        return hashlib.sha256(os.fsencode(self.name)).hexdigest()[:12]

    def files(self) -> list[Path]:
        if not self.path.is_dir():
            return [self.path]
        listed = sorted(self.path.iterdir())
        return [each for each in listed if _is_plate(each.name) or each.name == "manifest.json"]

    def check_links(self) -> None:
        """Whoever can drop a job into a folder must not thereby show what lies outside it."""
        for path in self.files():
            if self.root and not _is_inside(path, self.root):
                raise InputError(f"{path}: is a link that leads out of {self.root}")


class Catalog:
    def __init__(self, sources: Mapping[str, Path]) -> None:
        self._sources = sources
        for source in sources.values():
            _check_readable(source)

    def entries(self) -> dict[str, Entry]:
        """The jobs that are there now, by their ids: each source's in turn, the newest first."""
        found: list[Entry] = []
        for name, source in self._sources.items():
            with suppress(OSError):
                if source.is_file() or any(_is_plate(each.name) for each in source.iterdir()):
                    found.append(Entry(source, name, source.stat().st_mtime, None))
                else:
                    prefix = f"{name.rstrip('/')}/" if len(self._sources) > 1 else ""
                    jobs = _jobs_in(source, source, prefix, 1)
                    found += sorted(jobs, key=lambda job: (job.modified, job.name), reverse=True)
        return {entry.id: entry for entry in found}


def _check_readable(source: Path) -> None:
    try:
        source.stat()
        if source.is_dir():
            os.scandir(source).close()
        elif source.is_file():
            source.open("rb").close()
        else:
            raise InputError(f"{source}: is neither a file nor a folder; give - to read a pipe")
    except OSError as error:
        raise InputError(f"{source}: {reason(error)}") from error


def _jobs_in(folder: Path, root: Path, prefix: str, depth: int) -> Iterator[Entry]:
    with os.scandir(folder) as listing:
        children = [child for child in listing if not child.name.startswith((".", "~"))]
    if any(_is_plate(child.name) for child in children):
        yield Entry(folder, prefix.rstrip("/"), folder.stat().st_mtime, root)
        return
    for child in children:
        path, name = Path(child.path), prefix + child.name
        with suppress(OSError):  # It may have gone since the listing, or be closed to us.
            if child.is_symlink() and not _is_inside(path, root):
                continue
            if child.is_dir() and depth <= _MAX_DEPTH:
                yield from _jobs_in(path, root, f"{name}/", depth + 1)
            elif child.is_file() and not _NOT_A_STREAM.fullmatch(path.suffix):
                yield Entry(path, name, child.stat().st_mtime, root)


def _is_plate(name: str) -> bool:
    return _PLATE.fullmatch(name) is not None


def _is_inside(path: Path, root: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(root))
