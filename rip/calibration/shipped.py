"""Calibrate the shipped profiles against their own print models.

\b
    python -m rip.calibration.shipped [PROFILE]... [--screen NAME]...

Each screen that a profile can use gets tone curves. In a colour profile, the default screen also
gets an ICC profile, and so does any screen that the main ICC profile describes badly. The same
screens and models always give the same files. An ICC profile takes minutes to make, so one that
still describes its engine is kept; delete it to have it made again.

Users' copies of a shipped profile name its ICC files. So a file goes on describing the screen that
it was made for, and a new default screen gets a new file.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from rip.calibration import icc
from rip.calibration.chart import make_chart
from rip.calibration.colorimetry import delta_e00
from rip.calibration.draw import screen_chart
from rip.calibration.emulated import measure_emulated
from rip.calibration.fit import fit_curves, write_curves
from rip.calibration.patches import Kind
from rip.calibration.printing import printing_of, screen_names
from rip.calibration.readings import Measurements
from rip.calibration.solids import MODEL_SOURCE, Solids
from rip.calibration.targets import load_target
from rip.core import paths
from rip.core.errors import RipError, ScreenError
from rip.core.files import make_folder, write_whole
from rip.core.job import Job
from rip.pipeline.screens import halftoner_for
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft
from rip.screens.file import Screen

SOURCE = MODEL_SOURCE

# Without an ICC profile a grey is its own amount of black, so even steps of L* show it rightly.
_TARGETS = {"K": "lstar", "CMYK": "iso-12647-2-a"}
_PATCH_PX = 190  # Holds enough of any screen's pattern for a steady mean.
_OWN_ICC_DELTA_E = 4.0  # A screen whose greys are further from the main ICC profile gets its own.
_STALE_DELTA_E = {"medium": 0.3, "low": 1.5}  # About twice what a new one misses its chart by.
_ICC_DATE = slice(24, 36)


def calibrated_profiles() -> list[Path]:
    """All the shipped profiles but those that are linear by design, such as the one for film."""
    return [path for path in sorted(paths.shipped().glob("*.toml")) if load_profile(path).curves]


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
    profile: Profile, screen: str | Screen, kind: Kind = "ramps", calibrated: bool = False
) -> Measurements:
    """A chart with patches as small as will do, printed and read by the profile's model."""
    patch_mm = max(3.0, round(_PATCH_PX * 25.4 / min(profile.engine.resolution_dpi)))
    job = Job(screen=screen, media=f"105x{45 + 1.8 * patch_mm**2 * len(profile.engine.inks):.0f}mm")
    cut_to_size = replace(profile, engine=replace(profile.engine, max_sheet_mm=(1e3, 1e3)))
    chart = make_chart(cut_to_size, job, kind, calibrated, patch_mm)
    return measure_emulated(screen_chart(chart, cut_to_size, job), chart, profile, SOURCE)


def calibrate(path: Path, say: Callable[[str], None], screens: Sequence[str] = ()) -> None:
    """Replace the curves and ICC profiles in the profile at `path`, for some `screens` or all."""
    profile = load_profile(path)
    draft = Draft(profile, path)
    if not screens:
        draft.clear_curves()
    charts = {s: emulated_readings(profile, s) for s in screens or usable_screens(profile)}
    for screen, readings in charts.items():
        target = load_target(_TARGETS[profile.engine.inks], readings)
        inks = profile.engine.ink_names
        fit = fit_curves(readings, target, inks, limits=dict.fromkeys(inks, 1))
        # The model says what the solids are, and a user may change it.
        write_curves(replace(fit, solids=Solids()), draft, screen_names(profile, screen))
    if profile.engine.inks != "K":
        _attach_icc_profiles(draft, charts, say)
    draft.save(overwrite=True)
    say(f"{profile.name}: curves for {', '.join(charts)}")


def _attach_icc_profiles(
    draft: Draft, charts: Mapping[str, Measurements], say: Callable[[str], None]
) -> None:
    profile = draft.profile
    folder, default = make_folder(profile.path.parent / "icc"), profile.screen.default
    main = profile.locate(profile.color.icc or f"icc/{profile.name}.icc")
    main_name, main_screen = _made_for(main) or (profile.name, default)
    if main_name == profile.name and (main_screen in charts or not main.exists()):
        _refresh_icc(profile, main_screen, main, "medium")
    draft.set(("color", "icc"), draft.reference_to(main))
    for screen, readings in charts.items():
        inks = icc.under_curves(readings, printing_of(profile, screen_names(profile, screen))).inks
        errors = delta_e00(readings.lab(), icc.predict_lab(main, inks))
        error = errors[inks[:, :3].all(axis=1)].mean()
        file = folder / f"{profile.name}@{screen}.icc"
        if _made_for(earlier := folder / f"{profile.name}.icc") == (profile.name, screen):
            file = earlier  # It was the default screen once, and stored profiles name this file.
        if screen != main_screen and (
            screen == default or file.exists() or error > _OWN_ICC_DELTA_E
        ):
            _refresh_icc(profile, screen, file, "medium" if screen == default else "low")
            draft.set(("curves", screen, "icc"), draft.reference_to(file))
        else:
            file = main
        say(f"{profile.name}: {screen} takes {file.name} (greys {error:.1f} ΔE00 from {main.name})")


def _made_for(file: Path) -> tuple[str, str] | None:
    """The profile and the screen that an ICC file's description names."""
    found = file.exists() and re.search(rb"rip ([\w-]+), ([\w-]+), ", file.read_bytes())
    return (found[1].decode(), found[2].decode()) if found else None


def _refresh_icc(profile: Profile, screen: str, file: Path, quality: icc.Quality) -> None:
    readings = emulated_readings(profile, screen, "full", calibrated=True)
    color, black = profile.color, icc.black_for(profile.color)
    description = (
        f"rip {profile.name}, {screen}, {color.ink_limit_percent:g}%, {black} black, from a model"
    )
    if file.exists() and description.encode() in file.read_bytes():
        errors = delta_e00(readings.lab(), icc.predict_lab(file, readings.inks))
        if errors.mean() < _STALE_DELTA_E[quality]:
            return
    limit = icc.ink_limit_for(color, printing_of(profile, screen_names(profile, screen)))
    content = bytearray(icc.make_icc(readings, description, limit, black, quality, perceptual=True))
    content[_ICC_DATE] = np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes()
    write_whole(file, bytes(content))


@click.command(help=__doc__)
@click.argument("names", metavar="[PROFILE]...", nargs=-1)
@click.option("--screen", "screens", multiple=True, metavar="NAME", help="Redo only this screen.")
def main(names: tuple[str, ...], screens: tuple[str, ...]) -> None:
    try:
        named = [load_profile(name).path for name in names]
        for path in named or calibrated_profiles():
            usable = screens if named else usable_screens(load_profile(path))
            chosen = [screen for screen in screens if screen in usable]
            if chosen or not screens:
                calibrate(path, click.echo, chosen)
    except RipError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
