"""How a reading becomes a tone value."""

from typing import Literal

import numpy as np

from rip.calibration.readings import Measurements
from rip.core.cie import lightness
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen

Method = Literal["status-e", "xyz"]
"""What tone value is taken from: densities, or CIE XYZ as in ISO/TS 10128."""

# Cyan's X holds a part that comes from blue light, which cyan hardly absorbs.
_XYZ_FILTERS = np.array([[1, 0, -0.55], [0, 1, 0], [0, 0, 1], [0, 1, 0]])
_LAB_TO_SCTV_AXES = np.array([[1, 1, 1], [116 / 500, 0, 0], [0, 0, -116 / 200]])


@frozen
class Scale:
    """Murray–Davies tone value, even steps of L*, or spot colour tone value (SCTV, ISO 20654).

    A spot ink always takes SCTV. Without colour readings that is the L* of the ink's own filter,
    which is the same thing for a neutral ink.
    """

    method: Method = "status-e"
    lightness: bool = False
    sctv: bool = False
    density_status: str = "E"

    def __str__(self) -> str:
        source = "CIE XYZ" if self.method == "xyz" else f"Status {self.density_status} densities"
        kind = "SCTV" if self.sctv else "L*" if self.lightness else "Murray-Davies tone value"
        return f"{kind} from {source}"

    def signal(self, readings: Measurements, ink: Ink) -> Array:
        """For each patch, the quantity that tone is linear in; NaN where it was not read."""
        if self.sctv or ink not in CMYK:
            return self.depth(readings, ink) / 100
        if not self.lightness:
            return self._reflectance(readings, ink)
        # Yellow hardly lowers L*, so its lightness is that of the blue light.
        visual = self._reflectance(readings, "Y" if ink == "Y" else "K")
        unread = np.isnan(visual[readings.inks[:, CMYK.index(ink)] > 0]).all()
        return lightness(self._reflectance(readings, ink) if unread else visual) / 100

    def depth(self, readings: Measurements, ink: Ink) -> Array:
        """A measure like L*, which falls as the ink prints stronger."""
        if readings.xyz is None or (ink in CMYK and not self.sctv):
            return lightness(self._reflectance(readings, ink))
        axes = readings.lab() @ _LAB_TO_SCTV_AXES
        paper = np.median(axes[~readings.inks.any(axis=1)], axis=0)
        return np.asarray(100 - np.linalg.norm(axes - paper, axis=1))

    def _reflectance(self, readings: Measurements, ink: Ink) -> Array:
        if self.method == "xyz" and ink in CMYK:
            readings.lab("tone value from XYZ")
            return np.asarray(readings.xyz @ _XYZ_FILTERS[CMYK.index(ink)])
        if readings.densities is None:
            raise InputError(
                f"{readings.name}: Status E needs spectra or densities; it has neither"
            )
        return np.asarray(10 ** -own_densities(readings, ink))


def own_densities(readings: Measurements, ink: Ink) -> Array:
    """Through the ink's own filter. A spot's is the one in which its solid is densest."""
    assert readings.densities is not None
    place = readings.ink_names.index(ink)
    if place >= readings.densities.shape[1]:
        place = np.nan_to_num(readings.densities[readings.inks[:, place].argmax()]).argmax()
    return readings.densities[:, place]


def method_for(*readings: Measurements) -> Method:
    """Status E, unless only XYZ serves for all of these."""
    lacks_densities = any(
        each.densities is None or np.isnan(each.densities[:, :4][each.inks[:, :4] > 0]).any()
        for each in readings
    )
    return "xyz" if lacks_densities and all(r.xyz is not None for r in readings) else "status-e"
