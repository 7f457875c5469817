"""The spectra of the paper, of spot inks, and of the process inks' Neugebauer primaries.

A profile gives colours as CIELAB. Each is met by bending a typical spectrum smoothly. The typical
shapes are rounded from Alessandro Beltrami's readings of an HP Indigo press on gloss coated paper
(abeltrami/grey-optimization-thesis); the default solids are those of Fogra's FOGRA39.
A spot ink or a coloured paper has no typical shape. It gets a sigmoid of a parabola, as in Jakob
and Hanika, "A Low-Dimensional Function Space for Efficient Spectral Upsampling" (2019).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from rip.core.inks import Ink
from rip.core.raster import Array
from rip.emulator.colorimetry import WAVELENGTHS_NM, spectra_to_xyz, xyz_to_lab
from rip.profile.model import Lab, ModelParameters

# Density every 20 nm from 400 to 700: of the paper, and of each ink above the paper's.
_KNOTS_NM = np.arange(400, 701, 20)
_SHAPES = {
    "paper": "0.27 0.01 0.00 0.02 0.03 0.04 0.06 0.06 0.07 0.08 0.07 0.07 0.05 0.04 0.04 0.04",
    "C": "0.35 0.29 0.18 0.11 0.10 0.13 0.23 0.44 0.78 1.14 1.35 1.42 1.34 1.16 1.14 1.26",
    "M": "0.45 0.55 0.57 0.67 0.86 1.07 1.40 1.45 1.59 1.04 0.22 0.05 0.02 0.02 0.02 0.02",
    "Y": "1.02 1.20 1.34 1.35 1.07 0.39 0.12 0.03 0.02 0.02 0.02 0.02 0.02 0.02 0.01 0.01",
    "K": "1.69 1.82 1.78 1.72 1.69 1.65 1.64 1.64 1.66 1.66 1.65 1.62 1.58 1.53 1.46 1.39",
}
_DEFAULT_SOLIDS: dict[str, Lab] = {
    "C": (55.0, -37.0, -50.0),
    "M": (48.0, 74.0, -3.0),
    "Y": (89.0, -5.0, 93.0),
    "K": (16.0, 0.0, 0.0),
}

# Fitted to FOGRA39's eleven solid overprints.
_SURFACE = 0.0064  # The share of light that turns back before it meets any pigment.
_TRAPPING = 0.79  # The share of a film that holds on top of other ink.
_VEIL = 0.0033  # The share of light that a film sends back in its own colour.
_LAYING_ORDER = "KCMY"


def primaries(parameters: ModelParameters, inks: Sequence[Ink]) -> Array:
    """Reflectances (primary, wavelength). Bit i of a primary's number says that ink i is there."""
    colours = {**_DEFAULT_SOLIDS, **parameters.solids_lab}
    paper = _bent(_typical("paper"), parameters.paper_lab)
    films = {ink: _bent(paper * _typical(ink), colours[ink]) / paper for ink in inks}
    spectra = [paper]
    for number in range(1, 1 << len(inks)):
        name = "".join(ink for bit, ink in enumerate(inks) if number >> bit & 1)
        spectrum = paper * _overprint([films[ink] for ink in _LAYING_ORDER if ink in name])
        spectra.append(_bent(spectrum, colours[name]) if name in colours else spectrum)
    return np.stack(spectra)


@lru_cache(maxsize=128)
def spectrum_of(lab: Lab) -> Array:
    """A smooth reflectance of that colour, or of the nearest one that a surface can have."""
    powers = ((WAVELENGTHS_NM - 550) / 150) ** np.arange(3)[:, None]

    def sigmoid(coefficients: Array) -> Array:
        parabola = coefficients @ powers
        return np.asarray(0.5 + parabola / (2 * np.sqrt(1 + parabola**2)))

    coefficients, nudge = np.zeros(3), 1e-5
    for share in np.linspace(0.05, 1, 20):  # Newton's method follows a line from grey.
        aim = np.multiply(lab, share) + (1 - share) * np.array([76, 0, 0])
        for _ in range(3):
            reached = _lab(sigmoid(coefficients))
            slopes = (_lab(sigmoid(coefficients + nudge * np.eye(3))) - reached) / nudge
            step = np.linalg.lstsq(slopes.T, aim - reached)[0]
            coefficients += step / max(np.abs(step).max() / (1 + np.abs(coefficients).max() / 2), 1)
    # Bending reaches what no sigmoid does: a perfect white, and fluorescent inks.
    return _bent(np.maximum(sigmoid(coefficients), 1e-3), lab)


def _typical(name: str) -> Array:
    densities = np.array(_SHAPES[name].split(), float)
    return np.asarray(10 ** -np.interp(WAVELENGTHS_NM, _KNOTS_NM, densities))


def _overprint(films: list[Array]) -> Array:
    """The reflectance, relative to the paper, of films laid one on another."""
    stack = films[0]
    for film in films[1:]:
        under = np.maximum(stack - _SURFACE, 0)
        stack = _SURFACE + (under + _VEIL * (1 - stack)) * film**_TRAPPING
    return stack


def _bent(spectrum: Array, lab: Lab) -> Array:
    """Adjust a spectrum's density in the blue, green and red until it has the given colour."""
    hats = np.stack([np.interp(WAVELENGTHS_NM, (450, 535, 620), peak) for peak in np.eye(3)])
    nudge = 1e-4
    for _ in range(40):
        error = np.array(lab) - _lab(spectrum)
        if np.abs(error).max() < 1e-6:
            break
        slopes = (_lab(spectrum * np.exp(nudge * hats)) - _lab(spectrum)) / nudge
        step = np.linalg.lstsq(slopes.T, error)[0]
        # The bounds hold a colour that no ink can have at the nearest spectrum that is possible.
        spectrum = np.clip(spectrum * np.exp(np.clip(step, -0.5, 0.5) @ hats), 1e-4, 1.5)
    return spectrum


def _lab(spectra: Array) -> Array:
    return xyz_to_lab(spectra_to_xyz(spectra))
