"""Gives each job of a watched folder output paths of its own, so that none is overwritten."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

from rip.core.errors import OutputError, UsageError, reason
from rip.core.files import StrPath, make_folder
from rip.core.job import Job, Ticket
from rip.devices import find_format
from rip.profile import Profile
from rip.watch.folder import numbered

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):")


def output_folder(destination: str) -> Path | None:
    """The folder that a destination names; None for a printer, a device or standard output."""
    from rip.transports import SCHEMES

    if destination.lower().startswith("file:"):
        destination = unquote(urlsplit(destination).path)
    elif (uri := _SCHEME.match(destination)) and SCHEMES.find(uri[1].lower()):
        return None
    path = Path(destination)
    is_device = path.exists() and not (path.is_dir() or path.is_file())
    # A printer that is switched off has no device file, and we must not put a folder in its place.
    is_device |= path.parts[:2] == ("/", "dev") and path.parts[2:3] != ("shm",)
    return None if destination == "-" or is_device else path


def check_outputs(root: Path, destination: str, job: Job) -> None:
    """Refuse outputs that would be printed in their turn, or that the next job would replace."""
    folder = output_folder(destination)
    if folder and folder.is_file():
        raise UsageError(f"{folder}: is a file; give a folder, since each job needs its own file")
    hot_folder = re.match(r"(?i)hotfolder:(?://)?(.+)", destination)
    for path in (folder, job.proof, hot_folder and hot_folder[1]):
        if path and Path(path).resolve().is_relative_to(root.resolve()):
            raise UsageError(f"{path}: is inside the watched folder, so it would be printed too")


@contextmanager
def destination_for(
    stem: str, destination: str, profile: Profile | None, job: Job
) -> Iterator[str]:
    """In a folder, a new file or a new subfolder of plates; otherwise the destination itself."""
    folder = output_folder(destination)
    if folder is None or profile is None:
        yield destination
        return
    name = job.format or profile.device.format
    suffix = "" if find_format(name)(Ticket(format=name)).writes_files else f".{name}"
    with _reserved(make_folder(folder), stem, suffix) as path:
        yield str(path.absolute())


@contextmanager
def proof_for(stem: str, proof: StrPath | None) -> Iterator[Path | None]:
    """For `proofs/page.png`, the path `proofs/STEM/page.png` in a new subfolder."""
    if proof is None:
        yield None
        return
    with _reserved(make_folder(Path(proof).parent), stem, "") as folder:
        try:
            yield make_folder(folder) / Path(proof).name
        finally:
            with suppress(OSError):
                folder.rmdir()  # It is empty if the job failed.


@contextmanager
def _reserved(folder: Path, stem: str, suffix: str) -> Iterator[Path]:
    """A free path, which a hidden marker keeps from other watchers until the job is written."""
    for name in numbered(stem, suffix):
        marker = folder / f".{name}.reserved"
        if os.path.lexists(folder / name):
            continue
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            raise OutputError(f"{folder}: cannot write: {reason(error)}") from error
        try:
            if not os.path.lexists(folder / name):  # Another watcher may just have finished it.
                yield folder / name
                return
        finally:
            marker.unlink(missing_ok=True)
