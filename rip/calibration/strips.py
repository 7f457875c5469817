"""Orders a chart's patches into strips, and colours the spacers between them.

A strip reader finds the patches by the changes in its readings, so neighbours must differ. The
measure of contrast and the choice of spacers are those of ArgyllCMS's printtarg.
"""

import numpy as np

from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.emulator.colorimetry import spectra_to_xyz, xyz_to_lab
from rip.emulator.inks import primaries
from rip.profile.model import ModelParameters

_SPACER_SHARE = 0.6  # Of the contrast between two patches; the rest is their own difference.
_SWAPS_PER_PATCH = 2
_CONTRAST_KEPT = 0.95
_TYPICAL_GAIN = 0.25  # Beyond that of the mixing model, for 16 points in all at 50 %.


def typical_xyz(inks: Array) -> Array:
    """Roughly the colours of (patch, ink) amounts. A spot ink counts as black."""
    cmyk = np.column_stack([inks[:, :3], inks[:, 3:].max(axis=1)])
    areas = (cmyk + _TYPICAL_GAIN * cmyk * (1 - cmyk))[:, None]
    present = np.arange(16)[:, None] >> np.arange(4) & 1
    shares = np.where(present, areas, 1 - areas).prod(axis=2)
    return np.asarray((shares @ np.sqrt(spectra_to_xyz(primaries(ModelParameters(), CMYK)))) ** 2)


def spacer_inks(inks: tuple[Ink, ...]) -> Array:
    """(8, CMYK): paper, then cyan, magenta and yellow in every way, with black for all three."""
    spacers = np.pad(np.arange(8)[:, None] >> np.arange(3) & 1, ((0, 0), (0, 1))).astype(float)
    spacers[-1] = 0, 0, 0, 1
    return spacers if "C" in inks else spacers[[0] * 4 + [-1] * 4]


def choose_spacers(looks: Array, length: int, inks: tuple[Ink, ...]) -> Array:
    """(strip, length + 1, CMYK): before, between and after the patches, which look like `looks`."""
    spacers = spacer_inks(inks)
    lab = _lab(np.pad(looks, ((0, 1), (0, 0))))
    distances = _distances(lab, _lab(spacers))[_between_papers(np.arange(len(looks)), length)]
    return np.asarray(spacers[np.minimum(distances[:, 1:], distances[:, :-1]).argmax(axis=2)])


def contrasting_order(looks: Array, length: int, inks: tuple[Ink, ...]) -> Array:
    """An order for shuffled patches in which neighbours contrast, and no strip is like its reverse.

    For each aim in turn, a patch of the worst case changes places with whichever other helps most.
    """
    lab = _lab(np.pad(looks, ((0, 1), (0, 0)))).astype(np.float32)
    differences, by_spacer = _distances(lab, lab), np.zeros((len(lab),) * 2)
    for each in _distances(lab, _lab(spacer_inks(inks))).T:
        by_spacer = np.maximum(by_spacer, np.minimum.outer(each, each))
    strips = _Strips(_SPACER_SHARE * by_spacer + (1 - _SPACER_SHARE) * differences, length)
    for _ in range(_SWAPS_PER_PATCH * len(looks)):
        if not strips.improve_contrast():
            break
    floor = _CONTRAST_KEPT * strips.contrasts().min()
    for _ in range(_SWAPS_PER_PATCH * len(looks)):
        if not strips.improve_direction(differences, floor):
            break
    return strips.order


class _Strips:
    """Patches by place. `contrast` is between any two of them, and its last row is for paper."""

    def __init__(self, contrast: Array, length: int) -> None:
        self._contrast, self._length = contrast, length
        self.order = np.arange(len(contrast) - 1)
        self._mirrors = self.order.reshape(-1, length)[:, ::-1].flatten()

    def contrasts(
        self, places: Array | slice | int = np.s_[:], patches: Array | None = None
    ) -> Array:
        """The weaker of the two contrasts that patches have, or would have, at some places."""
        strips = _between_papers(self.order, self._length)
        before, after = strips[:, :-2].ravel()[places], strips[:, 2:].ravel()[places]
        patches = self.order if patches is None else patches
        return np.asarray(
            np.minimum(self._contrast[before, patches], self._contrast[patches, after])
        )

    def improve_contrast(self) -> bool:
        now = self.contrasts()
        return any(
            self._swap(place, self._contrasts_after_swap(place), now.min())
            for place in np.flatnonzero(now == now.min()).tolist()
        )

    def improve_direction(self, differences: Array, floor: float) -> bool:
        """Make the most symmetrical strip less so, with no contrast falling below `floor`."""
        order, strip_of = self.order, np.arange(len(self.order)) // self._length
        opposite, paired = order[self._mirrors], self._mirrors != np.arange(len(order))
        now = differences[order, opposite]
        sums = np.bincount(strip_of, now)
        worst = sums.argmin()
        for place in sorted(
            np.flatnonzero(paired & (strip_of == worst)).tolist(), key=now.__getitem__
        ):
            here = sums[worst] + 2 * (differences[order, opposite[place]] - now[place])
            there = sums[strip_of] + 2 * paired * (differences[order[place], opposite] - now)
            allowed = (strip_of != worst) & (self._contrasts_after_swap(place) >= floor)
            if self._swap(place, allowed * np.minimum(here, there), sums[worst] + 1):
                return True
        return False

    def _contrasts_after_swap(self, place: int) -> Array:
        """With each other place: the weakest contrast at the two."""
        results = np.minimum(self.contrasts(place), self.contrasts(patches=self.order[place]))
        results[max(place - 1, 0) : place + 2] = 0
        return np.asarray(results)

    def _swap(self, place: int, results: Array, to_beat: float) -> bool:
        if better := bool(results.max() > to_beat):
            other = int(results.argmax())
            self.order[[place, other]] = self.order[[other, place]]
        return better


def _between_papers(order: Array, length: int) -> Array:
    """The strips as rows, each with the number after the last patch's, for paper, at both ends."""
    return np.pad(order.reshape(-1, length), ((0, 0), (1, 1)), constant_values=len(order))


def _lab(inks: Array) -> Array:
    return xyz_to_lab(typical_xyz(inks))


def _distances(lab: Array, others: Array) -> Array:
    return np.asarray(np.linalg.norm(lab[:, None] - others, axis=2))
