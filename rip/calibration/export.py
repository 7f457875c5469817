"""Fitted curves in the files that other programs take. An ink that was not fitted is unchanged."""

import csv
import io

import numpy as np

from rip.calibration.cgats import format_cgats
from rip.calibration.fit import INPUT_PERCENT, Fit
from rip.core.inks import CMYK, Ink, in_plate_order

_CAL_STEPS = 256


def to_csv(fit: Fit) -> str:
    """`input`, C, M, Y, K and any spot inks, at every percent."""
    inks = in_plate_order([*CMYK, *fit.curves])
    curves = np.column_stack([fit.curves.get(ink, INPUT_PERCENT) for ink in inks])
    rows = (
        [f"{x:g}", *(f"{v:.2f}" for v in row)] for x, row in zip(INPUT_PERCENT, curves, strict=True)
    )
    return csv_text([["input", *map(as_text_cell, inks)], *rows])


def to_cal(fit: Fit, inks: tuple[Ink, ...]) -> str:
    """ArgyllCMS's calibration file, for an engine with the process `inks`: K, or CMYK."""
    space, amounts = "".join(inks), np.linspace(0, 1, _CAL_STEPS)
    curves = [
        np.interp(100 * amounts, INPUT_PERCENT, fit.curves.get(k, INPUT_PERCENT)) for k in inks
    ]
    keywords = {
        "DESCRIPTOR": "Argyll Device Calibration Curves",
        "ORIGINATOR": "rip",
        "DEVICE_CLASS": "OUTPUT",
        "COLOR_REP": space,
    }
    rows = np.column_stack([amounts, np.transpose(curves) / 100]).tolist()
    return format_cgats("CAL", keywords, [f"{space}_{name}" for name in ("I", *inks)], rows)


def as_text_cell(name: str) -> str:
    """A name that a spreadsheet would otherwise run as a formula gets a leading apostrophe."""
    return "'" * name.startswith(("=", "+", "-", "@", "'")) + name


def csv_text(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
