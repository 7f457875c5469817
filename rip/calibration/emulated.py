"""Reads a chart from its device job, as the print model would put it on paper."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rip.calibration.chart import Chart
from rip.calibration.layout import CELL_MM
from rip.calibration.readings import Measurements
from rip.core.errors import InputError
from rip.core.inks import CMYK
from rip.core.raster import MM_PER_INCH, Array, Codes, ScreenedPage
from rip.emulator.colorimetry import WAVELENGTHS_NM
from rip.emulator.model import PrintModel
from rip.profile import Profile

_APERTURE_SHARE = 0.75  # Of a patch's pitch.
_COLOUR_NOISE_SHARE = 0.15  # Gives a* and b* about half the scatter of L*.


def measure_emulated(
    pages: Iterable[ScreenedPage], chart: Chart, profile: Profile, name: str = "the chart"
) -> Measurements:
    """The patches' spectra, by the profile's model."""
    layout, engine = chart.layout, profile.engine
    downwards = np.argsort(layout.centres_mm[:, 1], kind="stable")
    places_mm = layout.on_sheet(np.vstack([layout.cells_mm, layout.centres_mm[downwards]]))
    cell_count = len(layout.cells_mm)
    sides_mm = np.full(len(places_mm), layout.narrowest_mm * _APERTURE_SHARE)
    sides_mm[:cell_count] = CELL_MM / 2
    spectra: dict[int, Array] = {}
    for page in pages:
        sheet = page.sheet
        same_dpi = np.allclose(sheet.dpi, engine.resolution_dpi, atol=1)
        process = tuple(ink for ink in sheet.inks if ink in CMYK)
        fewer = not engine.blank_plates and "K" in process
        if (
            not same_dpi
            or sheet.depth != engine.depth
            or not (fewer or process == engine.ink_names)
        ):
            raise InputError(f"{name}: it was not made for the engine of {profile.name}")
        if (places_mm + sides_mm[:, None] > sheet.size_mm).any():
            raise InputError(f"{name}: {chart.mismatch}")
        model = PrintModel.for_sheet(profile.model, replace(sheet, dpi=engine.resolution_dpi))
        windows = _windows(page, places_mm, sides_mm)
        black = [(next(windows)[len(process) - 1] > 0).mean() > 0.5 for _ in range(cell_count)]
        number = chart.page_from(np.array(black))
        if number is None:
            raise InputError(f"{name}: {chart.mismatch}")
        patches = range(len(chart.inks))[chart.on_page(number)]
        for patch, codes in zip((patches.start + downwards).tolist(), windows, strict=True):
            if patch in patches:
                spectra[patch] = model.spectrum(codes, seed=(profile.model.seed + patch) % 2**32)
    readings = Measurements.from_spectra(name, chart.ids, chart.inks, chart.in_order(spectra, name))
    return replace(readings, printing=chart.printing, spots=chart.spots)


def _windows(page: ScreenedPage, centres_mm: Array, sides_mm: Array) -> Iterator[Array]:
    """The codes in squares that come from the top of the page down, holding few bands at once."""
    sheet = page.sheet
    held: list[Codes] = []
    px_per_mm, per_byte = np.array(sheet.dpi) / MM_PER_INCH, 8 // sheet.depth.bits
    strip_rows, strip = (0, 0), np.empty(0, np.uint8)
    for centre, side in zip(centres_mm, sides_mm, strict=True):
        left, top = np.rint((centre - side / 2) * px_per_mm).astype(int)
        width, height = np.maximum(np.rint(side * px_per_mm).astype(int), 1)
        if strip_rows != (top, height):
            while not held or held[-1].top + held[-1].height < top + height:
                held = [band for band in (*held, next(page.bands)) if band.top + band.height > top]
            strip = np.concatenate([band.planes for band in held], axis=1)[:, top - held[0].top :]
            strip_rows = top, height
        first, skip = divmod(left, per_byte)
        packed = Codes(top, strip[:, :height, first : first + width // per_byte + 2])
        yield packed.unpack(replace(sheet, width_px=skip + width))[..., skip:]


def with_noise(readings: Measurements, sigma: float, seed: int = 0) -> Measurements:
    """Add instrument noise that is smooth in wavelength, and about `sigma` in L* at every tone."""
    assert readings.spectra is not None
    random, count = np.random.default_rng(seed), len(readings.ids)
    bands = [np.interp(WAVELENGTHS_NM, (450, 540, 610), peak) for peak in np.eye(3)]
    errors = random.normal(size=(count, 1)) + _COLOUR_NOISE_SHARE * random.normal(size=(count, 3))
    spectra = np.maximum(np.cbrt(readings.spectra) + sigma / 116 * errors @ bands, 0) ** 3
    noisy = Measurements.from_spectra(readings.name, readings.ids, readings.inks, spectra)
    return replace(noisy, printing=readings.printing, spots=readings.spots)
