"""The paper's half of the print model: from toner to reflected light.

Light passes the toner, spreads in the paper, and passes the toner again where it leaves. That is
the cause of the Yule-Nielsen effect, here applied to a Neugebauer mixture at each wavelength.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from rip.core.errors import UsageError
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.colorimetry import spectra_to_xyz
from rip.emulator.filters import LANES, gaussian, trimmed, whole_vectors
from rip.native import Kernel

_reflect = Kernel("rip.emulator.light_kernel:reflect")

# Bands of the spectrum, as indices into it, that stand for all of it where only colour is asked.
_BANDS_FOR_ONE_INK = (7, 16, 23)
_BANDS_FOR_FOUR_INKS = (5, 8, 11, 13, 15, 18, 20, 22, 25)


@frozen
class Observer:
    """What is to be seen of a print: some channels, each a weighted sum of spectral bands."""

    films: Array  # (band, primary): the transmittance of each overprint, one way.
    mix: Array  # (band, channel).

    def __post_init__(self) -> None:
        if not (self.films.ndim == self.mix.ndim == 2 and len(self.films) == len(self.mix)):
            raise UsageError("an observer needs one row of films and of weights for each band")

    @classmethod
    def spectral(cls, primaries: Array) -> Self:
        """A channel for each wavelength."""
        return cls(np.sqrt(primaries / primaries[0]).T, np.diag(primaries[0]))

    @classmethod
    def tristimulus(cls, primaries: Array) -> Self:
        """X, Y and Z from a few bands, fitted to every way in and out through two overprints."""
        films = np.sqrt(primaries / primaries[0])
        pairs = (films[:, None] * films).reshape(-1, films.shape[1])
        xyz = spectra_to_xyz(pairs * primaries[0])
        weights = xyz[:, 1:2] ** (-2 / 3)  # As lightness weighs an error.
        for solid in (0, *(1 << ink for ink in range(len(films).bit_length() - 1))):
            weights[solid * (len(films) + 1)] *= 100  # Paper and solids must come out true.
        bands = list(_BANDS_FOR_ONE_INK if len(films) == 2 else _BANDS_FOR_FOUR_INKS)
        mix = np.linalg.lstsq(pairs[:, bands] * weights, xyz * weights, rcond=1e-6)[0]
        return cls(films[:, bands].T, mix)


class PaperScatter:
    """Scatters light over a grid of cells, by a Gaussian whose `sigmas` are in cells."""

    def __init__(self, sigmas: Sequence[float]) -> None:
        self._down, self._across = (trimmed(gaussian(sigma)[None])[0] for sigma in sigmas)

    @property
    def reach(self) -> Array:
        """How many cells, down and across, light travels."""
        return np.array([len(self._down) // 2, len(self._across) // 2])

    def __call__(self, toners: dict[int, Array], shape: Array, observer: Observer) -> Array:
        """(channel, row, column) of that `shape`, under toners that have `reach` around it.

        `toners` holds the inks that are there at all, by their numbers.
        """
        (height, width), (rows, columns) = shape, shape + 2 * self.reach
        padded = whole_vectors(whole_vectors(width) + columns - width)
        toner = np.zeros((len(toners), rows, padded), np.float32)
        primaries = [0]
        for plane, (ink, held) in zip(toner, toners.items(), strict=True):
            plane[:, :columns] = held
            primaries += [primary | 1 << ink for primary in primaries]
        bands, channels = observer.mix.shape
        out = np.zeros((channels, height, whole_vectors(width)), np.float32)
        _reflect(
            toner,
            np.ascontiguousarray(observer.films[:, primaries], np.float32),
            self._down,
            self._across,
            np.ascontiguousarray(observer.mix, np.float32),
            np.empty((len(primaries), LANES), np.float32),
            np.empty((bands, len(self._down), padded), np.float32),
            np.empty(padded, np.float32),
            out,
        )
        return out[..., :width]
