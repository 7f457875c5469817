"""The engine's half of the print model: from one ink's codes to toner on the paper."""

import math
import zlib
from functools import lru_cache

import numpy as np

from rip.core.inks import CMYK, Ink
from rip.core.raster import MM_PER_INCH, Array, Depth, Dpi
from rip.emulator.filters import LANES, polyphase, whole_vectors
from rip.native import Kernel
from rip.profile.model import ModelParameters

Pair = tuple[int, int]
"""Down, then across, as arrays are indexed."""

_develop = Kernel("rip.emulator.toner_kernel:develop")

_SPOT_PX, _NOISE_PX = 0.35, 0.6  # Where the profile gives no length.
# An engine that is sold with grey levels develops gently enough to show them.
_SOFTNESS = {Depth.ONE_BIT: 0.07, Depth.PULSE: 0.07, Depth.TWO_BIT: 0.2, Depth.FOUR_BIT: 0.2}
_NOISE_TILE_PX = (64, 1021)
_NOISE_RUN_ROWS = 32  # Each run of rows takes the tile at a place of its own, so nothing repeats.


def pitch_um(dpi: Dpi) -> tuple[float, float]:
    """A pixel's height and width."""
    return 1000 * MM_PER_INCH / dpi[1], 1000 * MM_PER_INCH / dpi[0]


