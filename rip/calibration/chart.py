"""A chart: its patches in their places, and the CGATS reference that describes it."""

import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

import numpy as np

from rip.calibration import columns
from rip.calibration.cgats import format_cgats
from rip.calibration.layout import CODE_BITS, PAGE_BITS, PATCH_RANGE_MM, ChartLayout, read_cells
from rip.calibration.patches import Kind, patches
from rip.calibration.printing import UNCORRECTED, Printing, printing_of, screen_names
from rip.calibration.table import number, read_table
from rip.core.errors import InputError, Notify, UsageError, ignore
from rip.core.files import StrPath
from rip.core.inks import CMYK
from rip.core.job import Job
from rip.core.media import Medium
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.colorimetry import spectra_to_xyz
from rip.emulator.inks import primaries
from rip.layout.placer import PagePlacer
from rip.profile import Profile
from rip.profile.model import ModelParameters

FORMAT_VERSION = 1
DEFAULT_PATCH_MM = 10.0

_ARGYLL_KINDS = {".ti1": "CTI1", ".ti2": "CTI2"}
_MAX_GRID_SIDE = 1000


@frozen(kw_only=True)
class Chart:
    inks: Array  # (patch, CMYK), 0..1, row by row and page by page.
    layout: ChartLayout
    printing: Printing
    code: int  # Printed on every page, so that no other chart's reference is taken for its own.

    @property
    def ids(self) -> list[str]:
        return [str(patch + 1) for patch in range(len(self.inks))]

    @property
    def page_count(self) -> int:
        return math.ceil(len(self.inks) / self.layout.per_page)

    def on_page(self, page: int) -> slice:
        return slice(page * self.layout.per_page, (page + 1) * self.layout.per_page)

    def page_from(self, black_cells: Array) -> int | None:
        """The page that a row of cells spells, if it is one of this chart's."""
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

    def reference(self, suffix: str = ".txt") -> str:
        """For a file with that suffix: Argyll's .ti1 or .ti2, or else plain CGATS.17."""
        layout, kind = self.layout, _ARGYLL_KINDS.get(suffix.lower(), "CGATS.17")
        rows_of = [
            len(self.inks[self.on_page(p)]) // layout.columns for p in range(self.page_count)
        ]
        keywords = {"DESCRIPTOR": "Calibration chart", "ORIGINATOR": "rip"}
        names = ["SAMPLE_ID", "SAMPLE_NAME", *(f"CMYK_{ink}" for ink in CMYK)]
        values = 100 * self.inks
        if kind != "CGATS.17":
            keywords |= {
                "COLOR_REP": "CMYK",
                "TARGET_INSTRUMENT": "GretagMacbeth i1 Pro",
                "STEPS_IN_PASS": str(layout.columns),
                "PASSES_IN_STRIPS2": ",".join(map(str, rows_of)),
                "STRIP_INDEX_PATTERN": "A-Z, A-Z",
                "PATCH_INDEX_PATTERN": "0-9,@-9,@-9;1-999",
                "INDEX_ORDER": "STRIP_THEN_PATCH",
            }
            names = [names[0], "SAMPLE_LOC", *names[2:], "XYZ_X", "XYZ_Y", "XYZ_Z"]
            values = np.hstack([values, 100 * _typical_xyz(self.inks)])
        keywords |= {
            "RIP_CHART": f"{FORMAT_VERSION} {self.code}",
            "RIP_LAYOUT": " ".join(f"{value:g}" for value in astuple(layout)),
            **self.printing.keywords(),
        }
        rows = ([n + 1, layout.label(n), *row] for n, row in enumerate(values.tolist()))
        return format_cgats(kind, keywords, names, rows)


def medium_for(profile: Profile, job: Job) -> Medium:
    """The sheet that the job asks for, if the engine takes it, or else the engine's default."""
    sheets = PagePlacer(profile, job, ignore).layout
    return sheets.chosen or sheets.media[0]


def make_chart(
    profile: Profile,
    job: Job,
    kind: Kind = "ramps",
    calibrated: bool = False,
    patch_mm: float = DEFAULT_PATCH_MM,
    notify: Notify = ignore,
) -> Chart:
    """A chart for the job's sheet and screen, to be printed uncorrected or through its curves.

    The patches are shuffled, so that unevenness across the sheet does not pass for a curve.
    """
    if not PATCH_RANGE_MM[0] <= patch_mm <= PATCH_RANGE_MM[1]:
        raise UsageError("a patch must be from {:g} to {:g} mm".format(*PATCH_RANGE_MM))
    names, medium = screen_names(profile, job.screen), medium_for(profile, job)
    curves, limit = printing_of(profile, names), profile.color.ink_limit_percent
    inks = patches(kind, profile.engine.ink_names, limit, curves, calibrated)
    layout = ChartLayout.fitting(len(inks), medium, profile.engine.margins_mm, round(patch_mm, 2))
    inks = np.pad(inks, ((0, -len(inks) % layout.columns), (0, 0)))
    inks = inks[np.random.RandomState(0).permutation(len(inks))]
    printing = printing_of(profile, names, calibrated)
    if calibrated and printing.curves == UNCORRECTED:
        notify(f"{profile.name} has no curves for '{names['K']}', so the chart is uncorrected")
    digest = zlib.crc32(inks.tobytes() + repr((layout, printing)).encode())
    code = digest % (1 << CODE_BITS) | 1  # Never all paper, as the row at the foot of the page is.
    return Chart(inks=inks, layout=layout, printing=printing, code=code)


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
    layout = ChartLayout(across, down, *values[4:])
    sound = 1 <= min(across, down) <= max(across, down) <= _MAX_GRID_SIDE and min(values) >= 0
    sound &= PATCH_RANGE_MM[0] <= layout.patch_mm <= PATCH_RANGE_MM[1]
    if not sound or len(inks) > layout.per_page << PAGE_BITS:
        raise InputError(f"{path}: RIP_LAYOUT is damaged")
    order = table.numbers([table.find(*columns.ID_COLUMNS) or 0])[:, 0]
    if sorted(order) != list(range(1, len(inks) + 1)):
        raise InputError(f"{path}: patches are missing from it, or are there twice")
    return Chart(inks=inks[order.argsort()], layout=layout, printing=printing, code=code)


def references_beside(job: StrPath) -> list[Path]:
    """The references of a chart at this path: for Argyll, and for other programs."""
    path = Path(job).resolve() if Path(job).name in ("", "..") else Path(job)
    return [path.parent / (path.stem + suffix) for suffix in (".ti2", "-reference.txt")]


def references_for(destination: str, chart: Chart) -> list[Path]:
    """Beside a file or folder. For a printer they go in the current folder, named by the chart's
    code, so that they never replace those of a chart that is still to be measured."""
    is_printer = destination == "-" or re.match(r"[A-Za-z][A-Za-z0-9+.-]+:|/dev/", destination)
    return references_beside(f"chart-{chart.code}" if is_printer else destination)


def _typical_xyz(inks: Array) -> Array:
    """Roughly the colours to expect, by which Argyll tells a strip that was read backwards."""
    present = np.arange(16)[:, None] >> np.arange(4) & 1
    shares = np.where(present, inks[:, None], 1 - inks[:, None]).prod(axis=2)
    return np.asarray((shares @ np.sqrt(spectra_to_xyz(primaries(ModelParameters(), CMYK)))) ** 2)
