"""Edge treatment: finer dots in thin tinted strokes and along the hard edges of tints.

A clustered screen is coarser than the stem of a small letter, so it cuts tinted type into pieces.
After the mask has screened a band, the tinted pixels near a step in ink amount are screened again
by error diffusion. Paper, solids and the inside of a tint keep the mask's dots.
"""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

from rip.core.inks import Ink
from rip.core.raster import STRIP_ROWS, Array, Band, Codes, Depth, Sheet
from rip.core.values import frozen
from rip.native import Kernel
from rip.screens.halftoner import Halftoner, Setup
from rip.screens.multitone import code_tones

ONE = 1 << 16
"""The tone of a solid in the kernels' fixed point."""

_CONTEXT_CELLS = 2
_LANES = 64
_SMALLEST_CELL_DPI = 1000  # A lone pixel finer than this does not hold on a plate or a drum.
_SEAM_SIGMA_CELLS = 1.3
_SEAM_GAIN = 2.0
_EXTRA_GAIN = 0.3  # Fine dots print darker than clusters, most of all in the shadows.
_EXTRA_LOSS = 1.2  # Fitted, like the gain, so that small type keeps its weight on the model.
_NOISE = 0.3  # Peak to peak, in steps from one code to the next.

_find_edges = Kernel("rip.screens.edges_find_kernel:find_edges")
_diffuse_edges = Kernel("rip.screens.edges_diffuse_kernel:diffuse_edges")


@frozen
class Limits:
    """Differences in ink amount between neighbouring pixels, from 0 to 255."""

    gradient: int = 2  # Up to this, a difference is not even a gentle one.
    step_from_paper: int = 18
    step_between_tints: int = 31
    solid: int = 224  # From 88 % up, the holes of a screen are too few to break a stroke.


_LIMITS: dict[int, Array] = {
    1: np.array(astuple(Limits()), np.uint8),
    2: np.array(astuple(Limits()), np.uint16) * 257,
}


