"""Verifies a chart's readings against a target."""

from collections.abc import Iterator, Mapping

import numpy as np

from rip.calibration import g7
from rip.calibration.colorimetry import delta_e00
from rip.calibration.grey import GreyRamp, grey_ramp
from rip.calibration.misreads import misread_rows
from rip.calibration.readings import Measurements
from rip.calibration.solids import Solids, limits_of, solids_in
from rip.calibration.targets import G7, Target
from rip.calibration.tone import Ramp, find_ramps, outlying
from rip.calibration.verdict import Check, InkResult, Verdict
from rip.core.cie import lightness
from rip.core.errors import InputError, Notify, ignore
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

_GREY_TOLERANCE = 1.5
_G7_MEAN, _G7_LARGEST = 1.5, 3.0  # Of the weighted ΔL* and ΔCh, as G7 Grayscale has them.
_ASSUMED_SLACK = 2  # The limits are so much wider against solids that were never measured.


@frozen(kw_only=True)
class Tolerances:
    tone_points: float = 2.0  # At every tint.
    delta_e: float = 3.0  # At every tint; with an ICC profile, also the mean over all patches.
    delta_ch: float | None = None  # The grey ramp's mean. None: 1.5, under a grey target.
    solid_delta_e: float = 5.0
    paper_delta_e: float = 3.0
    solid_density: float = 0.2  # Where the colours cannot be compared.


_Figure = tuple[str, float, float | None]
"""A check's name, value and tolerance."""


def verify(
    readings: Measurements,
    target: Target,
    inks: tuple[Ink, ...] = CMYK,
    tolerances: Tolerances | None = None,
    predicted_lab: Array | None = None,
    notify: Notify = ignore,
    need_greys: bool = True,
    aimed_solids: Solids | None = None,
) -> Verdict:
    """`predicted_lab` is what an ICC profile expects of each patch of process inks."""
    tolerances, aimed_solids = tolerances or Tolerances(), aimed_solids or Solids()
    ramps, lacks = find_ramps(readings, inks, target.scale)
    for lack in lacks:
        notify(f"{readings.name}: {lack}, so it is not verified")
    lab = None if readings.xyz is None else readings.lab()
    results = {ink: _compare(ramp, target, lab) for ink, ramp in ramps.items()}
    solids = solids_in(readings, limits_of(ramps))
    figures = [
        *_tone_figures(results, target, tolerances),
        *_solid_figures(solids, aimed_solids, tolerances, notify),
    ]

    greys = grey_ramp(readings, ramps if target.name == G7 else None)
    grey_tolerance = tolerances.delta_ch
    if grey_tolerance is None and target.grey_inks and "C" in inks and readings.inks[:, :4].any():
        grey_tolerance = _GREY_TOLERANCE
    if target.name == G7:
        figures += _g7_figures(ramps.get("K"), results.get("K"), greys, grey_tolerance)
    elif len(greys.cyan):
        figures.append(("grey ramp ΔCh, mean", np.hypot(*greys.cast.T).mean(), grey_tolerance))
    if not len(greys.cyan) and grey_tolerance is not None and need_greys:
        readings.lab("grey balance")
        raise InputError(f"{readings.name}: it has no CMY grey ramp to judge grey balance by")

    if predicted_lab is not None:
        process = readings.of_process_inks()
        errors = delta_e00(process.lab("checking an ICC profile"), predicted_lab)
        figures.append(("ICC profile ΔE00, mean", errors.mean(), tolerances.delta_e))
        figures.append(("ICC profile ΔE00, 95th percentile", np.percentile(errors, 95), None))

    checks = tuple(Check(name, round(float(value), 2), limit) for name, value, limit in figures)
    rows = misread_rows(readings.ids, outlying(readings, ramps))
    outliers = (
        *(f"{row} was misread" for row in rows),
        *(str(outlier) for ramp in ramps.values() for outlier in ramp.outliers),
    )
    grey = 100 * greys.cyan, greys.cast
    return Verdict(readings.name, target, checks, results, *grey, outliers, solids, aimed_solids)


def _tone_figures(
    results: Mapping[Ink, InkResult], target: Target, tolerances: Tolerances
) -> Iterator[_Figure]:
    for ink, result in results.items():
        free = ink in target.grey_inks
        error = np.abs(result.tones - result.aims).max()
        yield f"{ink} tone, largest error", error, None if free else tolerances.tone_points
        if result.delta_e is not None:
            yield f"{ink} ΔE00, largest", result.delta_e.max(), None if free else tolerances.delta_e


def _solid_figures(
    solids: Solids, aims: Solids, tolerances: Tolerances, notify: Notify
) -> Iterator[_Figure]:
    slack = _ASSUMED_SLACK if aims.assumed else 1
    if solids.paper_lab and aims.paper_lab:
        error = delta_e00(np.array(solids.paper_lab), np.array(aims.paper_lab))
        yield "paper ΔE00", float(error), slack * tolerances.paper_delta_e
    for ink in {**solids.lab, **solids.densities}:
        if ink in solids.lab and ink in aims.lab:
            error = delta_e00(np.array(solids.lab[ink]), np.array(aims.lab[ink]))
            yield f"{ink} solid ΔE00", float(error), slack * tolerances.solid_delta_e
        elif ink in solids.densities and ink in aims.densities:
            difference = abs(solids.densities[ink] - aims.densities[ink])
            yield f"{ink} solid density error", difference, slack * tolerances.solid_density
        elif aims.origin:
            notify(f"the solid of {ink} is not judged: {aims.origin} has no such reading")


def _g7_figures(
    ramp: Ramp | None, black: InkResult | None, greys: GreyRamp, delta_ch: float | None
) -> Iterator[_Figure]:
    series = []
    if ramp and black:
        relative = 1 - (1 - ramp.solid_over_paper) * np.array([black.tones, black.aims]) / 100
        tints = (black.amounts > 0) & (black.amounts < 100)
        errors = np.subtract(*lightness(relative))[tints]
        series.append(("K weighted ΔL*", black.amounts[tints] / 100, errors, _G7_MEAN))
    if len(greys.cyan):
        series.append(("grey ramp weighted ΔL*", greys.cyan, greys.delta_l, _G7_MEAN))
        cast = np.hypot(*greys.cast.T)
        series.append(("grey ramp weighted ΔCh", greys.cyan, cast, delta_ch or _G7_MEAN))
    for name, amounts, errors, tolerance in series:
        weighted = np.abs(errors) * g7.weights(amounts)
        yield f"{name}, mean", weighted.mean(), tolerance
        yield f"{name}, largest", weighted.max(), tolerance * _G7_LARGEST / _G7_MEAN


def _compare(ramp: Ramp, target: Target, lab: Array | None) -> InkResult:
    amounts, means = ramp.averaged(ramp.tones[:, None])
    tones, aims = means[:, 0], target.aim(ramp, amounts)
    delta_e = None
    if lab is not None:
        colours, order = ramp.averaged(lab[ramp.rows])[1], np.argsort(tones)
        aimed = [np.interp(aims, tones[order], axis) for axis in colours[order].T]
        delta_e = delta_e00(colours, np.column_stack(aimed))
    return InkResult(100 * amounts, 100 * tones, 100 * aims, delta_e)
