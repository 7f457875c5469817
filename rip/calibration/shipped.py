"""Calibrates the shipped profiles against their own print models.

    python -m rip.calibration.shipped [PROFILE]...

Each screen that a profile can use gets curves, and each colour profile its ICC profiles. The same
screens and models give the same files.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from rip import paths
from rip.calibration import icc
from rip.calibration.chart import make_chart
from rip.calibration.colorimetry import delta_e00
from rip.calibration.draw import screen_chart
from rip.calibration.emulated import measure_emulated
from rip.calibration.fit import fit_curves, write_curves
from rip.calibration.measurements import Measurements
from rip.calibration.patches import Kind
from rip.calibration.printing import printing_of, screen_names
from rip.calibration.targets import load_target
from rip.errors import ScreenError
from rip.files import make_folder, write_whole
from rip.job import Job
from rip.pipeline.screens import halftoner_for
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft

SOURCE = "the print model, not paper"

# Without an ICC profile a grey is its own amount of black, so even steps of L* show it rightly.
_TARGETS = {"K": "lstar", "CMYK": "iso-12647-2-a"}
_PATCH_PX = 190  # Holds enough of any screen's pattern for a steady mean.
_SHARED_ICC_DELTA_E = 2.0  # A screen within this mean of an ICC profile shares it.
_ICC_DATE = slice(24, 36)


def usable_screens(profile: Profile) -> list[str]:
    """The shipped screens that can drive its engine, its own first."""
    stored = (path.stem.partition("@")[0] for path in (paths.shipped() / "screens").glob("*.npz"))
    usable = []
    for name in dict.fromkeys([profile.screen.default, *sorted(stored)]):
        try:
            halftoner_for(profile, name, raw=True)
        except ScreenError:
            continue
        usable.append(name)
    return usable


def emulated_readings(
    profile: Profile, screen: str, kind: Kind = "ramps", calibrated: bool = False
) -> Measurements:
    """A chart with patches as small as will do, printed and read by the profile's model."""
    patch_mm = max(3.0, round(_PATCH_PX * 25.4 / min(profile.engine.resolution_dpi)))
    job = Job(screen=screen, media=f"105x{45 + 1.8 * patch_mm**2 * len(profile.engine.inks):.0f}mm")
    cut_to_size = replace(profile, engine=replace(profile.engine, max_sheet_mm=(1e3, 1e3)))
    chart = make_chart(cut_to_size, job, kind, calibrated, patch_mm)
    return measure_emulated(screen_chart(chart, cut_to_size, job), chart, profile, SOURCE)


def calibrate(path: Path, say: Callable[[str], None]) -> None:
    """Replace the curves and ICC profiles of the profile at `path`."""
    profile = load_profile(path)
    draft, screens = Draft(profile, path), usable_screens(profile)
    draft.clear_curves()
    for screen in screens:
        readings = emulated_readings(profile, screen)
        target = load_target(_TARGETS[profile.engine.inks], readings)
        fit = fit_curves(readings, target, profile.engine.ink_names)
        write_curves(replace(fit, source=SOURCE), draft, screen_names(profile, screen))
        say(f"{profile.name}: curves for {screen}")
    made: list[Path] = []
    for screen in screens if profile.engine.inks == "CMYK" else ():
        readings = emulated_readings(draft.profile, screen, "full", calibrated=True)
        errors = [delta_e00(readings.lab(), icc.predict_lab(f, readings.inks)).mean() for f in made]
        if min(errors, default=np.inf) > _SHARED_ICC_DELTA_E:
            file = _make_icc(draft.profile, screen, readings, is_default=not made)
            made.append(file)
        else:
            file = made[0 if errors[0] <= _SHARED_ICC_DELTA_E else int(np.argmin(errors))]
        if file != made[0] or screen == screens[0]:
            icc.attach_icc(draft, screen, draft.reference_to(file), screen == screens[0])
        others = ", ".join(f"{error:.1f}" for error in errors) or "none"
        say(f"{profile.name}: {file.name} for {screen} (ΔE00 from the earlier ones: {others})")
    draft.save(overwrite=True)
    for stale in set(path.parent.glob(f"icc/{profile.name}@*.icc")) - set(made):
        stale.unlink()


def _make_icc(profile: Profile, screen: str, readings: Measurements, is_default: bool) -> Path:
    curves = printing_of(profile, screen_names(profile, screen))
    limit, black = icc.ink_limit_for(profile.color, curves), icc.black_for(profile.color)
    description = f"rip {profile.name}, {screen}, from a print model"
    content = bytearray(icc.make_icc(readings, description, limit, black))
    content[_ICC_DATE] = np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes()
    name = profile.name if is_default else f"{profile.name}@{screen}"
    write_whole(file := make_folder(profile.path.parent / "icc") / f"{name}.icc", bytes(content))
    return file


@click.command(help=__doc__)
@click.argument("names", metavar="[PROFILE]...", nargs=-1)
def main(names: tuple[str, ...]) -> None:
    for path in [load_profile(name).path for name in names] or sorted(
        paths.shipped().glob("*.toml")
    ):
        calibrate(path, click.echo)


if __name__ == "__main__":
    main()
