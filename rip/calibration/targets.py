"""The tone that each amount of ink should print."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from rip.calibration import columns, g7
from rip.calibration.measurements import Measurements, measurements_in
from rip.calibration.scale import Method, Scale, method_for
from rip.calibration.table import DataTable, number, read_table
from rip.calibration.tone import Ramp, find_ramps
from rip.core.errors import InputError, UsageError, suggest
from rip.core.files import StrPath
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile
from rip.profile.edit import files_named
from rip.profile.tables import Calibration

GREY_BALANCE = "grey-balance"
G7 = "g7"

# Tone value increase in ISO 12647-2:2013, as polynomials in tone value from x⁴ down to x.
_ISO_INCREASE = {
    "iso-12647-2-a": (-0.3650, 0.6730, -1.0108, 0.7029),
    "iso-12647-2-b": (-0.5877, 1.3575, -1.7678, 0.9980),
    "iso-12647-2-c": (-0.7854, 1.9934, -2.4956, 1.2876),
    "iso-12647-2-d": (-0.4441, 1.4386, -2.3805, 1.3860),
    "iso-12647-2-e": (-0.0438, 0.7664, -2.1929, 1.4703),
}
NAMES = ("linear", *_ISO_INCREASE, "lstar", "gamma:2.2", GREY_BALANCE, G7, "sctv")

_INPUT_COLUMNS = ("INPUT", "NOMINAL", "IN")
_TONE_COLUMNS = ("TARGET_TONE_VALUE", "TONE_VALUE", "TARGET", "TV", "OUTPUT")


@frozen
class Target:
    name: str
    tone: Callable[[Ink, Array], Array]  # For amounts from 0 to 1.
    scale: Scale
    file: Path | None = None
    reference: Measurements | None = None  # The readings in that file, if it holds any.

    @property
    def grey_inks(self) -> tuple[Ink, ...]:
        """Those that follow the grey ramp's aim instead of `tone`."""
        return {GREY_BALANCE: CMYK[1:3], G7: CMYK[:3]}.get(self.name, ())

    def aim(self, ramp: Ramp, amounts: Array) -> Array:
        """The tones for this printer's ramp. Spot inks aim at linear SCTV under any target."""
        if ramp.ink not in CMYK:
            return amounts
        if (self.name, ramp.ink) == (G7, "K"):
            solid = max(ramp.solid_over_paper, 0)
            return np.asarray((1 - g7.neutral_reflectance("K", amounts, solid)) / (1 - solid))
        return self.tone(ramp.ink, amounts)


def load_target(name: StrPath, readings: Measurements, method: Method | None = None) -> Target:
    """A target by name or from a file, on a scale that `readings` can be put on."""
    text = os.fspath(name)
    key = text.strip().lower().replace("gray", "grey")
    scale = _scale(key, readings, method)
    if key in ("linear", "lstar", "sctv"):
        return Target(key, lambda _, amounts: amounts, scale)
    if increase := _ISO_INCREASE.get("iso-12647-2-a" if key in (GREY_BALANCE, G7) else key):
        return Target(key, lambda _, x: np.clip(x + np.polyval([*increase, 0], x), 0, 1), scale)
    if key.startswith("gamma:"):
        if not 0.2 <= (gamma := number(key.removeprefix("gamma:"))) <= 5:
            raise UsageError(f"target '{text}': gamma must be from 0.2 to 5, as in gamma:2.2")
        return Target(f"gamma:{gamma:g}", lambda _, amounts: 1 - (1 - amounts) ** gamma, scale)
    has_extension = Path(text).suffix[1:2].isalpha()  # As gamma2.2 has not.
    if not (has_extension or os.path.exists(text)):  # noqa: PTH110 (False for any bad name)
        raise UsageError(f"unknown target '{text}', and no such file: {suggest(key, NAMES)}")
    table = read_table(text, lambda names: _lists_tones(names) or columns.is_header(names))
    if _lists_tones(table.columns):
        return Target(text, _listed(table), scale, Path(text))
    reference = measurements_in(table)
    scale = replace(scale, method=method or method_for(readings, reference))
    ramps, _ = find_ramps(reference, CMYK, scale)
    curves = {ink: ramp.response.at for ink, ramp in ramps.items()}
    return Target(text, _by_ink(curves, text), scale, Path(text), reference)


def _scale(key: str, readings: Measurements, method: Method | None) -> Scale:
    if key in ("lstar", "sctv", G7):
        if readings.only_tones:
            raise InputError(f"{readings.name}: holds tone values only, which {key} cannot use")
        if key != "lstar" and (readings.xyz is not None or readings.inks[:, :3].any()):
            readings.lab(key)
            method = "xyz"
    return Scale(
        method or method_for(readings), key == "lstar", key == "sctv", readings.density_status
    )


def target_of(profile: Profile, screens: dict[Ink, str]) -> str:
    """What the profile's curves were made for."""
    name = profile.curves.get(screens["K"], Calibration()).target
    if not name:
        known = ", ".join(NAMES)
        raise UsageError(
            f"{profile.name} names no target for '{screens['K']}': give --target {known}"
        )
    is_file = ("curves", screens["K"], "target") in files_named(profile)
    return str(profile.locate(name)) if is_file else name


def _lists_tones(names: Sequence[str]) -> bool:
    return bool({*names} & {*_INPUT_COLUMNS}) and bool({*names} & {*_TONE_COLUMNS, *CMYK})


def _listed(table: DataTable) -> Callable[[Ink, Array], Array]:
    """From `input` and a column of tone values for all inks, or else one for each."""
    curves = {}
    for ink in CMYK:
        places = [table.find(*_INPUT_COLUMNS), table.find(*_TONE_COLUMNS, ink)]
        if None in places:
            continue
        points = table.numbers([place for place in places if place is not None])
        points = np.unique([*points / (100 if points.max() > 1 else 1), (0, 0), (1, 1)], axis=0)
        steps = np.diff(points, axis=0)
        if points.min() < 0 or points.max() > 1 or steps[:, 0].min() < 1e-6 or steps.min() < 0:
            raise InputError(f"{table.name}: tone values must rise with input, from 0 to 100")
        curves[ink] = PchipInterpolator(*points.T)
    return _by_ink(curves, table.name)


def _by_ink(
    curves: Mapping[Ink, Callable[[Array], Array]], name: str
) -> Callable[[Ink, Array], Array]:
    def tone(ink: Ink, amounts: Array) -> Array:
        if ink not in curves:
            raise InputError(f"{name}: the target has no tone values for {ink}")
        return curves[ink](amounts)

    return tone
