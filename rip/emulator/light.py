"""The paper's half of the print model: from toner to reflected light.

Light passes the toner, spreads in the paper, and passes the toner again where it leaves. That is
the cause of the Yule-Nielsen effect, here applied to a Neugebauer mixture at each wavelength.
Each spot ink is one more filter on that path. An opaque ink lies under all the others, in place of
the paper, and reflects light where it falls.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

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
_BANDS_FOR_ANY_COLOUR = tuple(range(4, 30, 2))
_DARKEST = 1e-4


@frozen
class Stock:
    """The reflectances of what a print has beside its process inks."""

    paper: Array | None = None  # In place of the paper on which the inks' colours were given.
    spots: tuple[Array, ...] = ()  # Each spot ink's solid.
    opaque: tuple[bool, ...] = ()  # For each of them, whether it hides the paper.


class Optics(NamedTuple):
    """An observer's tables for the inks that one patch holds, as the kernels take them."""

    films: Array  # (band, primary).
    tints: Array  # (band, transparent spot ink): transmittance, one way.
    covers: Array  # (band, opaque ink): reflectance, relative to the paper.
    mix: Array


@frozen
class Observer:
    """The output channels of the model, each a weighted sum of spectral bands."""

    films: Array  # (band, primary): the transmittance of each overprint, one way.
    mix: Array  # (band, channel).
    spots: Array | None = None  # (band, spot ink): as in `Optics.tints` or `Optics.covers`.
    opaque: tuple[bool, ...] = ()

    def __post_init__(self) -> None:
        if not (self.films.ndim == self.mix.ndim == 2 and len(self.films) == len(self.mix)):
            raise UsageError("an observer needs one row of films and of weights for each band")
        if self._spots.shape != (len(self.films), len(self.opaque)):
            raise UsageError("an observer needs a value for each spot ink in each band")

    @property
    def _spots(self) -> Array:
        return self.films[:, :0] if self.spots is None else self.spots

    @classmethod
    def spectral(cls, primaries: Array, stock: Stock | None = None) -> Self:
        """A channel for each wavelength."""
        stock = stock or Stock()
        paper = primaries[0] if stock.paper is None else stock.paper
        spots = [
            solid / paper if opaque else np.sqrt(solid / primaries[0])
            for solid, opaque in zip(stock.spots, stock.opaque, strict=True)
        ]
        films = np.sqrt(primaries / primaries[0]).T
        return cls(films, np.diag(paper), np.reshape(spots, (-1, len(paper))).T, stock.opaque)

    @classmethod
    def tristimulus(cls, primaries: Array, stock: Stock | None = None) -> Self:
        """X, Y and Z from a few bands, fitted to every way in and out through two overprints."""
        full = cls.spectral(primaries, stock)
        opaque, paper = np.array(full.opaque, bool), full.mix.diagonal()
        films = np.hstack([full.films, full._spots[:, ~opaque]]).T
        grounds = np.vstack([np.ones_like(paper), full._spots[:, opaque].T])
        pairs = grounds[:, None, None] * films[:, None] * films
        xyz = spectra_to_xyz(pairs * paper)
        weights = np.maximum(xyz[..., 1:2], _DARKEST) ** (-2 / 3)  # As lightness weighs an error.
        process = (1 << ink for ink in range(len(primaries).bit_length() - 1))
        for solid in (0, *process, *range(len(primaries), len(films))):
            weights[:, solid, solid] *= 100  # Paper and solids must come out true.
        bands = list(_BANDS_FOR_ONE_INK if len(films) == 2 else _BANDS_FOR_FOUR_INKS)
        if stock and (stock.spots or stock.paper is not None):
            bands = list(_BANDS_FOR_ANY_COLOUR)
        known, aims = (pairs[..., bands] * weights).reshape(-1, len(bands)), xyz * weights
        mix = np.linalg.lstsq(known, aims.reshape(-1, 3), rcond=1e-6)[0]
        return cls(full.films[bands], mix, full._spots[bands], full.opaque)

    def narrowed(self, inks: Iterable[int]) -> tuple[list[int], Optics]:
        """Those inks in the kernels' order (process, transparent, opaque), and their tables."""
        count = self.films.shape[1].bit_length() - 1
        primaries, process, tints, covers = [0], [], [], []
        for ink in inks:
            if ink < count:
                primaries += [primary | 1 << ink for primary in primaries]
                process.append(ink)
            elif self.opaque[ink - count]:
                covers.append(ink)
            else:
                tints.append(ink)
        spots = (self._spots[:, [ink - count for ink in kind]] for kind in (tints, covers))
        tables = self.films[:, primaries], *spots, self.mix
        optics = Optics(*(np.ascontiguousarray(table, np.float32) for table in tables))
        return [*process, *tints, *covers], optics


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
        order, optics = observer.narrowed(toners)
        for plane, ink in zip(toner, order, strict=True):
            plane[:, :columns] = toners[ink]
        bands, channels = observer.mix.shape
        out = np.zeros((channels, height, whole_vectors(width)), np.float32)
        _reflect(
            toner,
            *optics,
            self._down,
            self._across,
            np.empty((optics.films.shape[1], LANES), np.float32),
            np.empty((bands, len(self._down), padded), np.float32),
            np.empty(padded, np.float32),
            out,
        )
        return out[..., :width]
