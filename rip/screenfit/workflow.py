"""From a screens chart's readings to a profile with a fitted model, a new screen and its curves."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from rip.calibration.fit import fit_curves, write_curves
from rip.calibration.measure import chart_for, measure, pictures_in
from rip.calibration.measurements import as_paths, read_measurements
from rip.calibration.printing import screen_names
from rip.calibration.readings import Measurements
from rip.calibration.references import references_beside
from rip.calibration.shipped import emulated_readings
from rip.calibration.solids import MODEL_SOURCE, solids_in
from rip.calibration.targets import load_target, target_of
from rip.calibration.workflow import refuse_to_overwrite
from rip.core.errors import Notify, OutputError, ignore, one_line
from rip.core.files import StrPath, make_folder, whole_file
from rip.core.inks import CMYK
from rip.core.values import frozen
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft, place_for
from rip.profile.model import ModelParameters
from rip.profile.tables import Calibration
from rip.screenfit.model_fit import NAMES, ModelFit, fit_model
from rip.screenfit.report import html_report
from rip.screenfit.search import Search, check_method, find_screen
from rip.screens.file import Screen


@frozen
class ScreenCalibration:
    profile: Profile
    screen_file: Path | None  # None if the profile keeps its screen.
    report: Path
    fit: ModelFit
    search: Search


def calibrate_screen(
    measurements: StrPath | Sequence[StrPath],
    profile: StrPath | Profile,
    output: StrPath,
    *,
    reference: StrPath | None = None,
    input_profile: StrPath | None = None,
    target: StrPath | None = None,
    method: str | None = None,
    max_swing: float | None = None,
    report: StrPath | None = None,
    overwrite: bool = False,
    notify: Notify = ignore,
    show: Callable[[str], None] = ignore,
) -> ScreenCalibration:
    """The arguments are the options of `rip calibrate screen`. It writes all its files or none."""
    source, path, files = load_profile(profile), place_for(output), as_paths(measurements)
    screen_file = path.with_name(f"{path.stem.replace('@', '-')}-screen.npz")
    report = Path(report or path.with_name(f"{path.stem}-report.html"))
    beside = [each for file in files for each in references_beside(file)]
    refuse_to_overwrite(
        [*files, *beside, reference, input_profile, target], path, screen_file, report
    )
    refuse_to_overwrite([source.path, path, screen_file], report)
    for file in (path, screen_file):
        if os.path.lexists(file) and not overwrite:
            raise OutputError(f"{file}: exists; give another name, or --force to replace it")
    check_method(source, method)
    target = target or target_of(source, screen_names(source, None))

    readings = _read(files, reference, input_profile, notify)
    # A wrong target should not wait for the search. The curves come from the model's colours.
    load_target(target, replace(readings, xyz=np.ones((len(readings.ids), 3)), only_tones=False))
    show("Fitting the print model")
    fit = fit_model(readings, source, notify)
    for misread in fit.misreads:
        notify(f"{readings.name}: {misread}; it is left out")
    fitted = replace(source, model=fit.parameters)
    search = find_screen(fitted, screen_file.stem, method, max_swing, show)

    show("Fitting the tone curves")
    draft, screen = Draft(source, path), (search.best or search.default).screen
    _write_model(draft, fit.parameters)
    old = source.curves.get(search.default.screen.name, Calibration())
    if search.best:
        _write_screen(draft, screen_file, search.default.screen, notify)
    if search.best or old.source in ("", MODEL_SOURCE):  # Measured curves beat a model's.
        _write_curves(draft, fitted, screen, target, readings)
    page = html_report(fitted, readings.name, fit, search)
    make_folder(path.parent)
    with ExitStack() as written:
        written.enter_context(whole_file(report)).write(page.encode())
        if search.best:
            written.enter_context(whole_file(screen_file)).write(screen.to_bytes())
        saved = draft.save(overwrite)
    return ScreenCalibration(saved, screen_file if search.best else None, report, fit, search)


def _read(
    files: Sequence[Path], reference: StrPath | None, icc: StrPath | None, notify: Notify
) -> Measurements:
    if any(map(pictures_in, files)):
        return measure(files, chart_for(files[0], reference), scanner_icc=icc, notify=notify)[0]
    return read_measurements(files, reference, notify)


def _write_model(draft: Draft, model: ModelParameters) -> None:
    for key in ("exposure_gain", *NAMES):
        draft.set(("model", key), getattr(model, key))
    draft.remove(("model", "ink_exposure"))
    for ink, factor in model.ink_exposure.items():
        draft.set(("model", "ink_exposure", ink), factor)
    for name, lab in model.solids_lab.items():
        draft.set(("model", "solids_lab", name), list(lab))
    draft.remove(("model", "paper_lab"))  # With its comment, which says that it was assumed.
    draft.set(("model", "paper_lab"), list(model.paper_lab))


def _write_screen(draft: Draft, file: Path, replaced: Screen, notify: Notify) -> None:
    """The new screen keeps the ICC profile of the one that it replaces."""
    profile = draft.profile
    draft.set(("screen", "default"), file.name)
    for ink in CMYK:
        draft.remove(("screen", ink))
    draft.remove(("curves", file.stem))
    if icc := profile.curves.get(replaced.name, Calibration()).icc:
        draft.set(("curves", file.stem, "icc"), icc)
    if icc or profile.color.icc:
        notify(
            f"the ICC profile that {draft.path} names was made with another screen; "
            "make a new one with `rip calibrate icc`"
        )


def _write_curves(
    draft: Draft, fitted: Profile, screen: Screen, target: StrPath, readings: Measurements
) -> None:
    inks, chart = fitted.engine.ink_names, emulated_readings(fitted, screen)
    curves = fit_curves(chart, load_target(target, chart), inks, limits=dict.fromkeys(inks, 1))
    names = ", ".join(one_line(Path(name).name) for name in readings.name.split(", "))
    read = [ink for ink in inks if ink in CMYK and (readings.inks[:, CMYK.index(ink)] == 1).any()]
    solids = solids_in(readings, dict.fromkeys(read, 1))
    curves = replace(curves, source=f"the print model fitted to {names}", solids=solids)
    write_curves(curves, draft, dict.fromkeys(inks, screen.name))
