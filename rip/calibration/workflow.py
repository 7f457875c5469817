"""From measurement files to a calibrated profile, in one call."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

from rip.calibration.export import to_cal, to_csv
from rip.calibration.fit import Fit, fit_curves, save_fit
from rip.calibration.ink_limits import ink_called, limits_by_ink, parse_limits
from rip.calibration.measurements import as_paths, read_measurements
from rip.calibration.printing import printing_of, screen_names
from rip.calibration.readings import Measurements
from rip.calibration.scale import Method
from rip.calibration.spots import spot_entry, spot_screen
from rip.calibration.targets import load_target, target_of
from rip.core.errors import InputError, Notify, UsageError, ignore
from rip.core.files import StrPath, whole_file
from rip.core.inks import CMYK, Ink, ink_key
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile, load_profile
from rip.profile.edit import place_for


@frozen
class Calibrated:
    profile: Profile | None  # The new one, if it was written.
    screens: Mapping[Ink, str]  # The screen that each ink's curve is for.
    fit: Fit

    @property
    def curves(self) -> Mapping[Ink, Array]:
        """Each ink's coverage in percent, for the inputs 0, 1, ... 100."""
        return self.fit.curves


def calibrate(
    measurements: StrPath | Sequence[StrPath],
    profile: StrPath | Profile,
    output: StrPath | None = None,
    *,
    target: StrPath | None = None,
    screen: StrPath | None = None,
    reference: StrPath | None = None,
    csv: StrPath | None = None,
    cal: StrPath | None = None,
    ink: str | None = None,
    ink_limit: Mapping[str, float] | Sequence[str] | str = (),
    method: Method | None = None,
    calibrated: bool | None = None,
    overwrite: bool = False,
    notify: Notify = ignore,
) -> Calibrated:
    """Fit tone curves, and write a copy of `profile` that has them to `output`, a name or a path.

    The arguments are the options of `rip calibrate fit`. `calibrated` says whether the chart went
    through the profile's curves, for readings that do not say it themselves. `ink_limit` has
    percentages by ink, as `{"K": 80}`.
    """
    source, path = load_profile(profile), place_for(output) if output else None
    refuse_to_overwrite([*as_paths(measurements), reference, target], path, csv, cal)
    refuse_to_overwrite([source.path, path], csv, cal)
    refuse_to_overwrite([csv], cal)
    if not isinstance(ink_limit, Mapping):
        ink_limit = parse_limits([ink_limit] if isinstance(ink_limit, str) else ink_limit)
    readings = readings_for(source, read_measurements(measurements, reference, notify), ink)
    inks = (*source.engine.ink_names, *readings.spots)
    limits = limits_by_ink(ink_limit, inks)
    screens = screen_names(source, screen, readings.printing, notify)
    if calibrated is not None:
        readings = replace(
            readings, printing=printing_of(source, screens, calibrated, readings.spots)
        )
    aim = load_target(target or target_of(source, screens), readings, method)
    fit = fit_curves(readings, aim, inks, notify, limits)
    for outlier in fit.outliers:
        notify(f"{readings.name}: {outlier}; it is left out")
    with ExitStack() as files:
        if csv:
            files.enter_context(whole_file(csv)).write(to_csv(fit).encode())
        if cal:
            files.enter_context(whole_file(cal)).write(
                to_cal(fit, source.engine.ink_names).encode()
            )
        saved = save_fit(fit, source, screens, path, overwrite, notify) if path else None
    spots = {spot: spot_screen(source, spot, screens["K"]) for spot in readings.spots}
    return Calibrated(saved, screens | spots, fit)


def readings_for(profile: Profile | None, readings: Measurements, ink: str | None) -> Measurements:
    """The readings as a ramp of `ink` if one is named, with spots as the profile spells them."""
    if ink:
        known = (*profile.engine.ink_names, *profile.spots) if profile else CMYK
        takes_spots = not profile or bool(profile.engine.spot_inks)
        readings = readings.as_ramp_of(ink_called(ink, known, or_new=takes_spots))
    if not profile:
        return readings
    spots = tuple(spot_entry(profile, spot)[0] for spot in readings.spots)
    if len({ink_key(spot) for spot in spots}) < len(spots):
        raise InputError(f"{readings.name}: it spells one spot ink in two ways: {', '.join(spots)}")
    return replace(readings, spots=spots)


def refuse_to_overwrite(inputs: Sequence[StrPath | None], *outputs: StrPath | None) -> None:
    """Refuse an output path that would overwrite measurements."""
    taken = {os.path.realpath(file) for file in inputs if file}
    for output in outputs:
        if str(output) == "-":
            raise UsageError("this result cannot go to standard output; name a file")
        if output and os.path.realpath(output) in taken:
            raise UsageError(f"{output}: this call uses that file already; name another")
