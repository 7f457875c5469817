"""Fits tone curves that bring measured ramps to a target, and writes them into a profile."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from rip.calibration import grey
from rip.calibration.misreads import misread_rows
from rip.calibration.readings import Measurements
from rip.calibration.solids import Solids, limits_of, recorded, solids_in
from rip.calibration.targets import Target
from rip.calibration.tone import Ramp, find_ramps, outlying
from rip.core.errors import Notify, OutputError, RipError, ignore, one_line
from rip.core.inks import CMYK, Ink, spot_inks
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft
from rip.profile.press import SpotInk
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
    outliers: tuple[str, ...]  # A sentence for each patch or row that was left out.
    solids: Solids
    grey_residual: float | None  # The mean ΔE*ab of the greys from their fitted colours.

    def midtone(self, ink: Ink) -> str:
        return f"{np.interp(50, INPUT_PERCENT, self.curves[ink]):.1f}"

    def residuals(self, ink: Ink) -> dict[str, float]:
        """How far the readings are from the fitted response, in points of tone value."""
        misses = np.abs(self.ramps[ink].residuals_percent)
        return {"rms": round(np.sqrt(np.mean(misses**2)), 2), "largest": round(misses.max(), 2)}

    def to_json(self) -> dict[str, object]:
        return {
            "target": self.target.name,
            "scale": str(self.target.scale),
            "input": INPUT_PERCENT.tolist(),
            "curves": {ink: curve.tolist() for ink, curve in self.curves.items()},
            "ink_limits": {ink: float(curve[-1]) for ink, curve in self.curves.items()},
            "residuals": {ink: self.residuals(ink) for ink in self.ramps},
            "grey_residual": self.grey_residual,
            "outliers": list(self.outliers),
        }


def fit_curves(
    readings: Measurements,
    target: Target,
    inks: tuple[Ink, ...] = CMYK,
    notify: Notify = ignore,
    limits: Mapping[Ink, float] | None = None,
) -> Fit:
    """Curves for those of `inks` that have a ramp. An ink's limit is found unless it is given.

    Readings of a chart that went through curves give new curves to replace those, not to follow
    them. Readings that do not say are taken as uncorrected.
    """
    solid_at: dict[Ink, float | None] = dict.fromkeys(inks)
    if printing := readings.printing:
        readings = replace(readings, inks=printing.coverages(readings.inks))
        ends = printing.coverages(np.ones((1, len(readings.ink_names))))[0].tolist()
        solid_at |= {ink: end for ink, end in zip(readings.ink_names, ends, strict=True) if end < 1}
    solid_at |= limits or {}
    ramps, lacks, greys = _responses(readings, target, inks, solid_at)
    rows = misread_rows(readings.ids, outlying(readings, ramps, greys.strays if greys else ()))
    if rows:  # The rest of such a row is wrong too, though it may not stand out.
        readings = readings.only(~np.isin(range(len(readings.ids)), np.hstack([*rows.values()])))
        ramps, lacks, greys = _responses(readings, target, inks, solid_at)
    outliers = [f"{row} was misread" for row in rows]
    outliers += [str(outlier) for ramp in ramps.values() for outlier in ramp.outliers]
    amounts = INPUT_PERCENT / 100
    tones = {ink: target.aim(ramp, amounts) for ink, ramp in ramps.items()}
    if greys:
        tones |= {ink: rise.at(amounts) for ink, rise in greys.tones.items()}
        outliers += [f"patch {readings.ids[n]} is an outlier among the greys" for n in greys.strays]
    curves = {}
    for ink, ramp in ramps.items():
        curves[ink] = np.round(100 * ramp.response.inverse(tones[ink]), 2)
        curves[ink][[0, -1]] = 0, round(100 * ramp.limit, 2)
        if solid_at[ink] is None and ramp.limit < 1:
            notify(
                f"{readings.name}: {ink} prints no darker past {100 * ramp.limit:g} %, so it is "
                "limited to that; --ink-limit sets another limit"
            )
    for lack in lacks:
        notify(f"{readings.name}: {lack}, so its curve stays as it is")
    source = ", ".join(one_line(Path(name).name) for name in readings.name.split(", "))
    solids = solids_in(readings, limits_of(ramps))
    residual = round(greys.residual, 2) if greys else None
    return Fit(target, source, curves, ramps, tuple(outliers), solids, residual)


def _responses(
    readings: Measurements,
    target: Target,
    inks: tuple[Ink, ...],
    limits: Mapping[Ink, float | None],
) -> tuple[dict[Ink, Ramp], list[str], grey.Balance | None]:
    ramps, lacks = find_ramps(readings, inks, target.scale, limits)
    balances = target.grey_inks and "C" in inks and readings.inks[:, :4].any()
    return ramps, lacks, grey.balance(readings, ramps, target) if balances else None


def write_curves(fit: Fit, draft: Draft, screens: Mapping[Ink, str]) -> None:
    """Put each fitted ink's curve under its screen's name, and a spot ink's under its own."""
    profile = draft.profile
    for spot in spot_inks(fit.curves):
        _write_spot(fit, spot, draft, profile.spots.get(spot, SpotInk()))
    fitted = {ink: curve for ink, curve in fit.curves.items() if ink in CMYK}
    for name in dict.fromkeys(screens[ink] for ink in fitted):
        old = profile.curves.get(name, Calibration())
        curves = {
            ink: np.interp(INPUT_PERCENT, old.input, getattr(old, ink)).round(2)
            for ink in CMYK
            if getattr(old, ink)
        }
        curves |= {ink: curve for ink, curve in fitted.items() if screens[ink] == name}
        stored = _points_to_store(curves, fit)
        c, m, y, k = (tuple(curves[ink][stored].tolist()) if ink in curves else () for ink in CMYK)
        target = draft.reference_to(fit.target.file) if fit.target.file else fit.target.name
        inputs = tuple(INPUT_PERCENT[stored].tolist())
        new = replace(old, source=fit.source, target=target, input=inputs, C=c, M=m, Y=y, K=k)
        new = recorded(new, fit.solids, [ink for ink in fitted if screens[ink] == name])
        for key in ("paper_lab", "solids_lab", "solid_densities"):
            if not getattr(new, key):
                draft.remove(("curves", name, key))
        draft.set_curves(name, new)


def _write_spot(fit: Fit, spot: Ink, draft: Draft, old: SpotInk) -> None:
    """A colour that the profile states is the ink's aim, so it stays."""
    if not old.lab and spot in fit.solids.lab:
        draft.set(
            ("spots", spot, "lab"),
            np.clip(fit.solids.lab[spot], (0, -128, -128), (100, 128, 128)).tolist(),
        )
    stored = _points_to_store({spot: fit.curves[spot]}, fit)
    draft.set(("spots", spot, "input"), stored)
    draft.set(("spots", spot, "curve"), fit.curves[spot][stored].tolist())


def _points_to_store(curves: Mapping[Ink, Array], fit: Fit) -> list[int]:
    """The fewest points that represent the curves, since every job has to parse them."""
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
    for name in dict.fromkeys(screens[ink] for ink in fit.curves if ink in CMYK):
        old = profile.curves.get(name, Calibration())
        new = saved.curves.get(name, old)
        same_limits = all(old.curve(k).coverages[-1] == new.curve(k).coverages[-1] for k in CMYK)
        unchanged = same_limits and _aims_at(fit.target, old, profile)
        if (old.icc or profile.color.icc) and not unchanged:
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
