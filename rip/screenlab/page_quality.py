"""Page-level figures: overprinted tints, and test forms printed as whole jobs."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from rip.core.job import Job
from rip.core.raster import MM_PER_INCH, PT_PER_INCH, Array, Dpi
from rip.emulator.model import PrintModel
from rip.pipeline import screen_pages
from rip.profile import Profile
from rip.profile.tables import Margins
from rip.screenlab import forms
from rip.screenlab.analysis import overprint, strokes
from rip.screenlab.figures import Detail, Overprints, SmallType
from rip.screenlab.forms import Form
from rip.screens.halftoner import Setup
from rip.screens.multitone import code_tones

OVERPRINTS = (
    *((0.2, 0.2, 0, 0), (0.7, 0.6, 0, 0), (0.4, 0.3, 0.3, 0)),
    *((0.5, 0.5, 0, 0.3), (0, 0.5, 0.5, 0.4)),
)

_BLACK = (0, 0, 0, 0.4)
_GREY = 2  # The overprint whose edges are counted.
_WEAK_EXPOSURE = 0.8

Printer = Callable[[Form], Array]
"""Prints a form at its own size, and gives the codes (ink, row, column), with K last."""


def overprints(tint_of: Callable[[tuple[float, ...]], Array], dpi: Dpi) -> Overprints:
    """`tint_of` gives the tones (ink, row, column) for coverages of C, M, Y and K."""
    rows, edges = [], 0.0
    for number, coverages in enumerate(OVERPRINTS):
        tint = tint_of(coverages).astype(np.float32)
        lightness, moved = overprint.seen_lightness(tint, dpi), overprint.misregistered(tint, dpi)
        rows.append(
            (
                lightness.std(),
                overprint.seen_lightness(moved, dpi).std(),
                overprint.chroma_mottle(tint, dpi),
                np.linalg.norm(overprint.mean_lab(moved) - overprint.mean_lab(tint)),
                overprint.repeat(lightness, dpi),
            )
        )
        edges = overprint.edges_per_mm(tint[:3], dpi) if number == _GREY else edges
    mottle, misregistered, chroma, shift, _ = np.array(rows).mean(axis=0).tolist()
    return Overprints(
        mottle=mottle,
        misregistered_mottle=misregistered,
        chroma_mottle=chroma,
        misregistered_delta_e=shift,
        repeat=max(row[-1] for row in rows),
        black_mottle=float(overprint.seen_lightness(tint_of(_BLACK), dpi).std()),
        edges_per_mm=edges,
    )


def rip_printer(profile: Profile, job: Job) -> Printer:
    """Prints as `rip print` would, but on a sheet cut to the form."""
    cut = {"max_sheet_mm": (1e3, 1e3), "margins_mm": Margins(), "sheet_grid_dpi": None}
    profile = replace(profile, engine=replace(profile.engine, **cut))  # type: ignore[arg-type]

    def print_form(form: Form) -> Array:
        with tempfile.TemporaryDirectory(prefix="rip-form-") as folder:
            path = Path(folder, "form.pdf")
            path.write_bytes(form.pdf())
            (codes,) = (side.whole() for side in screen_pages([path], profile, job))
        return codes

    return print_form


class FormReader:
    """Measures the forms that a printer puts on a profile's engine."""

    def __init__(self, profile: Profile, printer: Printer) -> None:
        engine = profile.engine
        self._profile, self._print, self._dpi = profile, printer, engine.resolution_dpi
        setup = Setup(engine.ink_names, self._dpi, engine.depth, level_tones=engine.level_tones)
        self._tones = code_tones(setup).astype(np.float32)

    def tones(self, form: Form) -> Array:
        return np.asarray(self._tones[self._print(form) & self._profile.engine.depth.solid])

    def small_type(self) -> SmallType:
        codes, shapes = self._print(forms.small_type())[-1], self._black(forms.small_type(True))
        toner, weak = (self._toner(codes, exposure) for exposure in (1, _WEAK_EXPOSURE))
        noises, weights = [], []
        for number, (_, _, ink, _) in enumerate(forms.TEXTS):
            top = forms.TEXT_PITCH_PT * number
            text, patch = (
                self._box(top + 0.8, top + 8.3, 1, 90),
                self._box(top + 1, top + 8, 97, 107),
            )
            noises.append(strokes.type_noise(toner[text], shapes[text], self._dpi))
            if ink:
                weights.append(toner[text].sum() / shapes[text].sum() / toner[patch].mean())
        starts = forms.FIRST_LINE_PT + forms.LINE_PITCH_PT * np.arange(len(forms.HAIRLINES))
        lines = [codes[self._box(y - 3.6, y + 1, 0, 108)] for y in starts]
        tinted = self._box(0, len(weights) * forms.TEXT_PITCH_PT, 0, 90)
        return SmallType(
            noise=float(np.mean(noises[:-1])),
            reversed_noise=noises[-1],
            gap_mm=max(strokes.longest_gap_mm(line, self._dpi) for line in lines),
            weight=float(np.mean(weights)),
            kept=float(weak[tinted].sum() / toner[tinted].sum()),
        )

    def detail(self, raw_printer: Printer) -> Detail:
        """`raw_printer` is the same printer with no colour management and no tone curves."""
        blotches, waves = np.transpose(self._stripes())
        radii_um = strokes.outline_radii_um(self._black(forms.disc()) > 0.5, self._dpi)
        wave, picture = self.tones(forms.coarse_wave()).sum(axis=0), forms.synthetic_picture()
        raw = FormReader(self._profile, raw_printer)._pixel_for_pixel(picture)
        return Detail(
            blotches_percent=float(100 * blotches.mean()),
            strongest_wave_percent=float(100 * waves.max()),
            false_wave_percent=100
            * strokes.false_wave(wave, forms.WAVE_CYCLES, forms.WAVE_SAMPLES),
            roughness_um=float(radii_um.std()),
            growth_um=float(
                radii_um.mean() - forms.DISC_RADIUS_PT / PT_PER_INCH * MM_PER_INCH * 1000
            ),
            picture_error_percent=100 * strokes.picture_error(raw, picture),
        )

    def _stripes(self) -> list[tuple[float, float]]:
        patches = forms.stripes(self._dpi)
        kinds, rulings, height, width = patches.shape
        tones = self._pixel_for_pixel(patches.swapaxes(1, 2).reshape(kinds * height, -1))
        printed = tones.reshape(kinds, height, rulings, width).swapaxes(1, 2)
        return [
            strokes.stripe_moire(printed[at], patches[at], self._dpi)
            for at in np.ndindex(kinds, rulings)
        ]

    def _pixel_for_pixel(self, coverages: Array) -> Array:
        tones = self._black(forms.pixel_for_pixel(coverages, self._dpi))
        height, width = coverages.shape  # A sheet's size may have been rounded by a pixel.
        return np.pad(tones, (0, 1), "edge")[:height, :width]

    def _black(self, form: Form) -> Array:
        return np.asarray(self.tones(form)[-1])

    def _toner(self, codes: Array, exposure: float) -> Array:
        gain = exposure * self._profile.model.exposure_gain
        model = PrintModel.for_profile(self._profile, exposure_gain=gain, scatter_um=0)
        # Light crosses the toner twice, so its share of a pixel goes with the reflectance's root.
        solid = min(model.solid_reflectance(), 0.99)
        reflectance = 1 - model.absorptance(codes) * (1 - solid)
        return np.asarray((1 - np.sqrt(reflectance)) / (1 - np.sqrt(solid)))

    def _box(self, top: float, bottom: float, left: float, right: float) -> tuple[slice, slice]:
        """From points below and right of the form's top left corner."""
        across, down = np.divide(self._dpi, PT_PER_INCH)
        rows = slice(round(top * down), round(bottom * down))
        return rows, slice(round(left * across), round(right * across))
