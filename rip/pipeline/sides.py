"""Reads and places a job's pages, and gives each side as a stream of tasks of one band each."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from rip.core.errors import ProfileError
from rip.core.files import StrPath
from rip.core.job import Job, Monitor, PageRanges
from rip.core.machine import usable_cores
from rip.core.raster import (
    MM_PER_INCH,
    PT_PER_INCH,
    Page,
    Sheet,
)
from rip.core.values import frozen
from rip.layout.duplex import DuplexSequencer
from rip.layout.placer import PagePlacer, PlacedPage, as_back
from rip.pages import read_pages
from rip.pages.request import Request
from rip.pipeline.bands import Task, band_tasks, blank_tasks
from rip.pipeline.color import page_color, separator_for
from rip.pipeline.press import Press
from rip.pipeline.screens import Screening, screen_of
from rip.pipeline.stages import stages_for
from rip.profile import Profile

Input = StrPath | Page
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
        self._profile, self._job, self._monitor = profile, job, monitor
        self.placer = PagePlacer(profile, job, monitor.notice)
        screen = screen_of(profile, job, monitor.notice)
        self.screening = Screening(profile, screen, self.placer.inks, job.raw, monitor.notice)
        self.separator = separator_for(profile, job, self.screening, monitor.notice)
        self.press = Press(profile, job, self.screening, self.separator, monitor.notice)

    def pages(
        self, inputs: Sequence[Input], chosen: PageRanges
    ) -> Generator[PlacedPage, None, None]:
        """The chosen pages of each input in turn."""
        medium = self.placer.layout.chosen or self.placer.layout.media[0]
        width_pt, height_pt = (side * PT_PER_INCH / MM_PER_INCH for side in medium.size_mm)
        request = Request(
            pages=chosen,
            plan=self.placer.plan,
            dpi=self.placer.render_dpi,
            default_size_pt=(width_pt, height_pt),
            color=page_color(self.separator),
            spots=self.press.fates,
            box=self._job.box or ("bleed" if self._job.repeat else "crop"),
            renderer=self._job.renderer,
            password=self._job.password,
            threads=self.threads,
            notify=self._monitor.notice,
            cancel=self._monitor.cancel,
        )
        for source in inputs:
            if isinstance(source, Page):
                yield self._place(source)
            else:
                with closing(read_pages(source, request)) as pages:
                    yield from map(self._place, pages)

    def _place(self, page: Page) -> PlacedPage:
        return self.press.with_plates(self.placer.place(page))

    def sides(self, inputs: Sequence[Input]) -> Generator[Side, None, None]:
        """One copy of the job, with the blank backs that duplex needs."""
        sequencer = DuplexSequencer(self._job)
        with closing(self.pages(inputs, self._job.page_ranges)) as pages:
            for placed in pages:
                blank, sheet = sequencer.next_side(self.press.admit(placed.sheet, placed.page.name))
                if blank:
                    yield blank_side(blank)
                yield self.side(replace(placed, sheet=sheet))
        if blank := sequencer.finish(inputs):
            yield blank_side(blank)
        self.press.conclude()

    def side(self, placed: PlacedPage) -> Side:
        return Side(placed.sheet, self._tasks(as_back(placed) if placed.sheet.back else placed))

    def _tasks(self, placed: PlacedPage) -> Iterator[Task]:
        parts = self.separator, self.screening, self.press
        stages = stages_for(placed, self._profile, self._job, *parts)
        yield from band_tasks(placed, stages)


def blank_side(sheet: Sheet) -> Side:
    return Side(sheet, blank_tasks(sheet))
