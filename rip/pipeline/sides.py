"""Takes pages through placement, colour and screening, as a stream of tasks of one band each."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from rip.errors import InputError, ProfileError, UsageError
from rip.files import StrPath
from rip.job import Job, Monitor, PageRanges
from rip.machine import usable_cores
from rip.pages import read_pages
from rip.pages.request import Request
from rip.pipeline.color import page_color, separator_for
from rip.pipeline.finish import composite_black, negative
from rip.pipeline.imposer import Imposed, Imposer
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.raster import (
    MAX_PAGES,
    MM_PER_INCH,
    PT_PER_INCH,
    STRIP_ROWS,
    Array,
    Band,
    Codes,
    Page,
    Sheet,
)
from rip.values import frozen

Input = StrPath | Page
Task = Callable[[], Codes]

BAND_BYTES = 4 << 20
"""About how much a band holds: enough to hide Python's share, little enough to stay in cache."""

_MAX_THREADS = 64


@frozen
class Side:
    """A side of a sheet. Its tasks must be taken in order, but may run side by side."""

    sheet: Sheet
    tasks: Iterator[Task]


class Rasteriser:
    """One job's way from pages to codes."""

    def __init__(self, profile: Profile, job: Job, monitor: Monitor) -> None:
        engine = profile.engine
        if job.duplex and not engine.duplex:
            raise ProfileError(f"{profile.name}: its engine prints on one side only; drop --duplex")
        if job.tray and job.tray not in engine.trays:
            trays = ", ".join(engine.trays) or "none to choose from"
            raise ProfileError(f"{profile.name}: no tray '{job.tray}'; it has {trays}")
        self.threads = min(job.jobs or usable_cores(), _MAX_THREADS)
        self._engine, self._job, self._monitor = engine, job, monitor
        self.imposer = Imposer(profile, job, monitor.notice)
        self.screening = Screening(profile, job.screen, self.imposer.inks, job.raw, monitor.notice)
        self.separator = separator_for(profile, job, self.screening, monitor.notice)

    def pages(self, inputs: Sequence[Input], chosen: PageRanges) -> Generator[Imposed, None, None]:
        """The chosen pages of each input in turn."""
        medium = self.imposer.layout.chosen or self.imposer.layout.media[0]
        width_pt, height_pt = (side * PT_PER_INCH / MM_PER_INCH for side in medium.size_mm)
        request = Request(
            pages=chosen,
            plan=self.imposer.plan,
            dpi=self.imposer.render_dpi,
            default_size_pt=(width_pt, height_pt),
            color=page_color(self.separator),
            renderer=self._job.renderer,
            password=self._job.password,
            threads=self.threads,
            notify=self._monitor.notice,
            cancel=self._monitor.cancel,
        )
        for source in inputs:
            if isinstance(source, Page):
                yield self.imposer.impose(source)
            else:
                with closing(read_pages(source, request)) as pages:
                    yield from map(self.imposer.impose, pages)

    def sides(self, inputs: Sequence[Input]) -> Generator[Side, None, None]:
        """One copy of the job, with the blank backs that duplex needs."""
        binder = Binder(self._job)
        with closing(self.pages(inputs, self._job.page_ranges)) as pages:
            for imposed in pages:
                blank, sheet = binder.next_side(imposed.sheet)
                if blank:
                    yield blank_side(blank)
                yield self.side(replace(imposed, sheet=sheet))
        if blank := binder.finish(inputs):
            yield blank_side(blank)

    def side(self, imposed: Imposed) -> Side:
        return Side(imposed.sheet, self._tasks(imposed))

    def _tasks(self, imposed: Imposed) -> Iterator[Task]:
        page, sheet, halftoner = imposed.page, imposed.sheet, self.screening.halftoner
        separate = self.separator.for_page(page)
        screen = halftoner.begin(sheet)
        mark = None
        if self._job.marks:
            from rip.pipeline.marks import Marks

            mark = Marks(imposed, self._job.mirror).drawn_on

        def run(top: int, rows: Array, read: Callable[[], Array], turn: _Turn) -> Codes:
            with turn:
                band = Band(top, separate(read()), rows, imposed.columns, imposed.left)
                band = mark(band) if mark else band
                turn.wait()
                codes = screen(band)
            if self._job.negative:
                codes = negative(codes, sheet, imposed.printable)
            composite = self._engine.composite_black and len(sheet.inks) > 1
            return composite_black(codes) if composite else codes

        row_bytes = page.width_px * page.space.channels * min(1, page.height_px / sheet.height_px)
        height = _band_rows(row_bytes + len(sheet.inks) * sheet.row_bytes)
        kept = _Source(page)
        turn = None
        for top in range(0, sheet.height_px, height):
            rows, read = kept.rows(imposed.rows[top : top + height])
            turn = _Turn(turn if halftoner.sequential else None)
            yield partial(run, top, rows, read, turn)
        kept.finish()


