"""Single-ink ramps among the readings, as tone from paper (0) to solid (1)."""

from typing import Literal

import numpy as np

from rip.calibration.measurements import Measurements
from rip.calibration.smoothing import OUTLIER_FLOOR, Rise, fit_rise
from rip.core.cie import lightness
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

Method = Literal["status-e", "xyz"]
"""What tone value is taken from: densities, or CIE XYZ as in ISO/TS 10128."""

MIN_TINTS = 3

# Cyan's X holds a part that comes from blue light, which cyan hardly absorbs.
_XYZ_FILTERS = np.array([[1, 0, -0.55], [0, 1, 0], [0, 0, 1], [0, 1, 0]])
_MIN_CONTRAST = 0.1
_MAX_SCATTER = 0.05
_OVERSHOOT = 0.08


@frozen
class Scale:
    """How a reading becomes a tone: by Murray–Davies, or in even steps of L*."""

    method: Method = "status-e"
    lightness: bool = False

    def __str__(self) -> str:
        source = "Status E densities" if self.method == "status-e" else "CIE XYZ"
        return f"{'L*' if self.lightness else 'Murray-Davies tone value'} from {source}"

    def signal(self, readings: Measurements, ink: Ink) -> Array:
        """For each patch, the quantity that tone is linear in. Yellow hardly lowers L*, so its
        lightness is that of the blue light."""
        channel = CMYK.index("K" if self.lightness and ink != "Y" else ink)
        if self.method == "xyz":
            readings.lab("tone value from XYZ")
            reflectance = readings.xyz @ _XYZ_FILTERS[channel]
        elif readings.densities is None:
            raise InputError(
                f"{readings.name}: Status E needs spectra or densities; it has neither"
            )
        else:
            reflectance = 10 ** -readings.densities[:, channel]
        return np.asarray(lightness(reflectance) / 100 if self.lightness else reflectance)


@frozen
class Outlier:
    patch: str
    ink: Ink
    amount_percent: float
    tone_percent: float
    expected_percent: float

    def __str__(self) -> str:
        what = f"{self.ink} {self.amount_percent:g} %" if self.amount_percent else "paper"
        return (
            f"patch {self.patch} ({what}) is an outlier: it reads {self.tone_percent:.1f} "
            f"where the others give {self.expected_percent:.1f}"
        )


@frozen
class Ramp:
    """The patches of one ink alone, with paper and solid."""

    ink: Ink
    rows: Array  # Their places among the readings.
    amounts: Array
    tones: Array
    kept: Array  # False for an outlier.
    response: Rise  # Tone against amount.
    outliers: tuple[Outlier, ...]

    @property
    def midtone_percent(self) -> float:
        return float(100 * self.response.at(np.array(0.5)))

    def averaged(self, values: Array) -> tuple[Array, Array]:
        """Each amount once, with the mean of its (patch, column) values.

        An outlier counts only where no sound reading of the same amount contradicts it.
        """
        levels, level_of = np.unique(self.amounts, return_inverse=True)
        weights = np.where(self.kept, 1, 1e-9)
        sums = [np.bincount(level_of, weights * column) for column in values.T]
        return levels, np.column_stack(sums) / np.bincount(level_of, weights)[:, None]


def method_for(*readings: Measurements) -> Method:
    """Status E, unless only XYZ serves for all of these."""
    lacks_densities = any(
        each.densities is None or np.isnan(each.densities[:, each.inks.any(axis=0)]).any()
        for each in readings
    )
    return "xyz" if lacks_densities and all(r.xyz is not None for r in readings) else "status-e"


def find_ramps(
    readings: Measurements, inks: tuple[Ink, ...], scale: Scale
) -> tuple[dict[Ink, Ramp], list[str]]:
    """The ramps that there are, at least one, and what is missing from each of the others."""
    if readings.inks.any(axis=1).all():
        count = len(readings.ids)
        raise InputError(
            f"{readings.name}: no patch of bare paper among its {count}; "
            f"a ramp needs paper, a solid and {MIN_TINTS} tints or more"
        )
    ramps, lacks = {}, []
    for ink in inks:
        rows = np.flatnonzero(~np.delete(readings.inks, CMYK.index(ink), axis=1).any(axis=1))
        amounts = readings.inks[rows, CMYK.index(ink)]
        signal = scale.signal(readings, ink)[rows]
        if lack := _lack(amounts, signal):
            lacks.append(f"{ink} has {lack}")
        else:
            ramps[ink] = _ramp(readings, ink, rows, signal)
    if not ramps:
        raise InputError(f"{readings.name}: no ramp of a single ink: {', '.join(lacks)}")
    return ramps, lacks


def _lack(amounts: Array, signal: Array) -> str | None:
    if not amounts.any():
        return "no patches of its own"
    if np.isnan(signal).any():
        return "no density for its filter"
    if amounts.max() < 1:
        return "no solid"
    return f"fewer than {MIN_TINTS} tints" if len(np.unique(amounts)) < MIN_TINTS + 2 else None


def _ramp(readings: Measurements, ink: Ink, rows: Array, signal: Array) -> Ramp:
    amounts = readings.inks[rows, CMYK.index(ink)]
    papers, solids = amounts == 0, amounts == 1
    # Of two readings that disagree, the one nearer the tints took in a neighbour.
    paper = np.quantile(signal[papers], 0.5, method="higher")
    solid = np.quantile(signal[solids], 0.5, method="lower")
    if paper <= 0 or paper - solid < _MIN_CONTRAST * paper:
        raise InputError(f"{readings.name}: the {ink} solid is hardly darker than paper, if at all")
    kept = np.abs((paper - signal) / (paper - solid) - amounts) < OUTLIER_FLOOR
    paper, solid = signal[papers & kept].mean(), signal[solids & kept].mean()
    tones = (paper - signal) / (paper - solid)

    tints = ~(papers | solids)
    for end, beyond in (("solid", tones > 1 + _OVERSHOOT), ("paper", tones < -_OVERSHOOT)):
        if len(np.unique(amounts[beyond & tints])) > 1 + tints.sum() // 100:
            raise InputError(
                f"{readings.name}: {ink} tints read beyond the {end}: measure the {end} again, "
                "and check that the readings are in the chart's order"
            )
    response, kept[tints] = fit_rise(amounts[tints], tones[tints])
    expected = response.at(amounts)
    if np.std((tones - expected)[kept & tints]) > _MAX_SCATTER or kept[tints].mean() < 0.7:
        raise InputError(
            f"{readings.name}: the {ink} readings do not follow the ink amounts: "
            "are they of this chart, and in its order?"
        )
    percents = np.round(100 * np.column_stack([amounts, tones, expected]), 2)
    outliers = [
        Outlier(readings.ids[row], ink, *values)
        for row, values in zip(rows[~kept], percents[~kept].tolist(), strict=True)
    ]
    return Ramp(ink, rows, amounts, tones, kept, response, tuple(outliers))
