from dataclasses import replace

import numpy as np
import pytest

import rip
from rip.core.job import Job
from rip.core.rows import RowReader
from rip.layout.placer import PagePlacer
from rip.pipeline import bands
from rip.pipeline.bands import Stage, band_tasks
from tests.printing import noise, page_of, uncalibrated


def as_a_stream(page):
    rows = iter(page.read(0, page.height_px).copy()[:, None])
    return replace(page, read=RowReader(lambda _: next(rows)), sequential=True)


@pytest.mark.parametrize("dpi", [7, 100, 600, 900])
@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize(("above", "below"), [(0, 3), (2, 0), (50, 70)])
def test_a_stage_gets_the_rows_that_it_declares(monkeypatch, dpi, stream, above, below):
    monkeypatch.setattr(bands, "BAND_BYTES", 1)
    placer = PagePlacer(uncalibrated("laserjet", max_sheet_mm=(99, 99)), Job(), print)
    page = page_of(noise(dpi, dpi), dpi)
    whole = placer.place(page)
    everything = rip.Band(0, whole.page.read(0, whole.page.height_px), whole.rows, whole.columns)
    expected = rip.enlarged(replace(everything, left=whole.left), whole.sheet)
    expected = np.pad(expected, ((above + 1, below + 1), (0, 0), (0, 0)))

    def look_around(rows_above, rows_below):
        def run(band):
            start = band.top + above + 1
            seen = rip.enlarged(band, whole.sheet)
            assert np.array_equal(seen, expected[start : start + band.height])
            return band.without_rows(rows_above, rows_below)

        return Stage(run, rows_above, rows_below)

    def overwrite(band):
        if band.samples.flags.writeable:
            band.samples[:] = 0
        return range(band.top, band.top + band.height)

    placed = placer.place(as_a_stream(page) if stream else page)
    stages = [look_around(above, below), look_around(1, 1), Stage(overwrite)]
    covered = [row for task in band_tasks(placed, stages) for row in task()]
    assert covered == list(range(whole.sheet.height_px))
