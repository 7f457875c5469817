"""The tints of one ink among the readings of a screens chart."""

from dataclasses import replace
from typing import Self

import numpy as np

from rip.calibration import screens_chart
from rip.calibration.readings import Measurements
from rip.calibration.scale import Scale, method_for
from rip.core.cie import lightness
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

_MIN_CONTRAST = 0.1
_DARKEST = 0.02  # A filter made from XYZ can read less, or even below zero.
_MIN_SHARE_READ = 0.5
_ADVICE = "print one with `rip calibrate chart --kind screens`"


@frozen
class Tints:
    ink: Ink
    rows: Array  # Their places among the readings.
    levels: Array  # Their 8-bit amounts.
    tones: Array  # By Murray–Davies, 0 for paper and 1 for the solid.
    solid: float  # The solid's reflectance over the paper's.

    @classmethod
    def of(cls, readings: Measurements, ink: Ink) -> Self | None:
        """None if too few of them were read."""
        signal = Scale(method_for(readings)).signal(readings, ink)
        levels = np.rint(255 * readings.inks[:, CMYK.index(ink)]).astype(int)
        read = readings.alone(ink) & ~np.isnan(signal)
        papers, solids = signal[read & (levels == 0)], signal[read & (levels == 255)]
        rows, expected = np.flatnonzero(read & (levels % 255 > 0)), screens_chart.levels_of(ink)
        if not np.isin(levels[rows], expected).all():
            raise InputError(f"{readings.name}: not the patches of a screens chart; {_ADVICE}")
        if not (
            len(papers) and len(solids) and len({*levels[rows]}) > _MIN_SHARE_READ * len(expected)
        ):
            return None
        paper, solid = _middle(papers), _middle(solids)
        if paper <= 0 or paper - solid < _MIN_CONTRAST * paper:
            raise InputError(
                f"{readings.name}: the {ink} solid is hardly darker than paper, if at all"
            )
        tones = (paper - signal[rows]) / (paper - solid)
        return cls(ink, rows, levels[rows], tones, solid / paper)

    def only(self, wanted: Array) -> Self:
        rows, levels, tones = self.rows[wanted], self.levels[wanted], self.tones[wanted]
        return replace(self, rows=rows, levels=levels, tones=tones)

    def lightness(self, tones: Array) -> Array:
        """The L* of the ink's own filter, in which an instrument's noise is about even."""
        return lightness(1 - tones * (1 - max(self.solid, _DARKEST)))


def check_chart(readings: Measurements) -> None:
    if readings.printing and readings.printing.screen != screens_chart.NAME:
        raise InputError(f"{readings.name}: these are readings of another chart; {_ADVICE}")


def _middle(values: Array) -> float:
    """The mean of the middle half, which one misread patch does not move."""
    outer = len(values) // 4
    return float(np.sort(values)[outer : len(values) - outer].mean())
