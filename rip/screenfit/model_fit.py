"""Fits the print model's spot, threshold, softness and scatter to a screens chart's readings.

The model depends on the exposure only through its ratio to the threshold and the softness, so the
exposure is held at 1. Mean tones hardly show the engine's noise, which stays as the profile has it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from rip.calibration.misreads import misread_rows
from rip.calibration.readings import Measurements
from rip.calibration.solids import solids_in
from rip.core import cie
from rip.core.errors import InputError, Notify, ignore
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile
from rip.profile.model import Lab, ModelParameters
from rip.screenfit.chart_press import ChartPress
from rip.screenfit.tints import Tints, check_chart

NAMES = ("spot_um", "threshold", "softness", "scatter_um")

_LOWEST, _HIGHEST = (1.0, 0.05, 0.01, 1.0), (200.0, 0.95, 1.0, 300.0)
_START_SPOTS_PX, _START_THRESHOLDS = (0.25, 0.45, 0.8), (0.25, 0.42, 0.62, 0.82)
_START_SOFTNESS, _MAX_STARTS, _SETTLED_L = 0.08, 5, 0.3
_PRIOR_WEIGHT = 0.3  # In L* for a factor of e. It settles what the readings leave open.
_STEP = 0.02  # For slopes. The model's filters are cut short, so it is not smooth at small steps.
_ROBUST_L = 1.0
_TINTS_AT_FIRST, _EXPOSURES_AT_FIRST = 26, 13
_MISREAD_L, _MISREAD_MEDIANS = 2.5, 8
_MAX_MISREAD_SHARE, _MAX_RMS_POINTS, _GOOD_RMS_POINTS = 0.25, 6.0, 1.5
_CONFOUNDED = 0.8


@frozen
class InkFit:
    tints: Tints
    predicted: Array  # The model's tone for each tint.
    kept: Array  # False for a misread one.

    @property
    def residuals_percent(self) -> Array:
        return np.asarray(100 * (self.tints.tones - self.predicted)[self.kept])

    @property
    def rms_percent(self) -> float:
        return float(np.sqrt(np.mean(self.residuals_percent**2)))


@frozen
class ModelFit:
    parameters: ModelParameters
    inks: Mapping[Ink, InkFit]
    errors: Mapping[str, float]  # The standard error of each of `NAMES`, in its own unit.
    confounded: tuple[tuple[str, str, float], ...]  # Pairs that trade off, with their correlation.
    misreads: tuple[str, ...]  # A sentence for each patch or row that was left out.


def fit_model(readings: Measurements, profile: Profile, notify: Notify = ignore) -> ModelFit:
    """The profile's print model, changed to print the chart as it was read."""
    check_chart(readings)
    engine = profile.engine
    found = {ink: Tints.of(readings, ink) for ink in engine.ink_names if ink in CMYK}
    tints = {ink: each for ink, each in found.items() if each}
    if "K" not in tints:
        raise InputError(
            f"{readings.name}: it needs the paper, the K solid and over half of the K tints"
        )
    press = ChartPress(profile, readings)
    start = _with_solids(
        replace(profile.model, exposure_gain=1.0, ink_exposure={}), readings, tints
    )
    parameters, black, covariance = _fit_black(press, start, tints.pop("K"), readings)
    fits = {"K": black}
    for ink, each in tints.items():
        parameters, fits[ink] = _fit_exposure(press, parameters, each)
    for ink in found.keys() - fits.keys():
        notify(
            f"{readings.name}: too few {ink} patches were read, so it is taken to print as K does"
        )
    for ink, fit in fits.items():
        _check(fit, f"{readings.name}: the {ink} readings", notify)
    spreads = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(spreads, spreads)
    return ModelFit(
        parameters,
        fits,
        {
            name: getattr(parameters, name) * float(s)
            for name, s in zip(NAMES, spreads, strict=True)
        },
        tuple(
            (NAMES[a], NAMES[b], round(float(correlations[a, b]), 2))
            for a, b in combinations(range(len(NAMES)), 2)
            if abs(correlations[a, b]) > _CONFOUNDED
        ),
        _misreads(readings, fits),
    )


