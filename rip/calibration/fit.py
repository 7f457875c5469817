"""Tone curves that bring measured ramps to a target, and their way into a profile."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from rip.calibration import grey
from rip.calibration.measurements import Measurements
from rip.calibration.targets import Target
from rip.calibration.tone import Ramp, find_ramps
from rip.core.errors import Notify, OutputError, RipError, ignore, one_line
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft
from rip.profile.tables import Calibration

INPUT_PERCENT = np.arange(101.0)

_ALWAYS_STORED = [0, 2, 5, *range(10, 100, 10), 95, 100]
_THINNING_POINTS = 0.15  # The most that leaving points out of a profile may change a tone.


@frozen
class Fit:
    target: Target
    source: str
    curves: Mapping[Ink, Array]  # Coverage in percent at `INPUT_PERCENT`.
    ramps: Mapping[Ink, Ramp]  # Against coverage.
    outliers: tuple[str, ...]  # A sentence for each.

    def midtone(self, ink: Ink) -> str:
        return f"{np.interp(50, INPUT_PERCENT, self.curves[ink]):.1f}"

    def to_json(self) -> dict[str, object]:
        return {
            "target": self.target.name,
            "scale": str(self.target.scale),
            "input": INPUT_PERCENT.tolist(),
            "curves": {ink: curve.tolist() for ink, curve in self.curves.items()},
            "outliers": list(self.outliers),
        }

    def to_csv(self) -> str:
        """For other front ends. An ink that was not fitted passes unchanged."""
        rows = np.column_stack([INPUT_PERCENT, *(self.curves.get(k, INPUT_PERCENT) for k in CMYK)])
        lines = [f"{row[0]:g}," + ",".join(f"{v:.2f}" for v in row[1:]) for row in rows]
        return "\n".join(["input,C,M,Y,K", *lines, ""])


def fit_curves(
    readings: Measurements, target: Target, inks: tuple[Ink, ...] = CMYK, notify: Notify = ignore
) -> Fit:
    """Curves for those of `inks` that have a ramp.

    Readings of a chart that went through curves give new curves to replace those, not to follow
    them. Readings that do not say are taken as uncorrected.
    """
    if readings.printing:
        readings = replace(readings, inks=readings.printing.coverages(readings.inks))
    ramps, lacks = find_ramps(readings, inks, target.scale)
    outliers = [str(outlier) for ramp in ramps.values() for outlier in ramp.outliers]
    amounts = INPUT_PERCENT / 100
    tones = {ink: target.tone(ink, amounts) for ink in ramps}
    if target.balances_grey and inks != ("K",):
        balanced, strays = grey.balance(readings, ramps, target.tone)
        tones |= {ink: rise.at(amounts) for ink, rise in balanced.items()}
        outliers += [f"patch {patch} is an outlier among the greys" for patch in strays]
    curves = {}
    for ink, ramp in ramps.items():
        curves[ink] = np.round(100 * ramp.response.inverse(tones[ink]), 2)
        curves[ink][[0, -1]] = 0, 100
    for lack in lacks:
        notify(f"{readings.name}: {lack}, so its curve stays as it is")
    source = ", ".join(one_line(Path(name).name) for name in readings.name.split(", "))
    return Fit(target, source, curves, ramps, tuple(outliers))


def write_curves(fit: Fit, draft: Draft, screens: Mapping[Ink, str]) -> None:
    """Put each fitted ink's curve under its screen's name."""
    before = draft.profile.curves
    for name in dict.fromkeys(screens[ink] for ink in fit.curves):
        old = before.get(name, Calibration())
        curves = {
            ink: np.interp(INPUT_PERCENT, old.input, getattr(old, ink)).round(2)
            for ink in CMYK
            if getattr(old, ink)
        }
        curves |= {ink: curve for ink, curve in fit.curves.items() if screens[ink] == name}
        stored = _points_to_store(curves, fit)
        c, m, y, k = (tuple(curves[ink][stored].tolist()) if ink in curves else () for ink in CMYK)
        target = draft.reference_to(fit.target.file) if fit.target.file else fit.target.name
        inputs = tuple(INPUT_PERCENT[stored].tolist())
        draft.set_curves(
            name, Calibration(source=fit.source, target=target, input=inputs, C=c, M=m, Y=y, K=k)
        )


def _points_to_store(curves: Mapping[Ink, Array], fit: Fit) -> list[int]:
    """No more than the curves need, since every job parses them."""
    stored = _ALWAYS_STORED
    while True:
        errors = np.zeros_like(INPUT_PERCENT)
        for ink, curve in curves.items():
            both = np.array([curve, np.interp(INPUT_PERCENT, stored, curve[stored])])
            if ink in fit.ramps:
                both = fit.ramps[ink].response.at(both / 100) * 100
            errors = np.maximum(errors, np.abs(both[0] - both[1]))
        if errors.max() <= _THINNING_POINTS:
            return stored
        stored = sorted([*stored, int(errors.argmax())])


def save_fit(
    fit: Fit,
    profile: Profile,
    screens: Mapping[Ink, str],
    path: Path,
    overwrite: bool = False,
    notify: Notify = ignore,
) -> Profile:
    """Write a copy of `profile` that has the new curves.

    Unless told to `overwrite`, it replaces only an earlier result of the same call: never the
    source, nor a profile that holds anything which the new one does not.
    """
    draft = Draft(profile, path)
    write_curves(fit, draft, screens)
    if path.exists() and not overwrite:
        if path.samefile(profile.path):
            raise OutputError(f"{path}: is the source profile; give --force to change it in place")
        overwrite = _differs_only_in_curves(path, draft, fit, screens)
    saved = draft.save(overwrite)
    for name in dict.fromkeys(screens.values()):
        old = profile.curves.get(name, Calibration())
        if (old.icc or profile.color.icc) and not _aims_at(fit.target, old, profile):
            notify(
                f"the ICC profile that {path} names for '{name}' was made under other curves; "
                "make a new one with `rip calibrate icc`"
            )
    return saved


def _aims_at(target: Target, curves: Calibration, profile: Profile) -> bool:
    if target.file:
        return os.path.realpath(profile.locate(curves.target)) == os.path.realpath(target.file)
    return curves.target == target.name


def _differs_only_in_curves(path: Path, draft: Draft, fit: Fit, screens: Mapping[Ink, str]) -> bool:
    try:
        earlier = Draft(load_profile(path.absolute()), path)
        write_curves(fit, earlier, screens)
    except RipError:
        return False
    return earlier.text == draft.text