class Binder:
    """Decides which sides are backs, and where a back must stay blank."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._front: Sheet | None = None
        self._pages = 0

    @property
    def awaits_back(self) -> bool:
        return self._front is not None

    def next_side(self, sheet: Sheet) -> tuple[Sheet | None, Sheet]:
        """A blank back to print first, if any, and the sheet as a front or a back."""
        self._pages += 1
        if self._pages > MAX_PAGES:
            raise InputError(f"the job is past the limit of {MAX_PAGES:,} pages")
        front, sheet = self._front, replace(sheet, back=False)
        if front == sheet:
            self._front = None
            return None, replace(sheet, back=True)
        self._front = sheet if self._job.duplex else None
        return front and replace(front, back=True), sheet

    def finish(self, inputs: Sequence[Input]) -> Sheet | None:
        """The blank back that lets the next copy start on a fresh sheet, if it needs one."""
        if not inputs:
            raise UsageError("there is nothing to print: give at least one input")
        if not self._pages:
            names = ", ".join(str(source) for source in inputs)
            chosen = f" among {self._job.pages}" if self._job.pages else " to print"
            raise InputError(f"{names}: there is no page{chosen}")
        return replace(self._front, back=True) if self._front and self._job.copies > 1 else None


def blank_side(sheet: Sheet) -> Side:
    height = _band_rows(len(sheet.inks) * sheet.row_bytes)

    def paper(top: int) -> Codes:
        rows = min(height, sheet.height_px - top)
        return Codes(top, np.zeros((len(sheet.inks), rows, sheet.row_bytes), np.uint8))

    return Side(sheet, (partial(paper, top) for top in range(0, sheet.height_px, height)))


def _band_rows(row_bytes: float) -> int:
    return STRIP_ROWS * max(1, min(16, int(BAND_BYTES / row_bytes) // STRIP_ROWS))


class _Source:
    """A page's rows for each band: read at once if it is a stream, else by the band's task."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._bottom = 0

    def rows(self, wanted: Array) -> tuple[Array, Callable[[], Array]]:
        shown = wanted[wanted >= 0]
        if not len(shown):
            return wanted, partial(
                np.zeros, (0, self._page.width_px, self._page.space.channels), np.uint8
            )
        top, self._bottom = int(shown[0]), int(shown[-1]) + 1
        rows = np.maximum(wanted - top, -1)
        if not self._page.sequential:
            return rows, partial(self._page.read, top, self._bottom)
        samples = self._page.read(top, self._bottom)
        return rows, lambda: samples

    def finish(self) -> None:
        """Read to the end of a stream: damage in rows that a margin hides still fails the job."""
        if self._page.sequential and self._bottom < self._page.height_px:
            self._page.read(self._page.height_px - 1, self._page.height_px)


class _Turn:
    """A band's place in the queue for a screen that carries state down the page."""

    def __init__(self, earlier: "_Turn | None") -> None:
        self._earlier = earlier._done if earlier else None
        self._done: threading.Lock = threading.Lock()
        self._done.acquire()

    def wait(self) -> None:
        if self._earlier:
            self._earlier.acquire()
            self._earlier = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self.wait()  # A band that failed must not let the next overtake the one before it.
        self._done.release()
