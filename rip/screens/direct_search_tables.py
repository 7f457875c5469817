"""Reads and checks the tables of a direct binary search, for one ink."""

from typing import Self

import numpy as np

from rip.core.errors import ScreenError
from rip.core.inks import CMYK, Ink, ink_place
from rip.core.raster import Array
from rip.core.values import frozen
from rip.screens.file import Screen

SOLID = 0xFFFF
"""Full coverage, in the kernels' fixed point."""

TAP_UNIT, TONE_UNIT, WEIGHT_UNIT, MODULATION_UNIT, INK_UNIT = 1 << 14, 1 << 12, 1 << 12, 1 << 8, 64
MAX_REACH_PX = 48
MAX_SWEEPS = 32


@frozen
class DotGain:
    """A print model that a search can afford: the ink on a corner, by the four pixels around it."""

    inks: Array  # For each of the 16 blocks of `corner_blocks`; a solid has about `INK_UNIT`.
    tones: Array  # The mean ink of a tint, in `TONE_UNIT`, at even steps of coverage.

    def changes(self) -> Array:
        """What toggling the middle of 3 × 3 pixels adds to its four corners: (pattern, corner)."""
        patterns = np.arange(512)
        pixels = (patterns[:, None] >> np.arange(9) & 1).reshape(-1, 3, 3)
        inks = self.inks[corner_blocks(pixels)].reshape(-1, 4)
        return np.asarray(inks[patterns ^ 16] - inks, np.int32)

    def tone_table(self) -> Array:
        """`tones` for each coverage from 0 to `TONE_UNIT`."""
        places = np.arange(TONE_UNIT + 1) * (len(self.tones) - 1) / TONE_UNIT
        return np.asarray(np.interp(places, range(len(self.tones)), self.tones), np.int16)


def corner_blocks(dots: Array) -> Array:
    """Each block of 2 × 2 pixels as four bits in reading order; a row and a column are lost."""
    pairs = dots[..., :-1] | dots[..., 1:] << 1
    return np.asarray(pairs[..., :-1, :] | pairs[..., 1:, :] << 2)


@frozen
class SearchTables:
    """A screen of the kind `direct-search` stores each array once for C, M, Y and K: `taps_C`."""

    ranks: Array  # uint16 (row, column), over the whole range: the noise in the first threshold.
    modulation: int  # The strength of that noise.
    offsets: Array  # For each of 256 coverages, the threshold that leaves no mean error.
    taps: Array  # (term, axis, tap): the filter is the weighted sum of two separable terms.
    weights: Array  # (term, 2): each term's weight on the dots, and on the original.
    sweeps: int
    gain: DotGain | None = None

    @classmethod
    def read(cls, screen: Screen, ink: Ink, inks: tuple[Ink, ...]) -> Self:
        """Further inks take the tables of the first four again, with the ranks shifted."""
        lap, place = divmod(ink_place(ink, inks), len(CMYK))

        def array(name: str, axes: int, dtype: type[np.generic] = np.int32) -> Array:
            return screen.array(f"{name}_{CMYK[place]}", dtype, axes)

        ranks, offsets, taps = array("ranks", 2, np.uint16), array("offsets", 1), array("taps", 3)
        weights, settings, gain = array("weights", 2), array("settings", 1), None
        if f"inks_{CMYK[place]}" in screen.arrays:
            gain = DotGain(array("inks", 1), array("tones", 1))
        if not (
            (taps.shape[:2], offsets.shape, weights.shape, settings.shape)
            == ((2, 2), (256,), (2, 2), (2,))
            and taps.shape[2] in range(3, 2 * MAX_REACH_PX + 2, 2)
            and 0 < settings[1] <= MAX_SWEEPS
            and (gain is None or len(gain.inks) == 16)
        ):
            raise ScreenError(f"{screen.name}: damaged screen: its search tables are malformed")
        modulation, sweeps = settings.tolist()
        ranks = np.roll(ranks, (37 * lap, 101 * lap), (0, 1))
        return cls(ranks, modulation, offsets, taps, weights, sweeps, gain)

    def arrays(self, ink: Ink) -> dict[str, Array]:
        """What `read` reads."""
        tables = {"offsets": self.offsets, "taps": self.taps, "weights": self.weights}
        tables["settings"] = np.array([self.modulation, self.sweeps])
        if self.gain:
            tables |= {"inks": self.gain.inks, "tones": self.gain.tones}
        whole = {f"{name}_{ink}": table.astype(np.int32) for name, table in tables.items()}
        return {f"ranks_{ink}": self.ranks, **whole}

    @property
    def reach_px(self) -> int:
        return int(self.taps.shape[2]) // 2

    @property
    def lag_rows(self) -> int:
        """How many further rows the search must see before a row is final."""
        return self.sweeps * (self.reach_px + 3)

    def stamp(self) -> Array:
        """The field of one dot, or with `gain` of one unit of ink."""
        across = self.weights[:, :1] * self.taps[:, 0] // WEIGHT_UNIT
        whole = (self.taps[:, 1, :, None] * across[:, None]).sum(axis=0)
        return np.asarray(np.rint(whole / INK_UNIT) if self.gain else whole, np.int32)
