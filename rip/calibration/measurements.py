"""Readings of a printed chart, and what is known of how it was printed."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from rip.calibration import columns
from rip.calibration.colorimetry import densities_of
from rip.calibration.printing import Printing
from rip.calibration.table import DataTable, format_cgats, number, read_table
from rip.core.errors import InputError, UsageError
from rip.core.files import StrPath
from rip.core.inks import CMYK
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.colorimetry import WAVELENGTHS_NM, spectra_to_xyz, xyz_to_lab

_INK_ROUNDING = 0.003  # Some programs keep ink amounts in 8 bits.


@frozen(kw_only=True)
class Measurements:
    """A row for each patch. There is `xyz`, or `densities`, or both."""

    name: str
    ids: tuple[str, ...]
    inks: Array  # (patch, CMYK), 0..1: the amounts asked for.
    xyz: Array | None = None
    densities: Array | None = None  # (patch, filter); NaN for a filter that was not read.
    spectra: Array | None = None  # At `WAVELENGTHS_NM`.
    printing: Printing | None = None  # None if the file does not say.

    @classmethod
    def from_spectra(cls, name: str, ids: Sequence[str], inks: Array, spectra: Array) -> Self:
        xyz, densities = spectra_to_xyz(spectra), densities_of(spectra)
        return cls(
            name=name, ids=tuple(ids), inks=inks, xyz=xyz, densities=densities, spectra=spectra
        )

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
        names = ["SAMPLE_ID", *(f"CMYK_{ink}" for ink in CMYK), "LAB_L", "LAB_A", "LAB_B"]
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


def read_measurements(
    files: StrPath | Sequence[StrPath], reference: StrPath | None = None
) -> Measurements:
    """The patches of one file or several. `reference` is the chart's, for what they leave out."""
    parts = [_read(path, reference) for path in as_paths(files)]
    if not parts:
        raise UsageError("name at least one file of measurements")
    return parts[0] if len(parts) == 1 else _merged(parts)


def as_paths(files: StrPath | Sequence[StrPath]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))


def _read(path: Path, reference: StrPath | None) -> Measurements:
    table = read_table(path, columns.is_header)
    chart = read_table(reference, columns.is_header) if reference else _chart_beside(path, table)
    return measurements_in(table, chart)


def _chart_beside(path: Path, table: DataTable) -> DataTable | None:
    """Argyll's chartread writes NAME.ti3 beside NAME.ti2, and drops our keywords."""
    beside = path.with_suffix(".ti2")
    if path.suffix == ".ti3" and "RIP_CURVES" not in table.keywords and beside.is_file():
        return read_table(beside, columns.is_header)
    return None


def measurements_in(table: DataTable, chart: DataTable | None = None) -> Measurements:
    spectra = columns.spectra(table)
    xyz, densities = (
        (columns.xyz(table), columns.densities(table))
        if spectra is None
        else (spectra_to_xyz(spectra), densities_of(spectra))
    )
    if "RIP_CHART" in table.keywords and "DEVICE_CLASS" not in table.keywords and xyz is not None:
        raise InputError(f"{table.name}: this is a chart's reference, not readings of a print")
    if xyz is None and densities is None:
        raise InputError(f"{table.name}: no readings: it has no spectra, Lab, XYZ or densities")
    inks = columns.inks(table)
    return Measurements(
        name=table.name,
        ids=_names(table),
        inks=_inks_from(chart, table) if inks is None else inks,
        xyz=xyz,
        densities=densities,
        spectra=spectra,
        printing=Printing.of(table) or (_printing_from(chart, table.name, inks) if chart else None),
    )


def _names(table: DataTable) -> tuple[str, ...]:
    """What finds each patch: its id in the file, and the label by which it is measured again."""
    keys = [table.find(*names) for names in (columns.ID_COLUMNS, columns.PLACE_COLUMNS)]
    known = [table.texts(key) for key in keys if key is not None]
    names = zip(*known or [[f"line {n}" for n, _ in table.rows]], strict=True)
    return tuple(" at ".join(dict.fromkeys(filter(None, each))) for each in names)


def _inks_from(chart: DataTable | None, table: DataTable) -> Array:
    if chart is None:
        if table.find("RGB_R") is not None:
            raise InputError(f"{table.name}: its patches are RGB values, not ink amounts")
        raise InputError(
            f"{table.name}: it has no ink columns (CMYK_C ... CMYK_K); "
            "name the chart's reference with --reference"
        )
    if (inks := columns.inks(chart)) is None:
        raise InputError(f"{chart.name}: the reference has no ink columns (CMYK_C ... CMYK_K)")
    key = table.find(*columns.ID_COLUMNS, *columns.PLACE_COLUMNS)
    if key is None:
        raise InputError(
            f"{table.name}: it has neither ink columns nor a SAMPLE_ID to find them by"
        )
    rows: dict[str, int] = {}
    for place in (chart.find(*columns.PLACE_COLUMNS), chart.find(*columns.ID_COLUMNS)):
        if place is not None:
            rows |= {_plain_id(name): row for row, name in enumerate(chart.texts(place))}
    try:
        return inks[[rows[_plain_id(name)] for name in table.texts(key)]]
    except KeyError as error:
        raise InputError(f"{table.name}: patch {error!s:.40} is not in {chart.name}") from None


def _printing_from(chart: DataTable, name: str, inks: Array | None) -> Printing | None:
    """Another chart's record would have the wrong curves allowed for."""
    printing, known = Printing.of(chart), columns.inks(chart)
    if printing and inks is not None and known is not None:
        distances, _ = KDTree(np.unique(known, axis=0)).query(inks, p=np.inf)
        if distances.max() > _INK_ROUNDING:
            raise InputError(f"{name}: its patches are not those of the reference {chart.name}")
    return printing


def _plain_id(name: str) -> str:
    """Spreadsheets turn 007 into 7, or 7.0."""
    return name.upper() if math.isnan(value := number(name)) else f"{value:.9g}"


def _merged(parts: Sequence[Measurements]) -> Measurements:
    name = ", ".join(part.name for part in parts)
    if len({part.printing for part in parts}) > 1:
        raise InputError(f"{name}: these charts were not printed with the same screen and curves")

    def stacked(kind: str) -> Array | None:
        arrays = [getattr(part, kind) for part in parts]
        return None if any(array is None for array in arrays) else np.vstack(arrays)

    merged = replace(
        parts[0],
        name=name,
        ids=tuple(f"{patch} of {Path(part.name).name}" for part in parts for patch in part.ids),
        inks=np.vstack([part.inks for part in parts]),
        xyz=stacked("xyz"),
        densities=stacked("densities"),
        spectra=None,
    )
    if merged.xyz is None and merged.densities is None:
        raise InputError(f"{name}: some hold densities only and others colour only")
    return merged
