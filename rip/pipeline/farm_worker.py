"""The code that runs on a farm's workers, which receive a job's files and then screen pages."""

import shutil
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Self, cast

import lz4.block
import numpy as np
from distributed import Worker, get_worker

import rip
from rip.core.errors import RipError
from rip.core.job import Job, Monitor, PageRanges, Ticket
from rip.core.raster import Array, Codes, Sheet
from rip.core.values import frozen
from rip.devices import Encoded, find_format
from rip.native.cache import key_of
from rip.pipeline.encoding import Result, encoded
from rip.pipeline.sides import Rasteriser, Side
from rip.profile import Profile

_folders: dict[str, Path] = {}  # By job key; a folder is listed in `_complete` once it is full.
_complete: set[str] = set()

_LZ4_ACCELERATION = 8
# A screened photograph halves at best, and compressing it takes longer than sending it.
_LEAST_RATIO = 4


@frozen
class FarmJob:
    """A job whose files are all named relative to its folder on the worker."""

    key: str
    release: str
    profile: Profile
    job: Job
    ticket: Ticket


@frozen
class FilesMissing:
    """The worker at this address has not been sent the job's files."""

    address: str


@frozen
class PackedBand:
    """A band's encoded parts, joined and perhaps compressed. Dask sends an array uncopied."""

    codes: Codes  # With no rows, unless the job has a proof.
    data: Array
    sizes: list[int]
    compressed: bool

    @classmethod
    def pack(cls, codes: Codes, band: Encoded, keep_codes: bool) -> Self:
        sizes = [memoryview(part).nbytes for part in band]
        sample = b"".join(band[len(band) // 16 :: max(1, len(band) // 4)])  # A strip of each ink.
        compress = _LEAST_RATIO * len(_compressed(sample)) < len(sample)
        data = _compressed(b"".join(band)) if compress else b"".join(band)
        kept = codes if keep_codes else Codes(codes.top, codes.planes[:, :0].copy())
        return cls(kept, np.frombuffer(data, np.uint8), sizes, compress)

    def unpack(self) -> tuple[Codes, Encoded]:
        joined = memoryview(lz4.block.decompress(self.data)) if self.compressed else self.data.data
        ends = accumulate(self.sizes, initial=0)
        return self.codes, [joined[start:end] for start, end in pairwise(ends)]


@frozen
class PrintedPage:
    """One encoded page, or no sheet past the input's end."""

    sheet: Sheet | None
    bands: list[PackedBand]
    notices: list[str]

    def results(self) -> Iterator[Result]:
        yield self.sheet
        yield from (band.unpack() for band in self.bands)
        yield None


def _compressed(data: bytes) -> bytes:
    packed: bytes = lz4.block.compress(data, "fast", _LZ4_ACCELERATION)
    return packed


def release() -> str:
    """rip's version with a digest of its source, since only equal code gives equal bytes."""
    return f"{rip.__version__} ({_digest()})"


@cache
def _digest() -> str:
    sources = sorted(Path(rip.__file__).parent.rglob("*.py"), key=Path.as_posix)
    return key_of(*(path.read_text("utf-8") for path in sources))[:8]


def refusal(address: str, theirs: str, ours: str) -> RipError:
    return RipError(f"the worker at {address} has rip {theirs}, not {ours}: install the same there")


def receive(key: str, name: str, offset: int, data: bytes, last: bool, dask_worker: Worker) -> None:
    """Store a piece of one of a job's files."""
    if key not in _folders:
        # Dask removes its own folder when the worker ends, and with it what a lost client left.
        _folders[key] = Path(tempfile.mkdtemp(prefix="rip-", dir=dask_worker.local_directory))
    with (_folders[key] / name).open("r+b" if offset else "wb") as file:
        file.seek(offset)
        file.write(data)
    if last:
        _complete.add(key)


def has_files(key: str) -> bool:
    return key in _complete


def forget(key: str) -> None:
    _complete.discard(key)
    if folder := _folders.pop(key, None):
        shutil.rmtree(folder, ignore_errors=True)


def print_page(
    farm_job: FarmJob, file: str, name: str, number: int, back: bool
) -> PrintedPage | FilesMissing:
    """Screen and encode one page of the job's `file`, which messages call `name`."""
    if release() != farm_job.release:
        raise refusal(get_worker().address, release(), farm_job.release)
    if not has_files(farm_job.key):
        return FilesMissing(get_worker().address)
    folder, notices = _folders[farm_job.key], list[str]()
    path = str(folder / file)
    monitor = Monitor(notice=lambda text: notices.append(text.replace(path, name)))
    job = farm_job.job
    job = replace(job, input_profile=job.input_profile and folder / job.input_profile)
    profile = replace(farm_job.profile, path=folder / farm_job.profile.path.name)

    def sides() -> Generator[Side, None, None]:
        with closing(rasteriser.pages([path], PageRanges(((number, number),)))) as pages:
            for page in pages:
                yield rasteriser.side(replace(page, sheet=replace(page.sheet, back=back)))

    try:
        rasteriser = Rasteriser(profile, job, monitor)
        results = encoded(sides(), find_format(farm_job.ticket.format)(farm_job.ticket), 1, monitor)
        sheet = cast(Sheet | None, next(results, None))
        bands = [
            PackedBand.pack(*each, bool(job.proof)) for each in results if isinstance(each, tuple)
        ]
        return PrintedPage(sheet, bands, notices)
    except RipError as error:
        raise type(error)(str(error).replace(path, name)) from None
