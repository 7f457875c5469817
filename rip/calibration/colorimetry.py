"""What calibration adds to the emulator's colorimetry: ISO 5-3 Status E densities, and ΔE00."""

from functools import cache

import numpy as np

from rip.core import cie
from rip.core.raster import Array
from rip.emulator.colorimetry import WAVELENGTHS_NM, spectra_to_xyz

# ISO 5-3 spectral products as log10, each 10 nm from a first wavelength: the Status E red, green
# and blue filters and the visual one, which read cyan, magenta, yellow and black.
# fmt: off
_LOG_WEIGHTS = (
    (560, (0.5, 1.778, 2.653, 4.477, 5, 4.929, 4.74, 4.398, 4, 3.699, 3.176, 2.699, 2.477, 2.176,
           1.699, 1, 0.5)),
    (470, (0.5, 3, 3.699, 4.477, 4.833, 4.964, 5, 4.944, 4.82, 4.623, 4.342, 3.954, 3.398, 2.845,
           1.954, 1, 0.5)),
    (380, (2.431, 3.431, 4.114, 4.477, 4.778, 4.914, 5, 4.959, 4.881, 4.672, 4.255, 3.778, 2.903,
           1.699, 1, 0.5)),
    (400, (0.5, 1.322, 1.914, 2.447, 2.811, 3.09, 3.346, 3.582, 3.818, 4.041, 4.276, 4.513, 4.702,
           4.825, 4.905, 4.957, 4.989, 5, 4.989, 4.956, 4.902, 4.827, 4.731, 4.593, 4.433, 4.238,
           4.013, 3.749, 3.49, 3.188, 2.901, 2.622, 2.334, 2.041)),
)
# fmt: on
_DARKEST_REFLECTANCE = 1e-5


def on_grid(wavelengths_nm: Array, spectra: Array) -> Array:
    """Spectra (patch, wavelength) at `WAVELENGTHS_NM`; past its ends a spectrum is held level."""
    order = np.argsort(wavelengths_nm)
    shares = [np.interp(WAVELENGTHS_NM, wavelengths_nm[order], unit) for unit in np.eye(len(order))]
    return np.asarray(spectra[:, order] @ np.array(shares))


def densities_of(spectra: Array) -> Array:
    """Status E densities as (patch, filter), for the red, green, blue and visual filters."""
    weights = np.zeros((len(WAVELENGTHS_NM), 4))
    for column, (first_nm, logs) in zip(weights.T, _LOG_WEIGHTS, strict=True):
        start = int(np.searchsorted(WAVELENGTHS_NM, first_nm))
        column[start : start + len(logs)] = 10.0 ** np.array(logs)
    return density(spectra @ (weights / weights.sum(axis=0)))


def density(reflectance: Array) -> Array:
    return np.asarray(-np.log10(np.maximum(reflectance, _DARKEST_REFLECTANCE)))


def lab_to_xyz(lab: Array) -> Array:
    return np.asarray(_white() * cie.lab_to_xyz(lab))


def delta_e00(one_lab: Array, other_lab: Array) -> Array:
    import colour  # It takes seconds to load, and only verification needs it.

    return np.asarray(colour.difference.delta_E_CIE2000(one_lab, other_lab))


@cache
def srgb_decoding(sample_bytes: int) -> Array:
    """Linear light for each sRGB sample value."""
    return cie.srgb_decoded(np.linspace(0, 1, 1 << 8 * sample_bytes, dtype=np.float32))


def _white() -> Array:
    return spectra_to_xyz(np.ones(len(WAVELENGTHS_NM)))
