"""From reflectance spectra to XYZ, CIELAB and sRGB, under D50 for the 2° observer."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np

from rip.core import cie
from rip.core.raster import Array
from rip.native.cache import cached, key_of

WAVELENGTHS_NM = np.arange(380, 731, 10)

_SRGB_STEPS = 1 << 16


def spectra_to_xyz(spectra: Array) -> Array:
    """XYZ, with Y = 1 for a perfect white, of reflectances (..., wavelength)."""
    return np.asarray(spectra @ _tables()[:-3])


def xyz_to_lab(xyz: Array) -> Array:
    return cie.xyz_to_lab(np.asarray(xyz) / _tables()[:-3].sum(axis=0))


def xyz_to_linear_rgb(xyz: Array) -> Array:
    """sRGB's primaries in linear light; a perfect white is 1, 1, 1."""
    return np.asarray(xyz @ _tables()[-3:])


def encode_srgb(linear: Array) -> Array:
    """Encode linear light as 8-bit sRGB, clipped to its gamut."""
    steps = np.clip(linear, 0, 1) * np.float32(_SRGB_STEPS - 1) + np.float32(0.5)
    return np.asarray(_srgb_bytes().take(steps.astype(np.uint16)))


@cache
def _srgb_bytes() -> Array:
    return np.asarray(np.rint(255 * cie.srgb_encoded(np.linspace(0, 1, _SRGB_STEPS))), np.uint8)


@cache
def _tables() -> Array:
    """Tristimulus weights, one row for each wavelength, followed by the XYZ to RGB matrix.

    They are kept in the cache, as importing colour-science takes longer than a proof.
    """
    name = f"colorimetry-{key_of(Path(__file__).read_bytes())}.f8"
    return np.frombuffer(cached(name, _bake), np.float64).reshape(-1, 3)


def _bake() -> bytes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It reports each table that it aligns to the samples.
        import colour

        impulses = colour.MultiSpectralDistributions(np.eye(len(WAVELENGTHS_NM)), WAVELENGTHS_NM)
        observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
        light = colour.SDS_ILLUMINANTS["D50"]
        weights = colour.msds_to_XYZ(impulses, observer, light, method="ASTM E308") / 100
        white = weights.sum(axis=0)
        matrix = colour.XYZ_to_RGB(np.eye(3), "sRGB", colour.XYZ_to_xy(white), "Bradford")
    return bytes(np.vstack([weights, matrix / (white @ matrix)]).tobytes())
