"""A test chart and the positions of its patches, newly made or read from its reference file."""

import math
import zlib
from collections.abc import Mapping
from typing import Literal

import numpy as np

from rip.calibration import columns
from rip.calibration.layout import (
    CODE_BITS,
    PAGE_BITS,
    PATCH_RANGE_MM,
    STRIP_PITCH_MM,
    ChartLayout,
    StripLayout,
    read_cells,
)
from rip.calibration.patches import Kind, patches
from rip.calibration.printing import Printing, printing_of, screen_names
from rip.calibration.strips import contrasting_order
from rip.calibration.table import number, read_table
from rip.core.errors import InputError, Notify, UsageError, ignore
from rip.core.files import StrPath
from rip.core.inks import Ink
from rip.core.job import Job
from rip.core.media import Medium
from rip.core.raster import Array
from rip.core.values import frozen
from rip.layout.placer import PagePlacer
from rip.profile import Profile

FORMAT_VERSION = 2  # A chart with neither strips nor spot inks is still written in format 1.
DEFAULT_PATCH_MM = 10.0

Instrument = Literal["i1pro"]

_STRIP_PITCH_RANGE_MM = (8.0, 22.0)
_MAX_GRID_SIDE = 1000


@frozen(kw_only=True)
class Chart:
    inks: Array  # (patch, ink), 0..1, row by row and page by page.
    layout: ChartLayout
    printing: Printing
    code: int  # Printed on every page, so that no other chart's reference is taken for its own.
    spots: tuple[Ink, ...] = ()  # The inks of the columns after CMYK.
    expected: Printing = Printing()  # Curves that would make the amounts print with usual gain.

    @property
    def looks(self) -> Array:
        """The amounts that would print as these patches do on a calibrated printer."""
        return self.expected.amounts(self.inks)

    @property
    def in_steps(self) -> bool:
        """Whether each column is one ink's ramp, in order."""
        rows = self.inks.reshape(-1, self.layout.columns, self.inks.shape[1]).sum(axis=2)
        return len(rows) > 2 and bool((np.diff(rows, axis=0) > 0).all())

    @property
    def ids(self) -> list[str]:
        return [str(patch + 1) for patch in range(len(self.inks))]

    @property
    def page_count(self) -> int:
        return math.ceil(len(self.inks) / self.layout.per_page)

    def on_page(self, page: int) -> slice:
        return slice(page * self.layout.per_page, (page + 1) * self.layout.per_page)

    def page_from(self, black_cells: Array) -> int | None:
        """The page number that a row of code cells encodes, if it belongs to this chart."""
        code, page = read_cells(black_cells)
        return page if code == self.code and page < self.page_count else None

    @property
    def mismatch(self) -> str:
        return f"not a page of chart {self.code}, which the reference describes"

    def in_order(self, readings: Mapping[int, Array], name: str) -> Array:
        """A row for each patch, from readings by patch number."""
        for patch in range(len(self.inks)):
            if patch not in readings:
                page = patch // self.layout.per_page + 1
                raise InputError(f"{name}: page {page} of the chart's {self.page_count} is missing")
        return np.array([readings[patch] for patch in range(len(self.inks))])


def medium_for(profile: Profile, job: Job) -> Medium:
    """The sheet that the job asks for, if the engine takes it, or else the engine's default."""
    sheets = PagePlacer(profile, job, ignore).layout
    return sheets.chosen or sheets.media[0]


def make_chart(
    profile: Profile,
    job: Job,
    kind: Kind = "ramps",
    calibrated: bool = False,
    patch_mm: float | None = None,
    notify: Notify = ignore,
    instrument: Instrument | None = None,
    spots: tuple[Ink, ...] = (),
) -> Chart:
    """A chart for the job's sheet and screen, to be printed uncorrected or through its curves.

    The patches are shuffled, so that unevenness across the sheet does not pass for a curve. Only a
    short chart that is to be read by hand keeps them in order.
    """
    usual_mm, (least_mm, most_mm) = (
        (STRIP_PITCH_MM, _STRIP_PITCH_RANGE_MM)
        if instrument
        else (DEFAULT_PATCH_MM, PATCH_RANGE_MM)
    )
    patch_mm = usual_mm if patch_mm is None else round(patch_mm, 2)
    if not least_mm <= patch_mm <= most_mm:
        raise UsageError(f"a patch must be from {least_mm:g} to {most_mm:g} mm")
    names, medium = screen_names(profile, job.screen), medium_for(profile, job)
    curves, limit = printing_of(profile, names, spots=spots), profile.color.ink_limit_percent
    inks = patches(kind, (*profile.engine.ink_names, *spots), limit, curves, calibrated)
    ramps = int(inks.any(axis=0).sum()) if kind == "short" and not instrument else 0
    layout = (StripLayout if instrument else ChartLayout).fitting(
        len(inks), medium, profile.engine.margins_mm, patch_mm, ramps
    )
    inks = np.pad(inks, ((0, -len(inks) % layout.columns), (0, 0)))
    if not ramps:
        inks = inks[np.random.RandomState(0).permutation(len(inks))]
    expected = Printing() if calibrated else curves
    if instrument:
        inks = inks[contrasting_order(expected.amounts(inks), layout.columns, (*names,))]
    printing = printing_of(profile, names, calibrated, spots)
    if calibrated and printing.uncorrected:
        notify(f"{profile.name} has no curves for '{names['K']}', so the chart is uncorrected")
    digest = zlib.crc32(inks.tobytes() + repr((layout, printing, *spots)).encode())
    code = digest % (1 << CODE_BITS) | 1  # Never all paper, as the row at the foot of the page is.
    return Chart(
        inks=inks, layout=layout, printing=printing, code=code, spots=spots, expected=expected
    )


def read_chart(path: StrPath) -> Chart:
    """The chart that a reference describes."""
    table = read_table(path, columns.is_header)
    inks, printing = columns.inks(table), Printing.of(table)
    stated = " ".join(table.keywords.get(key, "") for key in ("RIP_CHART", "RIP_LAYOUT"))
    values = [number(value) for value in stated.split()]
    if values and values[0] > FORMAT_VERSION:
        raise InputError(f"{path}: chart format {values[0]:g} needs a later release of rip")
    if inks is None or printing is None or len(values) != 7 or not np.isfinite(values).all():
        raise InputError(f"{path}: not a reference that `rip calibrate chart` wrote")
    code, across, down = map(int, values[1:4])
    layout = (StripLayout if "RIP_INSTRUMENT" in table.keywords else ChartLayout)(
        across, down, *values[4:]
    )
    sound = 1 <= min(across, down) <= max(across, down) <= _MAX_GRID_SIDE and min(values) >= 0
    sound &= PATCH_RANGE_MM[0] <= layout.patch_mm <= PATCH_RANGE_MM[1]
    sound = sound and len(inks) % across == 0
    if not sound or len(inks) > layout.per_page << PAGE_BITS:
        raise InputError(f"{path}: RIP_LAYOUT is damaged")
    order = table.numbers([table.find(*columns.ID_COLUMNS) or 0])[:, 0]
    if sorted(order) != list(range(1, len(inks) + 1)):
        raise InputError(f"{path}: patches are missing from it, or are there twice")
    spots = columns.spots(table)
    return Chart(
        inks=inks[order.argsort()], layout=layout, printing=printing, code=code, spots=spots
    )
