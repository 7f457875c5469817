"""The paper and the solids: tone values are relative to them, so they are judged on their own."""

from collections.abc import Mapping
from dataclasses import field, replace

import numpy as np

from rip.calibration.colorimetry import density
from rip.calibration.readings import Measurements
from rip.calibration.scale import own_densities
from rip.calibration.tone import Ramp
from rip.core.inks import CMYK, Ink, Lab
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.inks import primaries
from rip.profile import Profile
from rip.profile.tables import Calibration

MODEL_SOURCE = "the print model, not paper"
"""The `source` of curves that were fitted to emulated readings."""


@frozen(kw_only=True)
class Solids:
    paper_lab: Lab | None = None
    lab: Mapping[Ink, Lab] = field(default_factory=dict)
    densities: Mapping[str, float] = field(default_factory=dict)  # Relative to the paper.
    origin: str = ""
    assumed: bool = False  # They are typical values, and were not measured on this printer.


def solids_in(readings: Measurements, limits: Mapping[Ink, float]) -> Solids:
    """For each of some inks, at the amount that stands for its solid."""
    if readings.only_tones:
        return Solids()
    lab, densities = {}, {}
    for ink, limit in limits.items():
        alone = readings.only(readings.alone(ink))
        amounts = alone.inks.sum(axis=1)
        if alone.xyz is not None:
            lab[ink] = _rounded([_at(limit, amounts, axis) for axis in alone.lab().T])
        if (values := _densities(alone, ink)) is not None:
            # Status T differs from Status E in its blue filter alone.
            key = "Y, Status T" if (ink, alone.density_status) == ("Y", "T") else ink
            densities[key] = round(_at(limit, amounts, values) - _at(0, amounts, values), 3)
    paper = None
    if readings.xyz is not None:
        paper = _rounded(np.median(readings.lab()[~readings.inks.any(axis=1)], axis=0).tolist())
    return Solids(paper_lab=paper, lab=lab, densities=densities, origin=readings.name)


def limits_of(ramps: Mapping[Ink, Ramp]) -> dict[Ink, float]:
    return {ink: ramp.limit for ink, ramp in ramps.items()}


def solids_of(profile: Profile, screens: Mapping[Ink, str]) -> Solids:
    """What `rip calibrate fit` recorded in a profile, or else what its print model has."""
    process = _process_solids(profile, screens)
    spots = {name: spot.lab for name, spot in profile.spots.items() if spot.lab}
    return replace(process, lab={**spots, **process.lab})


def _process_solids(profile: Profile, screens: Mapping[Ink, str]) -> Solids:
    tables = [profile.curves.get(name, Calibration()) for name in dict.fromkeys(screens.values())]
    if any(table.solid_densities or table.solids_lab for table in tables):
        return Solids(
            paper_lab=next((table.paper_lab for table in tables if table.paper_lab), None),
            lab={ink: lab for table in tables for ink, lab in table.solids_lab.items()},
            densities={ink: d for table in tables for ink, d in table.solid_densities.items()},
            origin=f"the calibration of {profile.name}",
        )
    spectra = primaries(profile.model, CMYK)[[0, 1, 2, 4, 8]]
    patches = Measurements.from_spectra("", [""] * 5, np.eye(5)[:, 1:], spectra)
    return replace(
        solids_in(patches, dict.fromkeys(CMYK, 1)),
        origin=f"the print model of {profile.name}",
        assumed=any(table.source not in ("", MODEL_SOURCE) for table in tables),
    )


def recorded(table: Calibration, solids: Solids, inks: list[Ink]) -> Calibration:
    """A screen's table with the solids of these inks replaced."""

    def is_new(key: str) -> bool:
        return key in inks or key.removesuffix(", Status T") in inks

    lab = {ink: value for ink, value in table.solids_lab.items() if not is_new(ink)}
    densities = {key: value for key, value in table.solid_densities.items() if not is_new(key)}
    return replace(
        table,
        paper_lab=solids.paper_lab or (table.paper_lab if lab else None),
        solids_lab=lab | {ink: value for ink, value in solids.lab.items() if is_new(ink)},
        solid_densities=densities | {k: v for k, v in solids.densities.items() if is_new(k)},
    )


def _densities(readings: Measurements, ink: Ink) -> Array | None:
    if readings.densities is not None:
        values = own_densities(readings, ink)
        if not np.isnan(values).all():
            return values
    return density(readings.xyz[:, 1]) if ink == "K" and readings.xyz is not None else None


def _at(amount: float, amounts: Array, values: Array) -> float:
    known = ~np.isnan(values)
    levels = np.unique(amounts[known])
    medians = [np.median(values[known & (amounts == level)]) for level in levels]
    return float(np.interp(amount, levels, medians))


def _rounded(lab: list[float]) -> Lab:
    lightness, a, b = (round(value, 2) + 0.0 for value in lab)
    return lightness, a, b
