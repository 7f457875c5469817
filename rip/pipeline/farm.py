"""Distributes a job's pages over a Dask cluster, and collects the results in page order."""

import logging
import os
import shutil
import tempfile
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import field, replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from rip.core.errors import Cancelled, InputError, RipError, UsageError, reason
from rip.core.job import Job, Monitor, Ticket
from rip.core.pipes import CancellableReader, open_input
from rip.core.raster import MAX_PAGES, Page, Sheet
from rip.core.values import frozen
from rip.devices import find_format
from rip.layout.duplex import DuplexSequencer
from rip.pipeline.encoding import Result
from rip.pipeline.sides import Input, Rasteriser, blank_side
from rip.profile import Profile
from rip.screens.catalog import load_screen

try:
    from distributed import Client, KilledWorker

    from rip.pipeline import farm_worker as worker
except ImportError as error:
    raise RipError(
        '--farm needs Dask and lz4: install rip with its extra, pip install ".[farm]"'
    ) from error

PAGES_PER_THREAD = 2
"""The pages in flight for each worker thread: enough to keep it busy, with bounded memory."""

_CONNECT_S = 10
_POLL_S = 0.25
_NO_WORKER_S = 60
_PIECE_BYTES = 8 << 20


def farmed(
    inputs: Sequence[Input],
    profile: Profile,
    job: Job,
    ticket: Ticket,
    rasteriser: Rasteriser,
    monitor: Monitor,
) -> Generator[Result, None, None]:
    """Screen and encode the job on the cluster. The results equal those of a local `encoded`."""
    device, sequencer = find_format(ticket.format)(ticket), DuplexSequencer(job)

    def blank(sheet: Sheet | None) -> Iterator[Result]:
        if sheet:
            bands = (band() for band in blank_side(sheet).tasks)
            yield from (sheet, *((codes, device.encode(sheet, codes)) for codes in bands), None)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rip-")))
        files = {
            f"input-{n}": _as_file(source, folder / str(n), monitor.cancel)
            for n, source in enumerate(inputs)
        }
        farm_job = _farm_job(profile, job, ticket, rasteriser, folder, files)
        farm = _Farm(stack.enter_context(_connect(str(job.farm))), farm_job, files, monitor)
        stack.callback(farm.clean_up)
        for n, source in enumerate(inputs):
            name = "standard input" if source == "-" else str(source)
            for task, page in farm.pages(f"input-{n}", name, sequencer):
                assert page.sheet
                before, sheet = sequencer.next_side(rasteriser.press.admit(page.sheet, name))
                yield from blank(before)
                if sheet.back != task.back:  # A change of size has shifted fronts and backs.
                    page = farm.wait_for(farm.submit(replace(task, back=sheet.back)))
                yield sheet
                yield from (band.unpack() for band in page.bands)
                yield None
    yield from blank(sequencer.finish(inputs))


@frozen
class _PageTask:
    file: str
    name: str
    number: int
    back: bool
    outcome: "Future[worker.PrintedPage | worker.FilesMissing]" = field(default_factory=Future)


