"""Single-ink ramps among the readings, as tone from paper (0) to solid (1)."""

from collections.abc import Iterable, Mapping

import numpy as np

from rip.calibration.ink_limits import find_limit
from rip.calibration.readings import Measurements
from rip.calibration.scale import Scale
from rip.calibration.smoothing import OUTLIER_FLOOR, Rise, fit_rise
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

MIN_TINTS = 3

_MIN_CONTRAST = 0.1
_MAX_SCATTER = 0.05
_OVERSHOOT = 0.08
_ROUNDING = 1e-4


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
    solid_over_paper: float  # In the scale's signal.

    @property
    def limit(self) -> float:
        """The amount that stands for the solid."""
        return self.response.end

    @property
    def residuals_percent(self) -> Array:
        """How far each sound reading is from the fitted response."""
        return np.asarray(100 * (self.tones - self.response.at(self.amounts))[self.kept])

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


def find_ramps(
    readings: Measurements,
    inks: tuple[Ink, ...],
    scale: Scale,
    limits: Mapping[Ink, float | None] | None = None,
) -> tuple[dict[Ink, Ramp], list[str]]:
    """The ramps that there are, at least one, and what is missing from each of the others.

    An ink's solid is the amount that `limits` has for it, or 1. For None it is found.
    """
    if readings.inks.any(axis=1).all():
        count = len(readings.ids)
        raise InputError(
            f"{readings.name}: no patch of bare paper among its {count}; "
            f"a ramp needs paper, a solid and {MIN_TINTS} tints or more"
        )
    ramps, lacks = {}, []
    for ink in inks:
        if isinstance(found := _find(readings, ink, scale, (limits or {}).get(ink, 1.0)), Ramp):
            ramps[ink] = found
        else:
            lacks.append(f"{ink} has {found}")
    if not ramps:
        raise InputError(f"{readings.name}: no ramp of a single ink: {', '.join(lacks)}")
    return ramps, lacks


def outlying(
    readings: Measurements, ramps: Mapping[Ink, Ramp], others: Iterable[int] = ()
) -> Array:
    """For each patch, whether it is an outlier in a ramp or is at one of the `others` places."""
    places = [*others, *(place for ramp in ramps.values() for place in ramp.rows[~ramp.kept])]
    return np.isin(range(len(readings.ids)), places)


def _find(readings: Measurements, ink: Ink, scale: Scale, limit: float | None) -> Ramp | str:
    """The ink's ramp, or what it lacks."""
    if ink not in readings.ink_names or not readings.inks[readings.alone(ink)].any():
        return "no patches of its own"
    signal = scale.signal(readings, ink)
    rows = np.flatnonzero(readings.alone(ink) & ~np.isnan(signal))
    amounts, signal = readings.inks[rows, readings.ink_names.index(ink)], signal[rows]
    if not amounts.any():
        return "no density for its filter"
    if amounts.all():
        return "no reading of the paper through its filter"
    if amounts.max() < (limit or 1) - _ROUNDING:
        return "no solid"
    if limit is None:
        enough = len(np.unique(amounts)) >= MIN_TINTS + 2
        limit = find_limit(amounts, scale.depth(readings, ink)[rows]) if enough else 1
    amounts = np.where(np.abs(amounts - limit) < _ROUNDING, limit, amounts)
    levels = np.unique(amounts)
    if (levels < limit).sum() <= MIN_TINTS:
        return f"fewer than {MIN_TINTS} tints"
    # Of two readings that disagree, the one nearer the tints took in a neighbour.
    paper = np.quantile(signal[amounts == 0], 0.5, method="higher")
    typical = [np.quantile(signal[amounts == level], 0.5, method="lower") for level in levels]
    solid = float(np.interp(limit, levels, typical))
    if paper <= 0 or paper - solid < _MIN_CONTRAST * paper:
        if ink not in CMYK:  # White ink or varnish, on white paper.
            return "a solid that hardly differs from the paper"
        raise InputError(f"{readings.name}: the {ink} solid is hardly darker than paper, if at all")
    used = amounts <= limit
    return _ramp(readings, ink, rows[used], amounts[used], signal[used], (paper, solid), limit)


def _ramp(
    readings: Measurements,
    ink: Ink,
    rows: Array,
    amounts: Array,
    signal: Array,
    ends: tuple[float, float],
    limit: float,
) -> Ramp:
    (paper, solid), papers, solids = ends, amounts == 0, amounts == limit
    kept = np.abs((paper - signal) / (paper - solid) - amounts / limit) < OUTLIER_FLOOR
    paper, solid = (
        signal[papers & kept].mean(),
        signal[solids & kept].mean() if solids.any() else solid,
    )
    tones = (paper - signal) / (paper - solid)

    tints = ~(papers | solids)
    for end, beyond in (("solid", tones > 1 + _OVERSHOOT), ("paper", tones < -_OVERSHOOT)):
        if len(np.unique(amounts[beyond & tints])) > 1 + tints.sum() // 100:
            raise InputError(
                f"{readings.name}: {ink} tints read beyond the {end}: measure the {end} again, "
                "and check that the readings are in the chart's order"
            )
    rise, kept[tints] = fit_rise(amounts[tints] / limit, tones[tints])
    response = Rise(rise.values, limit)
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
    return Ramp(ink, rows, amounts, tones, kept, response, tuple(outliers), solid / paper)