class EdgeTreatment:
    """One job's edge treatment, for the inks that `by_ink` gives a halftoner."""

    def __init__(self, by_ink: Mapping[Ink, Halftoner], setup: Setup) -> None:
        self._untreated = np.array([ink not in by_ink for ink in setup.inks])
        self._bits = setup.depth.bits
        self._last_spans: tuple[Array, int, int, Array] | None = None
        tones = code_tones(setup)
        measured = {each: _clustering(each, setup, tones) for each in set(by_ink.values())}
        clustering = np.array(
            [measured[by_ink[k]][n] if k in by_ink else 0 for n, k in enumerate(setup.inks)]
        )
        coarse = setup.depth is Depth.ONE_BIT and clustering.any()
        self._cell = [_cell_exponent(dpi) if coarse else 0 for dpi in reversed(setup.dpi)]
        self.context_rows = _CONTEXT_CELLS << self._cell[0]
        usable = np.arange(len(tones))
        if setup.depth is Depth.PULSE and clustering.any():
            usable = usable[[0, -1]]  # The curves of clustered dots say nothing of lone pulses.
        coverages = np.stack([setup.curve(ink).table(256) for ink in setup.inks])
        gain = 0 if any(self._cell) else _EXTRA_GAIN * clustering[:, None]
        finer = coverages - gain * coverages**3 * (1 - coverages)
        if any(self._cell):  # A curve that adds ink tells of an engine that shrinks small dots.
            finer += _EXTRA_LOSS * (coverages - np.linspace(0, 1, 256)).clip(0) * (1 - coverages)
        upper = np.searchsorted(tones[usable], finer).clip(1, len(usable) - 1)
        midway = (tones[usable][upper - 1] + tones[usable][upper]) / 2
        # The threshold follows the tone, so that a stroke's first dot comes neither late nor early.
        by_amount = np.stack([coverages, finer, (midway - finer) / 2], axis=2)
        distances = np.abs((np.arange(256)[:, None] + 0.5) / 256 - tones[usable])
        nearest = usable[distances.argmin(axis=1)]
        self._tables = (
            *(np.rint(table * ONE).astype(np.int32) for table in (by_amount, tones)),
            nearest.astype(np.int32),
            diffusion_weights(),
            seam_weights(),
            round(_NOISE * 256 / (len(usable) - 1)),
        )

    def refine(self, band: Band, codes: Codes, sheet: Sheet) -> Codes:
        """Rewrite `codes`, the mask's dots for `band` less its `context_rows` above and below."""
        if not (band.samples.size and len(band.columns)):
            return codes
        down, across = self._cell
        words = -(-sheet.width_px // (64 << across)) + 2
        shape = band.samples.shape[2], (band.height >> down) + 1
        edges, marked_rows = np.zeros((*shape, words), np.uint64), np.zeros(shape, np.uint8)
        coarse = band.original or band  # It has the same edges in far fewer pixels.
        samples = _at_least_a_vector_wide(coarse.samples)
        limits, spans = _LIMITS[samples.itemsize], self._spans_of(coarse, samples.shape[1])
        if not _find_edges(samples, coarse.rows, spans, limits, down, across, edges, marked_rows):
            return codes
        marked_rows[self._untreated[-len(marked_rows) :]] = 0
        own = band.without_rows(self.context_rows, self.context_rows)
        strip = (STRIP_ROWS >> down) + 2 * _CONTEXT_CELLS, 64 * words
        zones, counts = np.zeros((2, strip[0], words), np.uint64), np.zeros(strip, np.uint8)
        source = own.samples, own.rows, own.columns, own.left, own.top
        found = edges, marked_rows, down, across
        room = np.empty(words, np.int32), zones, counts, np.empty((2, *strip), np.int32)
        _diffuse_edges(*source, *found, *self._tables, self._bits, *room, codes.planes)
        return codes

    def _spans_of(self, band: Band, source_width: int) -> Array:
        """The bands of a page share their columns, so the last band's spans mostly serve."""
        last = self._last_spans
        if not (last and last[0] is band.columns and last[1:3] == (band.left, source_width)):
            last = band.columns, band.left, source_width, _device_spans(band, source_width)
            self._last_spans = last
        return last[3]


def diffusion_weights() -> Array:
    """In 4,096ths for right, below left, below and below right, by the set of those that exist."""
    weights = (np.arange(16)[:, None] >> np.arange(4) & 1) * (7, 3, 5, 1)
    shares = weights / weights.sum(axis=1, keepdims=True).clip(1)
    return np.asarray(np.rint(4096 * shares), np.int32)


def seam_weights() -> Array:
    """A 5 × 5 Gaussian in 256ths, each row padded to a vector of eight."""
    bell = np.exp(-0.5 * (np.arange(-2, 3) / _SEAM_SIGMA_CELLS) ** 2)
    weights = np.zeros((5, 8), np.int32)
    weights[:, :5] = np.rint(256 * _SEAM_GAIN * np.outer(bell, bell) / bell.sum() ** 2)
    return weights


def _cell_exponent(dpi: float) -> int:
    return int(dpi >= _SMALLEST_CELL_DPI) + int(dpi >= 2 * _SMALLEST_CELL_DPI)


def _clustering(halftoner: Halftoner, setup: Setup, tones: Array) -> Array:
    """For each ink, 0 if the screen's midtone is dispersed, rising to 1 if it is clustered."""
    sheet = Sheet(2 * _LANES, STRIP_ROWS, setup.dpi, setup.inks, setup.depth)
    midtone = np.full((sheet.height_px, sheet.width_px, len(sheet.inks)), 128, np.uint8)
    codes = halftoner.begin(sheet)(Band.at_device_resolution(0, midtone)).unpack(sheet)
    patch = tones[codes & setup.depth.solid]
    patch -= patch.mean(axis=(1, 2), keepdims=True)
    covariance = (patch[..., 1:] * patch[..., :-1]).mean(axis=(1, 2))
    return np.asarray((10 * covariance).clip(0, 1).round(1))


def _at_least_a_vector_wide(samples: Array) -> Array:
    missing = _LANES // samples.shape[2] + 1 - samples.shape[1]
    return np.pad(samples, ((0, 0), (0, missing), (0, 0)), "edge") if missing > 0 else samples


def _device_spans(band: Band, source_width: int) -> Array:
    """The first and the last device column of each source column; -1 if it is not shown."""
    spans = np.full((source_width, 2), -1, np.int32)
    device = np.arange(band.left, band.left + len(band.columns), dtype=np.int32)
    spans[band.columns[::-1], 0] = device[::-1]
    spans[band.columns, 1] = device
    return spans
