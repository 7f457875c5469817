"""Decodes pages in the background as they are asked for, and keeps the last few."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from rip.core.errors import Cancelled, InputError, RipError, explain
from rip.core.raster import ScreenedPage
from rip.devices.decode import decode
from rip.emulator.emulate import model_profile
from rip.profile import Profile
from rip.profile.model import Lab
from rip.viewer.catalog import Catalog, Entry
from rip.viewer.facts import job_facts
from rip.viewer.page import ViewedPage
from rip.viewer.tiles import Painter, ViewSettings

_KEPT_PAGES = 8
_KEPT_BYTES = 1 << 30  # Of temporary files; the last two pages are kept whatever their size.
_QUIET_S = 0.3


class UnknownJob(RipError):
    """The job is not among those that the viewer was given."""


class ViewedJob:
    """One version of a stream or a set of plates."""

    def __init__(self, entry: Entry, version: str) -> None:
        self.entry, self.version = entry, version
        self.facts: dict[str, str] = {}
        self.pages = 0  # As far as they are counted.
        self.counted = False
        self.error: str | None = None
        self.closed = threading.Event()
        self.turn = threading.Lock()  # Held while a page is read.
        self._counting = threading.Lock()
        self._cursor: Iterator[tuple[int, ScreenedPage]] | None = None
        self._position = 0

    def seek(self, number: int, cancelled: threading.Event) -> ScreenedPage:
        """A stream can only be read forwards, so the decoder is kept where it stopped."""
        self.entry.check_links()
        self.facts = job_facts(self.entry.path)
        if self._cursor is None or number <= self._position:
            self._cursor = enumerate(decode(self.entry.path), 1)
        for self._position, page in self._cursor:  # noqa: B020
            self.pages = max(self.pages, self._position)
            if self._position == number:
                return page
            if cancelled.is_set():
                raise Cancelled
        raise InputError(f"{self.entry.path}: has no page {number}; its last is {self._position}")

    def rewind(self) -> None:
        self._cursor = None

    def count_pages(self, give_way: Callable[[], None]) -> None:
        """Read the job to its end, once. That also finds damage past the page on show."""
        if not self._counting.acquire(blocking=False):
            return
        try:
            self.entry.check_links()
            for number, _ in enumerate(decode(self.entry.path), 1):
                self.pages = max(self.pages, number)
                give_way()
                if self.closed.is_set():
                    return
        except Exception as error:
            self.error = _explained(error, self.entry.path)
        self.counted = True


class Load:
    """A page that is being decoded, or has been."""

    def __init__(self, job: ViewedJob, number: int) -> None:
        self.job, self.number = job, number
        self.painter: Painter | None = None  # From the moment that the page's size is known.
        self.error: str | None = None
        self.finished, self.cancelled = threading.Event(), threading.Event()

    def run(self, profile: Profile | None, paper_lab: Lab | None) -> None:
        with self.job.turn:
            try:
                decoded = self.job.seek(self.number, self.cancelled)
                page = ViewedPage(decoded, str(self.job.entry.path))
                setup = ViewSettings(decoded.profile, model_profile(decoded, profile), paper_lab)
                self.painter = Painter(page, setup)
                page.fill(decoded, self.cancelled)
            except Exception as error:  # Whatever one job does, the others can still be seen.
                self.error = _explained(error, self.job.entry.path)
                self.job.rewind()
            finally:
                self.finished.set()

    def wait_for(self, ready: Callable[[Painter], bool]) -> Painter:
        """The painter, once it is `ready` or the page has been read as far as it can be."""
        while not (self.cancelled.is_set() or (self.painter and ready(self.painter))):
            if self.finished.wait(0.02):
                break
        if self.cancelled.is_set() or not self.painter:
            raise InputError(self.error or "the page was closed")
        return self.painter

    @property
    def size_bytes(self) -> int:
        sheet = self.painter.page.sheet if self.painter else None
        return len(sheet.inks) * sheet.height_px * sheet.row_bytes if sheet else 0


class Library:
    def __init__(self, catalog: Catalog, profile: Profile | None, paper_lab: Lab | None) -> None:
        self._catalog, self._profile, self._paper_lab = catalog, profile, paper_lab
        self._entries: dict[str, Entry] = {}
        self._jobs: dict[str, ViewedJob] = {}
        self._loads: OrderedDict[tuple[str, int], Load] = OrderedDict()
        self._lock = threading.Lock()
        self._drawn_at = 0.0

    def entries(self) -> list[Entry]:
        self._entries = entries = self._catalog.entries()
        return list(entries.values())

    def load(self, job_id: str, number: int, refresh: bool = False) -> Load:
        """With `refresh`, a job whose files have changed is read again."""
        job = self._jobs.get(job_id)
        if refresh or job is None:
            job = self._as_on_disk(job_id)
        with self._lock:
            if (known := self._jobs.get(job_id)) and known.version == job.version:
                job = known
            elif known:
                known.closed.set()
            self._jobs[job_id] = job
            load = self._loads.get((job_id, number))
            if load is None or load.job is not job:
                if load:
                    load.cancelled.set()
                load = self._loads[job_id, number] = Load(job, number)
                threading.Thread(target=self._run, args=[load], daemon=True).start()
            self._loads.move_to_end((job_id, number))
            self._forget_the_oldest()
        return load

    def note_drawing(self) -> None:
        """Counting pages competes with tiles for the interpreter, so it waits for a lull."""
        self._drawn_at = time.monotonic()

    def close(self) -> None:
        with self._lock:
            for load in self._loads.values():
                load.cancelled.set()
                load.job.closed.set()

    def _as_on_disk(self, job_id: str) -> ViewedJob:
        if job_id not in self._entries:
            self.entries()
        with suppress(OSError, KeyError):
            entry = self._entries[job_id]
            entry.path.stat()
            states = [path.stat() for path in entry.files() if path.exists()]
            stamp = hash(tuple((each.st_ino, each.st_size, each.st_mtime_ns) for each in states))
            return ViewedJob(entry, f"{stamp % 2**64:x}")
        raise UnknownJob("This job is no longer there.")

    def _run(self, load: Load) -> None:
        load.run(self._profile, self._paper_lab)
        job = load.job
        del load  # Its temporary files need not last as long as the count.
        job.count_pages(self._wait_for_a_lull)

    def _wait_for_a_lull(self) -> None:
        while (left := self._drawn_at + _QUIET_S - time.monotonic()) > 0:
            time.sleep(left)

    def _forget_the_oldest(self) -> None:
        kept = kept_bytes = 0
        for key, load in reversed([*self._loads.items()]):
            kept, kept_bytes = kept + 1, kept_bytes + load.size_bytes
            too_much = kept > _KEPT_PAGES or (kept > 2 and kept_bytes > _KEPT_BYTES)
            if too_much or load.job is not self._jobs[key[0]]:
                self._loads.pop(key).cancelled.set()
                kept, kept_bytes = kept - 1, kept_bytes - load.size_bytes
        in_use = {load.job for load in self._loads.values()}
        for job_id, job in [*self._jobs.items()]:
            if job not in in_use:
                self._jobs.pop(job_id).closed.set()


def _explained(error: Exception, path: Path) -> str:
    return explain(error) or f"{path}: internal error ({type(error).__name__}: {error})"
