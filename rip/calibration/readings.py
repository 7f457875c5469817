"""Readings of a printed chart, and what is known of how it was printed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from rip.calibration.cgats import format_cgats
from rip.calibration.colorimetry import densities_of
from rip.calibration.printing import Printing, ink_columns, spot_keywords
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink, spot_inks
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.colorimetry import WAVELENGTHS_NM, spectra_to_xyz, xyz_to_lab


@frozen(kw_only=True)
class Measurements:
    """A row for each patch. There is `xyz`, or `densities`, or both."""

    name: str
    ids: tuple[str, ...]
    inks: Array  # (patch, ink), 0..1: the amounts asked for.
    xyz: Array | None = None
    densities: Array | None = None  # (patch, filter); NaN where a filter was not read.
    spectra: Array | None = None  # At `WAVELENGTHS_NM`.
    printing: Printing | None = None  # None if the file does not say.
    spots: tuple[Ink, ...] = ()  # The inks of the columns after CMYK.
    density_status: str = "E"
    only_tones: bool = False  # The file held tone values, so the solids' densities are nominal.
    notes: tuple[str, ...] = ()  # What had to be assumed in reading the file.

    @classmethod
    def from_spectra(cls, name: str, ids: Sequence[str], inks: Array, spectra: Array) -> Self:
        xyz, densities = spectra_to_xyz(spectra), densities_of(spectra)
        return cls(
            name=name, ids=tuple(ids), inks=inks, xyz=xyz, densities=densities, spectra=spectra
        )

    @property
    def ink_names(self) -> tuple[Ink, ...]:
        return (*CMYK, *self.spots)

    def alone(self, ink: Ink) -> Array:
        """For each patch, whether it has no other ink than this. That is true of paper too."""
        others = [name != ink for name in self.ink_names]
        return np.asarray(~self.inks[:, others].any(axis=1))

    def only(self, wanted: Array | np.bool_) -> Self:
        """The patches for which `wanted` is true."""
        arrays: dict[str, Any] = {
            name: v[wanted] for name, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, ids=tuple(np.array(self.ids)[wanted].tolist()), **arrays)

    def of_process_inks(self) -> Self:
        kept = self.only(~self.inks[:, 4:].any(axis=1))
        return replace(kept, inks=kept.inks[:, :4], spots=())

    def as_ramp_of(self, ink: Ink) -> Self:
        """The same readings of one ink's ramp, under another ink's name."""
        if self.inks.any(axis=0).sum() != 1:
            raise InputError(f"{self.name}: --ink is for the readings of one ink alone")
        spots, densities = spot_inks([ink]), self.densities
        inks = np.outer(self.inks.sum(axis=1), [name == ink for name in (*CMYK, *spots)])
        if densities is not None and densities.shape[1] > 4:
            densities = np.fmax.reduce(densities, axis=1, keepdims=True).repeat(4, axis=1)
        return replace(self, inks=inks, spots=spots, densities=densities)

    def lab(self, needed_for: str = "this") -> Array:
        if self.xyz is None:
            raise InputError(
                f"{self.name}: holds densities only, and {needed_for} needs spectra, Lab or XYZ"
            )
        return xyz_to_lab(self.xyz)

    def to_ti3(self, keywords: Mapping[str, str] | None = None) -> str:
        """As CGATS in Argyll's dialect."""
        lab = self.lab("a .ti3 file")
        header = {"ORIGINATOR": "rip", "DEVICE_CLASS": "OUTPUT", "COLOR_REP": "CMYK_LAB"}
        header |= {**(keywords or {}), **(self.printing.keywords() if self.printing else {})}
        header |= spot_keywords(self.spots)
        names = ["SAMPLE_ID", *ink_columns(self.spots), "LAB_L", "LAB_A", "LAB_B"]
        values = [100 * self.inks, lab]
        if self.spectra is not None:
            grid = WAVELENGTHS_NM
            header |= {
                "SPECTRAL_BANDS": str(len(grid)),
                "SPECTRAL_START_NM": str(grid[0]),
                "SPECTRAL_END_NM": str(grid[-1]),
            }
            names += [f"SPEC_{nm}" for nm in grid]
            values.append(100 * self.spectra)
        ids = [int(name) if name.isascii() and name.isdigit() else name for name in self.ids]
        rows = ([name, *row] for name, row in zip(ids, np.hstack(values).tolist(), strict=True))
        return format_cgats("CTI3", header, names, rows)
