"""Draws one square of a page at any scale."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from rip.core.errors import UsageError
from rip.core.raster import MM_PER_INCH, Array, Depth
from rip.core.values import frozen
from rip.emulator.colorimetry import encode_srgb
from rip.emulator.light import Observer
from rip.emulator.model import PrintModel
from rip.emulator.toner import Pair, lit_parts
from rip.profile import Profile
from rip.profile.model import Lab, ModelParameters
from rip.viewer import scale
from rip.viewer.gain import gain_curve
from rip.viewer.look import Look
from rip.viewer.mix import mixed
from rip.viewer.page import MAX_FACTOR, ViewedPage, moved
from rip.viewer.reduce import FULL

TILE_PX = 256

_OVERSAMPLING = 1.6  # Inks are mixed on a grid at least this much finer than the display's.
_MAX_PULSE_PARTS = 126  # A centred pulse grows by this fraction of a pixel on each side.
_LIMIT_CELL_MM = 0.24  # Cells of this size average a screen of 100 lpi or more.
_LIMIT_TOLERANCE_PERCENT = 1.5  # A tint that is held at the limit stays unmarked.
_HIGHLIGHT = np.array([0.0, 1.0, 0.03], np.float32)[:, None, None]
_BLACK_ON_WHITE = Observer(np.array([[1.0, 0.0]]), np.ones((1, 3)))


@frozen
class ViewSettings:
    """What a page is shown with."""

    named: str | None  # The profile that the job names.
    profile: Profile | None  # The one whose model is used; None for a general model.
    paper_lab: Lab | None  # In place of the profile's paper.


class Painter:
    """Draws a page's tiles. It can be shared between threads."""

    def __init__(self, page: ViewedPage, setup: ViewSettings) -> None:
        self.page, self.setup, self._paper_lab = page, setup, setup.paper_lab
        parameters = setup.profile.model if setup.profile else ModelParameters()
        self._models = lru_cache(3)(partial(PrintModel.for_sheet, parameters, page.sheet))
        self._curves: dict[tuple[int, Lab | None], Array] = {}
        self._measuring = threading.Lock()

    @cached_property
    def swatches(self) -> list[str]:
        """The paper's colour, then each solid ink's on the profile's own paper, as `#rrggbb`."""
        inks = range(len(self.page.sheet.inks))
        solids = dict(enumerate(np.eye(len(inks), dtype=np.uint8)[:, None] * np.uint8(FULL)))
        paper = mixed(self._model(self._paper_lab).rgb_observer, {}, (1, 1))[:, 0, :1]
        inked = mixed(self._model(None).rgb_observer, solids, (1, len(inks)))[:, 0, : len(inks)]
        return [f"#{rgb.tobytes().hex()}" for rgb in encode_srgb(np.hstack([paper, inked]).T)]

    def has_rows_for(self, look: Look, row: int) -> bool:
        """Whether the page has been read far enough for a row of tiles."""
        sheet = self.page.sheet
        bottom_px = ((row + 1) * TILE_PX + 8) * sheet.dpi[1] / look.ppi
        margin_px = 4 * MAX_FACTOR + abs(look.slip_mm[1]) / MM_PER_INCH * sheet.dpi[1]
        return self.page.rows_ready >= min(bottom_px + margin_px, sheet.height_px)

    def tile(self, look: Look, column: int, row: int) -> Array:
        """(row, column, 3) bytes of sRGB. Tiles at the right and the bottom end with the sheet."""
        sheet = self.page.sheet
        steps = sheet.dpi[1] / look.ppi, sheet.dpi[0] / look.ppi
        pixels = [
            range(at * TILE_PX, min((at + 1) * TILE_PX, max(round(end / step), 1)))
            for at, end, step in zip((row, column), (sheet.height_px, sheet.width_px), steps)  # noqa: B905
        ]
        if not all(pixels):
            raise UsageError("the tile lies outside the sheet")
        if look.plate is not None and look.plate >= len(sheet.inks):
            raise UsageError("the page has no such plate")
        shown = [ink for ink in range(len(sheet.inks)) if ink not in look.hidden]
        factor = _power_of_two(min(steps) / _OVERSAMPLING, math.floor)
        if look.model and look.plate is None and factor == 1:
            light = self._printed(look, shown, pixels, steps)
        else:
            light = self._mixed(look, shown, pixels, steps, factor)
        if look.limit_percent is not None and shown:
            over = self._total(look, shown, pixels, steps) > (
                look.limit_percent + _LIMIT_TOLERANCE_PERCENT
            )
            light = np.where(over, 0.45 * _HIGHLIGHT + 0.55 * light, light)
        return np.moveaxis(encode_srgb(light), 0, 2)

    def _mixed(
        self,
        look: Look,
        shown: list[int],
        pixels: Sequence[range],
        steps: tuple[float, float],
        factor: int,
    ) -> Array:
        """Linear light from each ink's coverage."""
        depth, parts = self.page.sheet.depth, 1
        if depth is Depth.PULSE and steps[1] <= 0.5:
            parts = min(math.ceil(1 / steps[1] - 1e-6), _MAX_PULSE_PARTS)
        down = _filter(pixels[0], steps[0], 1 / factor)
        across = _filter(pixels[1], steps[1], parts / factor)

        def coverage(ink: int) -> Array:
            slip = self._slip_px(look, ink)
            if parts == 1:
                return self.page.coverage(ink, factor, down[0], across[0], slip)
            columns, first = _pixels_of(across[0], parts)
            codes = self.page.codes(ink, moved(down[0], -slip[0]), moved(columns, -slip[1]))
            lit = np.rint(lit_parts(depth, parts) * FULL).astype(np.uint8)[codes]
            return np.asarray(lit.reshape(len(codes), -1)[:, first : first + len(across[0])])

        shape, paper_lab = (len(down[0]), len(across[0])), look.paper_lab or self._paper_lab
        if look.plate is not None:
            light = mixed(_BLACK_ON_WHITE, {0: coverage(look.plate)}, shape)
        else:
            planes = {ink: coverage(ink) for ink in shown}
            curves = self._gain_curves(shown, paper_lab) if look.model else None
            light = mixed(self._model(paper_lab).rgb_observer, planes, shape, curves)
        return scale.applied(light, down, across)

    def _printed(
        self, look: Look, shown: list[int], pixels: Sequence[range], steps: tuple[float, float]
    ) -> Array:
        """Linear light from the full print model."""
        paper_lab, zoom = look.paper_lab or self._paper_lab, 1 / min(steps)
        model, fine = self._model(paper_lab), zoom > 1.01
        if zoom > 1.5 * min(model.subpixels):
            least = 4 if zoom <= 6 else 8
            model = self._model(paper_lab, (least, max(least, model.subpixels[1])))
        cells = model.cells(fine).tolist()
        down, across = (
            scale.smooth(span, step * count) if step * count != 1 else scale.sharp(span, 1)
            for span, step, count in zip(pixels, steps, cells, strict=True)
        )
        (rows, top), (columns, left) = map(_pixels_of, (down[0], across[0]), cells)
        reach = model.reach_px(fine).tolist()
        around = [
            range(span.start - margin, span.stop + margin)
            for span, margin in zip((rows, columns), reach, strict=True)
        ]
        codes = np.zeros((len(model.inks), *map(len, around)), np.uint8)
        for ink in shown:
            slip = self._slip_px(look, ink)
            codes[ink] = self.page.codes(
                ink, moved(around[0], -slip[0]), moved(around[1], -slip[1])
            )
        light = model.window(codes, (rows.start, columns.start), model.rgb_observer, fine)
        return scale.applied(light[:, top:, left:], down, across)

    def _total(
        self, look: Look, shown: list[int], pixels: Sequence[range], steps: tuple[float, float]
    ) -> Array:
        """The total coverage in percent, (1, row, column)."""
        cell_px = _LIMIT_CELL_MM / MM_PER_INCH * max(self.page.sheet.dpi)
        factor = max(_power_of_two(cell_px, math.ceil), _power_of_two(min(steps), math.floor))
        down, across = map(scale.linear, pixels, (step / factor for step in steps))
        total = np.zeros((1, len(down[0]), len(across[0])), np.float32)
        for ink in shown:
            total += self.page.coverage(ink, factor, down[0], across[0], self._slip_px(look, ink))
        return scale.applied(total, down, across) * (100 / FULL)

    def _slip_px(self, look: Look, ink: int) -> Pair:
        right, down = np.multiply(look.slip_mm, self.page.sheet.dpi) / MM_PER_INCH
        return (round(down), round(right)) if ink == look.slipped else (0, 0)

    def _model(self, paper_lab: Lab | None, subpixels: Pair | None = None) -> PrintModel:
        return self._models(paper_lab, subpixels)

    def _gain_curves(self, inks: list[int], paper_lab: Lab | None) -> dict[int, Array]:
        with self._measuring:
            for ink in inks:
                if (ink, paper_lab) not in self._curves:
                    curve = gain_curve(self.page, self._model(paper_lab), ink)
                    self._curves[ink, paper_lab] = curve
        return {ink: self._curves[ink, paper_lab] for ink in inks}


def _filter(pixels: range, step_px: float, cells_per_px: float) -> scale.Filter:
    """Device pixels stay squares from 200 % up, and at exactly 100 %."""
    sharp = step_px <= 0.5 + 1e-6 or abs(step_px - 1) < 1e-6
    return (scale.sharp if sharp else scale.smooth)(pixels, step_px * cells_per_px)


def _pixels_of(cells: range, per_pixel: int) -> tuple[range, int]:
    """The device pixels that hold some cells, and the first cell's place among theirs."""
    return range(cells.start // per_pixel, -(-cells.stop // per_pixel)), cells.start % per_pixel


def _power_of_two(value: float, rounded: Callable[[float], int]) -> int:
    return min(1 << max(rounded(math.log2(value)), 0), MAX_FACTOR)