def _fit_black(
    press: ChartPress, start: ModelParameters, tints: Tints, readings: Measurements
) -> tuple[ModelParameters, InkFit, Array]:
    """The parameters, how they fit, and the covariance of their logarithms."""

    def with_values(values: Array) -> ModelParameters:
        spot, threshold, softness, scatter = np.clip(values, _LOWEST, _HIGHEST).tolist()
        return replace(
            start, spot_um=spot, threshold=threshold, softness=softness, scatter_um=scatter
        )

    def solve(first: Array, used: Tints) -> tuple[Array, Array]:
        @cache
        def residuals(*logs: float) -> Array:
            misses = press.misses(with_values(np.exp(logs)), used)
            return np.asarray(np.r_[misses, _PRIOR_WEIGHT * (logs - usual)])

        def slopes(logs: Array) -> Array:
            steps = np.diag(np.where(logs + _STEP < bounds[1], _STEP, -_STEP))
            return np.column_stack(
                [(residuals(*logs + s) - residuals(*logs)) / s.sum() for s in steps]
            )

        options = {"loss": "soft_l1", "f_scale": _ROBUST_L, "ftol": 0.01, "max_nfev": 20}
        result = least_squares(lambda logs: residuals(*logs), first, slopes, bounds, **options)
        variance = np.sum(result.fun**2) / (len(used.rows) - len(NAMES))
        return result.x, variance * np.linalg.inv(result.jac.T @ result.jac)

    bounds, scatter_um = np.log([_LOWEST, _HIGHEST]), max(start.scatter_um, _LOWEST[3])
    starts = [
        np.log([spot * press.pixel_um, threshold, _START_SOFTNESS, scatter_um]).clip(*bounds)
        for spot, threshold in product(_START_SPOTS_PX, _START_THRESHOLDS)
    ]
    usual = np.mean(starts, axis=0)
    # A few of the tints find the neighbourhood, and show which readings are wrong.
    few = tints.only(tints.levels.argsort()[:: len(tints.levels) // _TINTS_AT_FIRST])

    def mean_miss(logs: Array) -> float:
        return float(np.abs(press.misses(with_values(np.exp(logs)), few)).mean())

    solutions = []
    for first in sorted(starts, key=mean_miss)[:_MAX_STARTS]:
        logs, covariance = solve(first, few)
        solutions.append((mean_miss(logs), logs))
        if solutions[-1][0] < _SETTLED_L:  # Otherwise it may be a false minimum.
            break
    logs = min(solutions, key=lambda solution: solution[0])[1]
    kept = _sound(press.misses(with_values(np.exp(logs)), tints))
    for places in misread_rows(readings.ids, _among(readings, tints.rows[~kept])).values():
        kept &= ~np.isin(tints.rows, places)
    if 1 - kept.mean() <= _MAX_MISREAD_SHARE:
        logs, covariance = solve(logs, tints.only(kept))
    fitted = with_values(np.array([float(f"{value:.3g}") for value in np.exp(logs)]))
    return fitted, InkFit(tints, press.tones(fitted, tints), kept), covariance


def _fit_exposure(
    press: ChartPress, start: ModelParameters, tints: Tints
) -> tuple[ModelParameters, InkFit]:
    def exposed(log: float) -> ModelParameters:
        return replace(
            start, ink_exposure={**start.ink_exposure, tints.ink: round(math.exp(log), 3)}
        )

    def cost(log: float) -> float:
        return float(np.hypot(press.misses(exposed(log), tints), _ROBUST_L).sum())

    # At low exposures the cost has a broad false minimum, beside which the true one can be narrow.
    # So the search is made both around the best of a grid and around the exposure of black.
    grid, step = np.linspace(-math.log(4), math.log(4), _EXPOSURES_AT_FIRST, retstep=True)
    searches = (
        minimize_scalar(cost, bounds=(log - step, log + step), options={"xatol": 4e-3})
        for log in sorted({0.0, round(min(grid[1:-1], key=cost), 6)})
    )
    best = min(searches, key=lambda result: result.fun)
    fitted = exposed(best.x)
    return fitted, InkFit(tints, press.tones(fitted, tints), _sound(press.misses(fitted, tints)))


def _sound(misses: Array) -> Array:
    sizes = np.abs(misses)
    return np.asarray(sizes <= max(_MISREAD_L, _MISREAD_MEDIANS * np.median(sizes)))


def _with_solids(
    model: ModelParameters, readings: Measurements, tints: Mapping[Ink, Tints]
) -> ModelParameters:
    """With the paper and the solids as they were read. Densities give only black's darkness."""
    solids = solids_in(readings, dict.fromkeys(tints, 1.0))
    paper = _possible(solids.paper_lab or model.paper_lab, 100)
    colours = {**model.solids_lab, **solids.lab}
    if "K" not in solids.lab and not readings.only_tones:
        reflectance = cie.lab_to_xyz(np.array(paper))[1] * tints["K"].solid
        colours["K"] = round(float(cie.lightness(reflectance)), 2), 0.0, 0.0
    possible = {name: _possible(lab, paper[0]) for name, lab in colours.items()}
    return replace(model, paper_lab=paper, solids_lab=possible)


def _possible(lab: Lab, lightest: float) -> Lab:
    lightness, a, b = np.clip(lab, (1, -128, -128), (lightest, 128, 128)).tolist()
    return lightness, a, b


def _check(fit: InkFit, subject: str, notify: Notify) -> None:
    if 1 - fit.kept.mean() > _MAX_MISREAD_SHARE or fit.rms_percent > _MAX_RMS_POINTS:
        raise InputError(
            f"{subject} do not follow the chart's dots: are they of this chart and in its order, "
            "and does the printer keep our dots?"
        )
    if fit.rms_percent > _GOOD_RMS_POINTS:
        notify(
            f"{subject} are {fit.rms_percent:.1f} points from the best model, which describes "
            "this printer only roughly; calibrate the new profile with `rip calibrate fit`"
        )


def _among(readings: Measurements, rows: Array) -> Array:
    return np.isin(np.arange(len(readings.ids)), rows)


def _misreads(readings: Measurements, fits: Mapping[Ink, InkFit]) -> tuple[str, ...]:
    wrong = _among(readings, np.concatenate([fit.tints.rows[~fit.kept] for fit in fits.values()]))
    rows = misread_rows(readings.ids, wrong)
    in_rows = {place for places in rows.values() for place in places.tolist()}
    patches = (
        f"patch {readings.ids[row]} was misread: it reads {100 * tone:.1f} "
        f"where the others give {100 * predicted:.1f}"
        for fit in fits.values()
        for row, tone, predicted in zip(fit.tints.rows, fit.tints.tones, fit.predicted, strict=True)
        if wrong[row] and row not in in_rows
    )
    return (*(f"{name} was misread" for name in rows), *patches)