class _Farm:
    def __init__(
        self, client: Client, farm_job: worker.FarmJob, files: dict[str, Path], monitor: Monitor
    ) -> None:
        self._client, self._farm_job, self._files = client, farm_job, files
        self._address = farm_job.job.farm
        self._cancel, self._notify = monitor.cancel, cache(monitor.notice)
        for address, theirs in client.run(worker.release, on_error="return").items():
            if theirs != farm_job.release:
                raise worker.refusal(
                    address, theirs if isinstance(theirs, str) else "missing", farm_job.release
                )
            self._upload(address)

    def pages(
        self, file: str, name: str, sequencer: DuplexSequencer
    ) -> Iterator[tuple[_PageTask, worker.PrintedPage]]:
        """The input's pages in order. Their count is unknown, so we submit until one is missing."""
        job = self._farm_job.job
        chosen = job.page_ranges
        numbers = (n for n in range(1, min(chosen.last, MAX_PAGES + 1) + 1) if n in chosen)
        in_flight: deque[_PageTask] = deque()
        while True:
            window = PAGES_PER_THREAD * max(1, sum(self._client.nthreads().values()))
            for number in islice(numbers, max(0, window - len(in_flight))):
                back = bool(job.duplex) and sequencer.awaits_back != (len(in_flight) % 2 == 1)
                in_flight.append(self.submit(_PageTask(file, name, number, back)))
            if not in_flight or not (page := self.wait_for(task := in_flight.popleft())).sheet:
                return
            yield task, page

    def submit(self, task: _PageTask) -> _PageTask:
        arguments = self._farm_job, task.file, task.name, task.number, task.back
        future = self._client.submit(
            worker.print_page, *arguments, pure=False, priority=-task.number
        )
        outcome: Future[worker.PrintedPage | worker.FilesMissing] = Future()

        # Dask drops a transfer whose wait times out, so a thread waits for it without limit.
        def fetch() -> None:
            try:
                outcome.set_result(self._client.gather(future, direct=True))
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=fetch, daemon=True).start()
        return replace(task, outcome=outcome)

    def wait_for(self, task: _PageTask) -> worker.PrintedPage:
        """One finished page. If its worker dies, Dask itself runs the page again."""
        last_worker_seen = time.monotonic()
        while not self._cancel.is_set():
            try:
                outcome = task.outcome.result(timeout=_POLL_S)
            except TimeoutError:
                if self._client.status != "running":
                    raise RipError(f"{self._address}: lost the scheduler") from None
                if self._client.nthreads():
                    last_worker_seen = time.monotonic()
                elif time.monotonic() - last_worker_seen > _NO_WORKER_S:
                    raise RipError(f"{self._address}: no worker for {_NO_WORKER_S} s") from None
                else:
                    self._notify(f"{self._address}: waiting for a worker")
                continue
            except KilledWorker as error:
                raise InputError(f"{task.name}: page {task.number} kills every worker") from error
            except (RipError, KeyboardInterrupt):
                raise
            except BaseException as error:  # Dask's errors, of which some are not Exceptions.
                raise RipError(f"{self._address}: page {task.number} failed: {error!r}") from error
            if isinstance(outcome, worker.PrintedPage):
                for notice in outcome.notices:
                    self._notify(notice)
                return outcome
            self._upload(outcome.address)
            task = self.submit(task)
        raise Cancelled("the job was cancelled")

    def _upload(self, address: str) -> None:
        """Send the job's files to a worker in pieces, so that neither side holds a whole file."""
        run = partial(self._client.run, workers=[address])
        try:
            if not run(worker.has_files, self._farm_job.key).get(address):
                for piece in _pieces(self._files):
                    run(worker.receive, self._farm_job.key, *piece)
        except OSError as error:  # Without an errno it comes from Dask: the worker has gone.
            if error.errno and address in self._client.nthreads():
                message = f"the worker at {address} cannot keep the job: {reason(error)}"
                raise RipError(message) from error

    def clean_up(self) -> None:
        with suppress(OSError):
            if self._client.status == "running":
                self._client.run(worker.forget, self._farm_job.key, on_error="ignore")


def _pieces(files: dict[str, Path]) -> Iterator[tuple[str, int, bytes, bool]]:
    for name, path in files.items():
        with path.open("rb") as file:
            for offset in range(0, max(1, path.stat().st_size), _PIECE_BYTES):
                yield name, offset, file.read(_PIECE_BYTES), False
    yield "complete", 0, b"", True


def _connect(address: str) -> Client:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RipError(f"{address}: cannot reach a Dask scheduler there ({error})") from error


def _as_file(source: Input, copy_path: Path, cancel: threading.Event) -> Path:
    """The input as a regular file, which can be read again for each worker. A pipe is copied."""
    if isinstance(source, Page):
        raise UsageError("a farm prints files, not pages in memory")
    try:
        with open_input(source) as stream:
            if source != "-" and Path(source).is_file():
                return Path(source)
            with copy_path.open("wb") as copy:
                shutil.copyfileobj(CancellableReader(stream, cancel), copy)
    except OSError as error:
        raise InputError(f"{source}: {reason(error)}") from error
    return copy_path


def _farm_job(
    profile: Profile,
    job: Job,
    ticket: Ticket,
    rasteriser: Rasteriser,
    folder: Path,
    files: dict[str, Path],
) -> worker.FarmJob:
    """The job as the workers need it. Its screens and ICC profiles are added to `files`."""
    by_ink = rasteriser.screening.screens
    names = {screen: f"{screen.name}@{ink}.npz" for ink, screen in by_ink.items()}
    for screen, name in names.items():
        screen.save(files.setdefault(name, folder / name))
    screens: dict[str, Any] = {ink: names[screen] for ink, screen in by_ink.items()}
    spots = dict(profile.spots)
    for number, (name, spot) in enumerate(profile.spots.items()):
        if spot.screen:
            screen = load_screen(profile.locate_screen(spot.screen), profile.engine.resolution_dpi)
            file = f"{screen.name}@spot{number}.npz"
            screen.save(files.setdefault(file, folder / file))
            spots[name] = replace(spot, screen=file)
    icc = link = None
    if device_profile := rasteriser.separator.settings.device_profile:
        files[icc := "device.icc"] = device_profile
    if device_link := rasteriser.separator.settings.device_link:
        files[link := "link.icc"] = device_link
    if job.input_profile:
        files["input.icc"] = Path(job.input_profile)
    profile = replace(
        profile,
        screen=replace(profile.screen, default=screens["K"], **screens),
        spots=spots,
        color=replace(profile.color, icc=icc, device_link=link),
        curves={name: replace(curves, icc=None) for name, curves in profile.curves.items()},
    )
    input_profile = job.input_profile and "input.icc"
    job = replace(job, screen=None, input_profile=input_profile, device_link=None, jobs=1)
    job = replace(job, ruling_lpi=None, angle_deg=None, shape=None)  # They are in the screen.
    return worker.FarmJob(os.urandom(8).hex(), worker.release(), profile, job, ticket)