class Developer:
    """Lays down one ink, working on a grid of `subpixels` in each pixel."""

    def __init__(
        self, parameters: ModelParameters, ink: Ink, dpi: Dpi, depth: Depth, subpixels: Pair
    ) -> None:
        self._parameters, self._ink, self._subpixels = parameters, ink, subpixels
        self._pitch_um = pitch = np.array(pitch_um(dpi))
        usual_um = math.sqrt(pitch.prod())
        spot_um = _SPOT_PX * usual_um if parameters.spot_um is None else parameters.spot_um
        noise_um = _NOISE_PX * usual_um if parameters.noise_um is None else parameters.noise_um
        self._noise = _noise(parameters.noise, tuple(noise_um / pitch * subpixels), subpixels)

        shift_px = np.array(parameters.misregistration_um.get(ink, (0, 0)))[::-1] / pitch
        self._shift_px = np.rint(shift_px).astype(int)
        spot_px, fraction = spot_um / pitch, shift_px - self._shift_px
        self._light = lit_parts(depth, subpixels[1])
        self._down = polyphase(spot_px[0], fraction[0], subpixels[0], 1)[..., 0].copy()
        self._across = polyphase(spot_px[1], fraction[1], subpixels[1], self._light.shape[1])
        self._spot_reach = np.array([self._down.shape[1], self._across.shape[1]]) // 2

        exposures = parameters.ink_exposure  # A spot ink develops as black does.
        self._gain = parameters.exposure_gain * exposures.get(ink if ink in CMYK else "K", 1.0)
        slope = 1 / (parameters.softness or _SOFTNESS[depth])
        threshold = min(parameters.threshold, self._gain + 4 / slope)  # A solid always develops.
        none, full = 1 / (1 + np.exp((threshold - np.array([0, self._gain])) * slope))
        self._curve = np.array([threshold, slope, none, 1 / (full - none)], np.float32)

    @property
    def reach_px(self) -> Array:
        """The radius, down and across, within which a code affects the toner."""
        return np.asarray(self._spot_reach + np.abs(self._shift_px))

    def __call__(self, codes: Array, margin: Pair, corner: Pair, seed: int, fine: bool) -> Array:
        """Toner, 0..1, for each pixel of `codes` inside `margin`, or if `fine` each sub-pixel.

        `corner` is the first of those pixels on the sheet: it places the noise and the banding.
        """
        height, width = np.array(codes.shape) - 2 * np.array(margin)
        top, left = margin - self._shift_px - self._spot_reach
        taps_down, taps_across = 2 * self._spot_reach + 1
        codes = codes[top : top + height + taps_down - 1, left : left + width + taps_across - 1]
        cells = self._subpixels if fine else (1, 1)
        padded = whole_vectors(width)
        toner = np.zeros((height, *cells, padded), np.float32)
        rows = corner[0] + np.arange(height)
        _develop(
            np.ascontiguousarray(codes, np.uint8),
            self._light,
            self._across,
            self._down,
            self._noise,
            self._noise_starts(rows, corner[1], seed),
            self._gains(rows),
            self._curve,
            np.zeros((self._light.shape[1], padded + taps_across), np.float32),
            np.empty((taps_down, self._subpixels[1], padded), np.float32),
            toner,
        )
        if fine:
            return toner[..., :width].swapaxes(2, 3).reshape(height * cells[0], width * cells[1])
        return np.asarray(toner[:, 0, 0, :width] / np.float32(math.prod(self._subpixels)))

    def _noise_starts(self, rows: Array, left: int, seed: int) -> Array:
        runs = (rows // _NOISE_RUN_ROWS).astype(np.uint64)
        salt = _scrambled(np.array([seed * len(CMYK) + _number_for_noise(self._ink)], np.uint64))
        down, across = np.divmod(_scrambled(runs + salt) >> np.uint64(16), np.uint64(1 << 24))
        starts = np.stack([rows + down.astype(np.int64), left + across.astype(np.int64)], axis=1)
        return np.asarray(starts % _NOISE_TILE_PX)

    def _gains(self, rows: Array) -> Array:
        turns = (rows + 0.5) * self._pitch_um[0] / (1000 * self._parameters.banding_period_mm)
        ripple = self._parameters.banding * np.sin(2 * np.pi * turns)
        return np.asarray(self._gain * (1 + ripple), np.float32)


def _number_for_noise(ink: Ink) -> int:
    """A spot ink's noise goes by its name, so it does not depend on a page's other inks."""
    return CMYK.index(ink) if ink in CMYK else zlib.crc32(ascii(ink).encode()) << 31


def lit_parts(depth: Depth, subpixels: int) -> Array:
    """What each byte lights: the whole pixel at some strength, or for a pulse some of its width."""
    codes = np.arange(256)[:, None]
    if depth is not Depth.PULSE:
        return np.minimum(codes / depth.solid, 1).astype(np.float32)
    width = (codes & depth.solid) / depth.solid * subpixels
    start = (subpixels - width) * np.minimum(codes >> 6, 2) / 2
    edges = np.arange(subpixels)
    lit = np.minimum(start + width, edges + 1) - np.maximum(start, edges)
    return np.asarray(np.clip(lit, 0, 1), np.float32)


@lru_cache(maxsize=4)
def _noise(strength: float, sigmas: tuple[float, float], subpixels: Pair) -> Array:
    """Factors about 1, as the kernel takes them. `sigmas` are in sub-pixels."""
    shape = np.multiply(_NOISE_TILE_PX, subpixels)
    white = np.random.default_rng(0).standard_normal(shape, np.float32)
    down = np.fft.fftfreq(shape[0])[:, None] * sigmas[0]
    across = np.fft.rfftfreq(shape[1]) * sigmas[1]
    blur = np.exp(-2 * np.pi**2 * (down**2 + across**2)).astype(np.float32)
    field = np.fft.irfft2(np.fft.rfft2(white) * blur, tuple(shape))
    factors = 1 + strength * (field - field.mean()) / field.std()
    by_pixel = factors.reshape(_NOISE_TILE_PX[0], subpixels[0], -1, subpixels[1]).swapaxes(2, 3)
    return np.ascontiguousarray(np.pad(by_pixel, [(0, 0)] * 3 + [(0, LANES)], "wrap"), np.float32)


def _scrambled(numbers: Array) -> Array:
    """The mixing function of Steele, Lea and Flood's SplitMix64."""
    numbers = numbers + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ numbers >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(numbers ^ numbers >> np.uint64(31))
