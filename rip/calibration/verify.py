"""Judges the readings of a chart against a target."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from rip.calibration.colorimetry import delta_e00
from rip.calibration.grey import grey_errors
from rip.calibration.measurements import Measurements
from rip.calibration.targets import Target
from rip.calibration.tone import Ramp, find_ramps
from rip.core.errors import InputError, Notify, ignore
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

_GREY_TOLERANCE = 1.5


@frozen(kw_only=True)
class Tolerances:
    tone_points: float = 2.0  # At every tint.
    delta_e: float = 3.0  # At every tint; with an ICC profile, also the mean over all patches.
    delta_ch: float | None = None  # The grey ramp's mean. None: 1.5, for grey-balance alone.


@frozen
class Check:
    name: str
    value: float
    tolerance: float | None  # None for a figure that is only reported.

    @property
    def passed(self) -> bool:
        return self.tolerance is None or self.value <= self.tolerance


@frozen
class InkResult:
    """Each tint once, in percent. `delta_e` is from the colour that the ramp has at the aim."""

    amounts: Array
    tones: Array
    aims: Array
    delta_e: Array | None


@frozen
class Verdict:
    source: str
    target: Target
    checks: tuple[Check, ...]
    inks: Mapping[Ink, InkResult]
    grey_percent: Array  # The cyan of each step of the grey ramp.
    grey_cast: Array  # Its (Δa*, Δb*) from neutral.
    outliers: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def table(self, before: "Verdict | None") -> tuple[list[str], list[list[str]]]:
        """The heads and rows of the checks, with the same figures from `before` beside them."""
        earlier = [{check.name: f"{check.value:.2f}" for check in before.checks}] if before else []
        rows = []
        for check in self.checks:
            limit = "" if check.tolerance is None else f"{check.tolerance:g}"
            outcome = limit and ("pass" if check.passed else "FAIL")
            values = [*(run.get(check.name, "") for run in earlier), f"{check.value:.2f}"]
            rows.append([check.name, *values, limit, outcome])
        return ["Check", *(["Before", "After"] if before else ["Measured"]), "Limit", ""], rows

    def to_json(self) -> dict[str, Any]:
        def listed(values: Array | None) -> Any:
            return None if values is None else values.round(2).tolist()

        return {
            "passed": self.passed,
            "measurements": self.source,
            "target": self.target.name,
            "scale": str(self.target.scale),
            "checks": [{**asdict(check), "passed": check.passed} for check in self.checks],
            "inks": {
                ink: {
                    "input": listed(result.amounts),
                    "tone_value": listed(result.tones),
                    "target": listed(result.aims),
                    "delta_e00": listed(result.delta_e),
                }
                for ink, result in self.inks.items()
            },
            "grey": {
                "cyan": listed(self.grey_percent),
                "delta_a": listed(self.grey_cast[:, 0]),
                "delta_b": listed(self.grey_cast[:, 1]),
            },
            "outliers": list(self.outliers),
        }


def verify(
    readings: Measurements,
    target: Target,
    inks: tuple[Ink, ...] = CMYK,
    tolerances: Tolerances | None = None,
    predicted_lab: Array | None = None,
    notify: Notify = ignore,
    need_greys: bool = True,
) -> Verdict:
    """`predicted_lab` is what an ICC profile expects of each patch."""
    tolerances = tolerances or Tolerances()
    ramps, lacks = find_ramps(readings, inks, target.scale)
    for lack in lacks:
        notify(f"{readings.name}: {lack}, so it is not verified")
    lab = None if readings.xyz is None else readings.lab()
    results = {ink: _compare(ramp, target, lab) for ink, ramp in ramps.items()}

    checks = []

    def check(name: str, value: float, tolerance: float | None) -> None:
        checks.append(Check(name, round(float(value), 2), tolerance))

    for ink, result in results.items():
        free = target.balances_grey and ink in "MY"
        error = np.abs(result.tones - result.aims).max()
        check(f"{ink} tone, largest error", error, None if free else tolerances.tone_points)
        if result.delta_e is not None:
            check(
                f"{ink} ΔE00, largest", result.delta_e.max(), None if free else tolerances.delta_e
            )

    cyan, cast = grey_errors(readings)
    grey_tolerance = tolerances.delta_ch
    if grey_tolerance is None and target.balances_grey and len(inks) > 1:
        grey_tolerance = _GREY_TOLERANCE
    if len(cyan):
        check("grey ramp ΔCh, mean", np.hypot(*cast.T).mean(), grey_tolerance)
    elif grey_tolerance is not None and need_greys:
        readings.lab("grey balance")
        raise InputError(f"{readings.name}: it has no CMY grey ramp to judge grey balance by")

    if predicted_lab is not None:
        errors = delta_e00(readings.lab("checking an ICC profile"), predicted_lab)
        check("ICC profile ΔE00, mean", errors.mean(), tolerances.delta_e)
        check("ICC profile ΔE00, 95th percentile", np.percentile(errors, 95), None)

    outliers = tuple(str(outlier) for ramp in ramps.values() for outlier in ramp.outliers)
    return Verdict(readings.name, target, tuple(checks), results, 100 * cyan, cast, outliers)


def _compare(ramp: Ramp, target: Target, lab: Array | None) -> InkResult:
    amounts, means = ramp.averaged(ramp.tones[:, None])
    tones, aims = means[:, 0], target.tone(ramp.ink, amounts)
    delta_e = None
    if lab is not None:
        colours, order = ramp.averaged(lab[ramp.rows])[1], np.argsort(tones)
        aimed = [np.interp(aims, tones[order], axis) for axis in colours[order].T]
        delta_e = delta_e00(colours, np.column_stack(aimed))
    return InkResult(100 * amounts, 100 * tones, 100 * aims, delta_e)
