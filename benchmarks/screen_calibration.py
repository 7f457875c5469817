"""Tries `rip calibrate screen` on emulated printers whose parameters it is not told.

    python -m benchmarks.screen_calibration

It prints the table in docs/calibrating-the-screen.md. The figures are taken in the hidden model,
through each profile's own curves, and share no code with the search that chose the screen.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import rip
from rip.calibration import screens_chart
from rip.calibration.chart import make_chart
from rip.calibration.draw import screen_chart
from rip.calibration.emulated import measure_emulated, with_noise
from rip.calibration.readings import Measurements
from rip.emulator.model import PrintModel
from rip.screenfit.report import describe
from rip.screenfit.workflow import calibrate_screen
from rip.screenlab.analysis.printed import lightness, printed_grain
from rip.screenlab.patches import Patches
from rip.screens.catalog import load_screen

PRINTERS = {
    "Sharp": {"spot_um": 8.0, "threshold": 0.5, "scatter_um": 25.0, "noise": 0.08},
    "Blurry": {"spot_um": 27.0, "exposure_gain": 1.15, "scatter_um": 60.0, "softness": 0.1},
    "Drops lone dots": {"spot_um": 22.0, "threshold": 0.62, "softness": 0.05, "noise": 0.15},
}
UNSEEN_SCREENS = ("clustered-stochastic", "am", "error-diffusion")
NOISE_L = 0.2

_GREYS = np.arange(25, 240, 25)


def hidden(name: str, profile: str = "laserjet") -> rip.Profile:
    shipped = rip.load_profile(profile)
    return replace(shipped, model=replace(shipped.model, seed=77, **PRINTERS[name]))


def chart_readings(printer: rip.Profile, patch_mm: float = 10.0) -> Measurements:
    job = screens_chart.job_for(rip.Job(), printer.engine.depth)
    chart = make_chart(printer, job, "screens", patch_mm=patch_mm)
    return with_noise(measure_emulated(screen_chart(chart, printer, job), chart, printer), NOISE_L)


def tone_error(fitted: rip.Profile, printer: rip.Profile, screen: str) -> float:
    """The largest miss, in points of tone value, in predicting a screen's uncorrected ramp."""
    design = load_screen(screen, printer.engine.resolution_dpi, depth=printer.engine.depth)
    patches = Patches.on_profile(design, printer, raw=True)
    tints = [patches.lone("K", coverage, (256, 256)) for coverage in np.linspace(0.04, 0.96, 13)]
    predicted, true = (
        np.array([model.absorptance(codes).mean() for codes in tints])
        for model in map(PrintModel.for_profile, (fitted, printer))
    )
    return float(100 * np.abs(predicted - true).max())


def against_the_default(new: rip.Profile, printer: rip.Profile) -> tuple[float, float, float]:
    """The changes in grain and in exposure swing, and the new curves' largest miss in L*.

    The default screen is given the coverages at which it prints the same tones on this printer.
    """
    gain, dpi = printer.model.exposure_gain, printer.engine.resolution_dpi
    models = [PrintModel.for_profile(printer, exposure_gain=gain * g) for g in (0.95, 1, 1.05)]
    solid = models[1].solid_reflectance()

    def figures(codes: np.ndarray) -> tuple[float, float, float]:
        light, usual, dark = (model.absorptance(codes) for model in models)
        tones = lightness(np.array([light.mean(), usual.mean(), dark.mean()]), solid)
        return printed_grain(usual, dpi, 12, solid), tones[0] - tones[2], tones[1]

    ours = Patches.on_profile(load_screen(new.screen_for("K"), dpi), new, raw=False)
    grains, swings, tones = np.array([figures(ours.lone("K", grey / 255)) for grey in _GREYS]).T
    default = Patches.on_profile(load_screen(printer.screen_for("K"), dpi), printer, raw=True)
    coverages = np.linspace(1, 0, 21)
    ramp = [lightness(models[1].absorptance(default.lone("K", c)).mean(), solid) for c in coverages]
    old = np.array([figures(default.lone("K", c)) for c in np.interp(tones, ramp, coverages)]).T
    aims = np.interp(_GREYS, (0, 255), (100, lightness(np.ones(1), solid)[0]))
    changes = grains.mean() / old[0].mean() - 1, swings.mean() / old[1].mean() - 1
    return *changes, np.abs(tones - aims).max()


def main() -> None:
    for name in PRINTERS:
        with tempfile.TemporaryDirectory() as folder:
            printer, readings = hidden(name), Path(folder, "chart.ti3")
            readings.write_text(chart_readings(printer).to_ti3())
            result = calibrate_screen(readings, "laserjet", Path(folder, "new.toml"))
            error = max(tone_error(result.profile, printer, screen) for screen in UNSEEN_SCREENS)
            grain, swing, miss = against_the_default(result.profile, printer)
        chosen = describe(result.search.best or result.search.default)
        print(f"| {name} | {error:.1f} | {chosen} | {grain:+.0%} | {swing:+.0%} | {miss:.1f} |")


if __name__ == "__main__":
    main()
