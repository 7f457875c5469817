"""The files that say what a chart's patches are: for Argyll, other programs, and a spreadsheet."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np

from rip.calibration.cgats import format_cgats
from rip.calibration.chart import Chart
from rip.calibration.export import as_text_cell, csv_text
from rip.calibration.layout import StripLayout
from rip.calibration.printing import ink_columns, spot_keywords
from rip.calibration.strips import spacer_inks, typical_xyz
from rip.core.errors import UsageError
from rip.core.files import StrPath
from rip.core.inks import BLACK_ONLY, CMYK

_XYZ_COLUMNS = ["XYZ_X", "XYZ_Y", "XYZ_Z"]


def reference(chart: Chart, suffix: str = ".txt") -> str:
    """For a file with that suffix: Argyll's .ti1 or .ti2, a form as .csv, or else CGATS.17."""
    if (suffix := suffix.lower()) == ".csv":
        return _form(chart)
    if suffix == ".ti1" and chart.spots:
        raise UsageError("a .ti1 file cannot hold spot inks: printtarg would print them as paper")
    layout, ids = chart.layout, range(len(chart.inks))
    keywords = {"DESCRIPTOR": "Calibration chart", "ORIGINATOR": "rip"}
    kind, label, names = "CGATS.17", "SAMPLE_NAME", ink_columns(chart.spots)
    values = 100 * chart.inks
    if suffix in (".ti1", ".ti2"):
        keywords |= _for_argyll(chart)
        kind, label, names = f"CTI{suffix[-1]}", "SAMPLE_LOC", names + _XYZ_COLUMNS
        values = np.hstack([values, 100 * typical_xyz(chart.looks)])
    is_strips = isinstance(layout, StripLayout)
    keywords |= {
        "RIP_CHART": f"{2 if is_strips or chart.spots else 1} {chart.code}",
        "RIP_LAYOUT": " ".join(f"{value:g}" for value in astuple(layout)),
        **({"RIP_INSTRUMENT": "i1pro"} if is_strips else {}),
        **spot_keywords(chart.spots),
        **chart.printing.keywords(),
    }
    rows = ([n + 1, layout.label(n), *row] for n, row in zip(ids, values.tolist(), strict=True))
    text = format_cgats(kind, keywords, ["SAMPLE_ID", label, *names], rows)
    return text + _spacer_table(chart) if suffix == ".ti1" else text


def _for_argyll(chart: Chart) -> dict[str, str]:
    length, pages = chart.layout.columns, range(chart.page_count)
    strips = [len(chart.inks[chart.on_page(page)]) // length for page in pages]
    white = 100 * typical_xyz(np.zeros((1, 4)))[0]
    return {
        "COLOR_REP": "CMYK",
        "APPROX_WHITE_POINT": " ".join(f"{value:.4f}" for value in white),
        "TARGET_INSTRUMENT": "GretagMacbeth i1 Pro",
        # With this, chartread tells by the colours which strip was read, and in which direction.
        "CHART_ID" if chart.in_steps else "RANDOM_START": str(chart.code),
        "STEPS_IN_PASS": str(length),
        "PASSES_IN_STRIPS2": ",".join(map(str, strips)),
        "STRIP_INDEX_PATTERN": "A-Z, A-Z",
        "PATCH_INDEX_PATTERN": "0-9,@-9,@-9;1-999",
        "INDEX_ORDER": "STRIP_THEN_PATCH",
    }


def _spacer_table(chart: Chart) -> str:
    """printtarg takes its spacers from a second table."""
    inks = spacer_inks(CMYK if chart.inks[:, :3].any() else BLACK_ONLY)
    values = 100 * np.hstack([inks, typical_xyz(inks)])
    keywords = {"DESCRIPTOR": "Spacers", "DENSITY_EXTREME_VALUES": str(len(inks))}
    rows = ([index, *row] for index, row in enumerate(values.tolist()))
    return format_cgats("CTI1", keywords, ["INDEX", *ink_columns(()), *_XYZ_COLUMNS], rows)


def _form(chart: Chart) -> str:
    """A row for each patch, ink by ink, with a column to fill in."""
    if not chart.in_steps:
        raise UsageError("a .csv form to fill in comes only with --kind short")
    names, length = (*CMYK, *chart.spots), chart.layout.columns
    rows = [
        [f"Chart {chart.code}. Type each patch's density through its own ink's filter."],
        *([key, value] for key, value in chart.printing.keywords().items()),
        ["Patch", "Ink", "Percent", "Density"],
    ]
    for column, place in enumerate(chart.inks[-length:].argmax(axis=1)):
        rows += [
            [
                chart.layout.label(n),
                as_text_cell(names[place]),
                f"{100 * chart.inks[n, place]:g}",
                "",
            ]
            for n in range(column, len(chart.inks), length)
        ]
    return csv_text(rows)


def references_beside(job: StrPath, with_form: bool = False) -> list[Path]:
    """The references of a chart at this path: for Argyll, for other programs, and to fill in."""
    path = Path(job).resolve() if Path(job).name in ("", "..") else Path(job)
    suffixes = [".ti2", "-reference.txt", *[".csv"] * with_form]
    return [path.parent / (path.stem + suffix) for suffix in suffixes]


def references_for(destination: str, chart: Chart) -> list[Path]:
    """Beside a file or folder. For a printer they go in the current folder, named by the chart's
    code, so that they never replace those of a chart that is still to be measured."""
    is_printer = destination == "-" or re.match(r"[A-Za-z][A-Za-z0-9+.-]+:|/dev/", destination)
    return references_beside(f"chart-{chart.code}" if is_printer else destination, chart.in_steps)
