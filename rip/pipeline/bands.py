"""Cuts a placed page into bands, each with the neighbouring rows that its stages ask for."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from rip.core.raster import STRIP_ROWS, Array, Band, Codes, Page, Sheet
from rip.core.rows import with_rows_above
from rip.core.values import frozen
from rip.layout.placer import PlacedPage

Task = Callable[[], Codes]

BAND_BYTES = 8 << 20
"""About how much a band holds: enough to hide Python's share, little enough to stay in cache."""


@frozen
class Stage:
    """One step of a band: from `Band` to `Band`, from `Band` to `Codes`, or on `Codes`.

    A stage that takes a `Band` may ask for device rows above and below it. The band then arrives
    with those rows added, and the stage returns only the rows between them. Rows beyond the sheet
    are paper, so the band's `top` may be negative.
    """

    run: Callable[[Any], Any]
    rows_above: int = 0
    rows_below: int = 0
    sequential: bool = False  # It carries state down the page, so bands must come in order.
    enlarges: bool = False  # It returns a sample for each device pixel, so bands must be shorter.


def chained(stages: Sequence[Stage]) -> Stage:
    """Several stages as one."""

    def run(value: Any) -> Any:
        for stage in stages:
            value = stage.run(value)
        return value

    above, below = sum(s.rows_above for s in stages), sum(s.rows_below for s in stages)
    return Stage(run, above, below, any(stage.sequential for stage in stages))


def band_tasks(placed: PlacedPage, stages: Sequence[Stage]) -> Iterator[Task]:
    """A task for each band. They must be taken in order, but may run side by side."""
    page, sheet = placed.page, placed.sheet
    above = sum(stage.rows_above for stage in stages)
    below = sum(stage.rows_below for stage in stages)
    in_turn = max((n + 1 for n, stage in enumerate(stages) if stage.sequential), default=0)

    def run(top: int, rows: Array, reads: list[Callable[[], Array]], turn: _Turn) -> Codes:
        with turn:
            samples, *spots = (read() for read in reads)
            value: Any = Band(top - above, samples, rows, placed.columns, placed.left, (*spots,))
            del samples, spots  # A stage's input is freed as soon as the stage is done.
            for stage in stages[:in_turn]:
                if stage.sequential:
                    turn.wait()
                value = stage.run(value)
        for stage in stages[in_turn:]:
            value = stage.run(value)
        codes: Codes = value
        return codes

    channels = page.space.channels + len(page.spots)
    row_bytes = page.width_px * channels * min(1, page.height_px / sheet.height_px)
    if any(stage.enlarges for stage in stages):  # Counted by half, or few rows would be its own.
        row_bytes += len(placed.columns) * len(sheet.inks) / 2
    height = _band_rows(row_bytes + len(sheet.inks) * sheet.row_bytes)
    # Shared rows are worked on twice, so a band that shares many must be taller.
    height = max(height, STRIP_ROWS * min(8, round(4 * (above + below) / STRIP_ROWS)))
    paper = np.full(above + below, -1, np.int32)
    source_rows = np.concatenate([paper[:above], placed.rows, paper[:below]])
    planes = page, *(spot.amounts for spot in page.spots)
    windows, turn = [_RowWindow(plane, overlap=above + below) for plane in planes], None
    for top in range(0, sheet.height_px, height):
        wanted = source_rows[top : top + above + height + below]
        rows, reads = zip(*(window.rows(wanted) for window in windows), strict=True)
        turn = _Turn(turn if in_turn else None)
        yield partial(run, top, rows[0], list(reads), turn)
    for window in windows:
        window.finish()


def blank_tasks(sheet: Sheet) -> Iterator[Task]:
    """The tasks of a side that stays unprinted."""
    height = _band_rows(len(sheet.inks) * sheet.row_bytes)

    def paper(top: int) -> Codes:
        rows = min(height, sheet.height_px - top)
        return Codes(top, np.zeros((len(sheet.inks), rows, sheet.row_bytes), np.uint8))

    return (partial(paper, top) for top in range(0, sheet.height_px, height))


def _band_rows(row_bytes: float) -> int:
    return STRIP_ROWS * max(1, min(16, int(BAND_BYTES / row_bytes) // STRIP_ROWS))


class _RowWindow:
    """A page's rows for each band: read at once if it is a stream, else by the band's task.

    Neighbouring bands share `overlap` device rows. A stream cannot go back, so the source rows
    under them are kept from one band to the next.
    """

    def __init__(self, page: Page, overlap: int) -> None:
        self._page, self._overlap = page, overlap
        self._bottom = 0
        self._kept: Array | None = None  # The rows just above `_bottom`.

    def rows(self, wanted: Array) -> tuple[Array, Callable[[], Array]]:
        """`wanted` as indices into the band's own samples, and a function that gives those."""
        page, shown = self._page, wanted[wanted >= 0]
        if not len(shown):
            return wanted, partial(np.zeros, (0, page.width_px, page.space.channels), np.uint8)
        top, bottom = int(shown[0]), int(shown[-1]) + 1
        rows = np.maximum(wanted - top, -1)
        if not page.sequential:
            return rows, partial(page.read, top, bottom)
        samples = self._read(top, bottom)
        shared = rows[len(rows) - self._overlap :]
        shared = shared[shared >= 0]
        self._kept = samples[shared[0] :].copy() if len(shared) else None  # Stages overwrite them.
        self._bottom = bottom
        return rows, lambda: samples

    def _read(self, top: int, bottom: int) -> Array:
        if self._kept is None:
            return self._page.read(top, bottom)
        if bottom == self._bottom:
            return self._kept
        return with_rows_above(self._kept, self._page.read(self._bottom, bottom))

    def finish(self) -> None:
        """Read to the end of a stream: damage in rows that a margin hides still fails the job."""
        if self._page.sequential and self._bottom < self._page.height_px:
            self._page.read(self._page.height_px - 1, self._page.height_px)


class _Turn:
    """A band's place in the queue for a stage that carries state down the page."""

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
