"""Makes AM/FM screens from three tables, and the flat patches by which the tables are judged."""

import numpy as np

from rip.core.raster import Array, Band, Depth, Sheet
from rip.core.values import frozen
from rip.screens.amfm import LEVELS, MAX_THRESHOLD, AmFmHalftoner
from rip.screens.file import Screen
from rip.screens.halftoner import Setup

_DPI = (600.0, 600.0)
_START_ROWS, _SIDE_PX = 48, 16  # Left out of a patch: diffusion has not settled there.

# The order in which a diamond at 45° grows; the lower half is the same, three columns along.
_HALF_TILE = np.array([[10, 3, 6, 15, 9, 14], [4, 0, 1, 7, 17, 12], [8, 2, 5, 13, 11, 16]])
_CLUSTER_TILE = (np.vstack([_HALF_TILE, np.roll(_HALF_TILE, 3, axis=1)]) - 8.5) / 17

# The error's weights by the share of the rarer kind of pixel, from a search for low grain.
_MINORITIES = (0.01, 0.03, 0.06, 0.125, 0.25, 0.5)
_WEIGHTS = {
    "ahead": (0.62, 0.54, 0.45, 0.40, 0.37, 0.41),
    "below_behind": (0.38, 0.37, 0.44, 0.36, 0.33, 0.32),
    "below": (0.0, 0.05, 0.0, 0.18, 0.26, 0.27),
}
_CLUSTER_THAT_NEEDS_NO_DITHER = 0.8


@frozen
class Tones:
    """Up to 255 tones from paper on, each a width (θ), a density (ρ) and a cluster factor (λ)."""

    widths: Array
    densities: Array
    clusters: Array


@frozen
class Halftones:
    """All that stays the same while tables are tried."""

    dither_ranks: Array  # Blue noise, square, with a side that is a power of two.
    justify: bool
    depth: Depth = Depth.PULSE

    def arrays(self, tones: Tones, thresholds: Array) -> dict[str, Array]:
        """A screen's arrays; past the last of `tones` it is solid."""
        minority = np.minimum(tones.densities, 1 - tones.densities)
        unclustered = np.maximum(0, 1 - tones.clusters / _CLUSTER_THAT_NEEDS_NO_DITHER)
        tables = {
            "densities": tones.densities,
            "thresholds": thresholds,
            "clusters": tones.clusters,
            # Without it, diffusion locks into regular textures at simple fractions.
            "dithers": np.minimum(1.6 * minority, 0.4) * unclustered,
            **{name: np.interp(minority, _MINORITIES, w) for name, w in _WEIGHTS.items()},
        }
        rest = (0, LEVELS - len(minority))
        arrays = {name: np.pad(t, rest, "edge").astype(np.float32) for name, t in tables.items()}
        arrays["densities"][len(minority) :] = 1
        dither = (self.dither_ranks + 0.5) / self.dither_ranks.size - 0.5
        if self.depth is not Depth.PULSE:
            arrays["bits"] = np.array([self.depth.bits], np.uint8)
        return arrays | {
            "widths": np.pad(tones.widths, rest, constant_values=Depth.PULSE.solid).astype("u1"),
            "cluster_tile": _sixteen_bits(_CLUSTER_TILE),
            "dither_tile": _sixteen_bits(dither),
            "justify": np.array([self.justify], np.uint8),
        }

    def thresholds(self, tones: Tones) -> Array:
        """For each tone the threshold that leaves no mean error, so that edges stay in place."""
        thresholds = 0.25 + tones.densities / 2
        for _ in range(2):
            arrays = self.arrays(tones, thresholds)
            halftoner = self._halftoner(arrays)
            for level in np.flatnonzero((tones.densities > 0) & (tones.densities < 1)).tolist():
                diffusion = halftoner.begin(self._sheet(1024, 96))
                diffusion(_flat(level, 0, 1024, 80))
                pending = 0.0
                for row in range(80, 86):
                    diffusion(_flat(level, row, 1024, 1))
                    pending += diffusion.pending[0, _SIDE_PX:-_SIDE_PX].mean() / 6
                thresholds[level] -= pending / (1 - arrays["ahead"][level])
            thresholds = thresholds.clip(-MAX_THRESHOLD, MAX_THRESHOLD)
        return thresholds

    def patches(self, tones: Tones, thresholds: Array, height: int, width: int) -> Array:
        """Each tone's codes, (tone, row, column)."""
        halftoner = self._halftoner(self.arrays(tones, thresholds))
        size = (width + 2 * _SIDE_PX, height + _START_ROWS)
        bands = (_flat(level, 0, *size) for level in range(len(thresholds)))
        sheet = self._sheet(*size)
        codes = np.stack([halftoner.begin(sheet)(band).unpack(sheet)[0] for band in bands])
        return codes[:, _START_ROWS:, _SIDE_PX:-_SIDE_PX]

    def _halftoner(self, arrays: dict[str, Array]) -> AmFmHalftoner:
        return AmFmHalftoner(Screen("trial", "amfm", arrays), Setup(("K",), _DPI, self.depth))

    def _sheet(self, width: int, height: int) -> Sheet:
        return Sheet(width, height, _DPI, ("K",), self.depth)


def _sixteen_bits(tile: Array) -> Array:
    return np.asarray(np.floor(tile * 65536).clip(-32768, 32767), np.int16)


def _flat(level: int, top: int, width: int, height: int) -> Band:
    samples = np.full((1, width, 1), level, np.uint8)
    return Band(top, samples, np.zeros(height, np.int32), np.arange(width, dtype=np.int32))
