"""Reads files of readings, with what the chart's reference adds to them."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from rip.calibration import columns, conditions
from rip.calibration.colorimetry import densities_of, density
from rip.calibration.printing import Printing
from rip.calibration.readings import Measurements as Measurements
from rip.calibration.table import DataTable, number, read_table
from rip.calibration.two_columns import one_ramp
from rip.core.errors import InputError, Notify, UsageError, ignore
from rip.core.files import StrPath
from rip.core.inks import CMYK
from rip.core.raster import Array
from rip.emulator.colorimetry import spectra_to_xyz

_INK_ROUNDING = 0.003  # Some programs keep ink amounts in 8 bits.


def read_measurements(
    files: StrPath | Sequence[StrPath], reference: StrPath | None = None, notify: Notify = ignore
) -> Measurements:
    """The patches of one file or several. `reference` is the chart's, for what they leave out."""
    parts = [_read(path, reference) for path in as_paths(files)]
    if not parts:
        raise UsageError("name at least one file of measurements")
    readings = parts[0] if len(parts) == 1 else _merged(parts)
    for note in readings.notes:
        notify(note)
    return readings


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
    readings = _of_one_ramp(table) or _of_named_columns(table, chart)
    printing = Printing.of(table) or (_printing_from(chart, readings) if chart else None)
    return _under_its_conditions(replace(readings, printing=printing), table)


def _of_one_ramp(table: DataTable) -> Measurements | None:
    if not (ramp := one_ramp(table)):
        return None
    return Measurements(
        name=table.name,
        ids=_names(table),
        inks=np.outer(ramp.amounts, [ink == ramp.ink for ink in CMYK]),
        densities=ramp.densities[:, None].repeat(4, axis=1),
        only_tones=ramp.quantity == "tone value",
        notes=ramp.notes,
    )


def _of_named_columns(table: DataTable, chart: DataTable | None) -> Measurements:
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
    inks, spots = columns.inks(table), columns.spots(table)
    if inks is None or (chart and columns.spots(chart) and not spots):  # Argyll drops spot inks.
        inks, spots = _inks_from(chart, table), columns.spots(chart or table)
    return Measurements(
        name=table.name,
        ids=_names(table, chart),
        inks=inks,
        spots=spots,
        xyz=xyz,
        densities=densities,
        spectra=spectra,
    )


def _under_its_conditions(readings: Measurements, table: DataTable) -> Measurements:
    """Honour what the file declares of its colours and densities, or refuse it."""
    if readings.spectra is not None:
        return readings
    xyz, densities, status = readings.xyz, readings.densities, conditions.density_status(table)
    if densities is not None and status not in ("E", "T"):
        if xyz is None:
            raise InputError(
                f"{table.name}: its densities are Status {status}; "
                "measure in Status E or T, or export spectra"
            )
        densities, status = None, "E"
    if xyz is not None and (other := conditions.other_colorimetry(table)):
        if densities is None and not readings.alone("K").all():
            raise InputError(
                f"{table.name}: its colours are for {other}; "
                "export them for D50 and 2°, or as spectra"
            )
        if densities is None:  # A grey's luminance is the same under any illuminant.
            densities = density(xyz[:, 1:2]).repeat(4, axis=1)
        xyz = None
        readings = replace(readings, notes=(f"{table.name}: its colours, for {other}, are unused",))
    return replace(readings, xyz=xyz, densities=densities, density_status=status)


def _names(table: DataTable, chart: DataTable | None = None) -> tuple[str, ...]:
    """What finds each patch: its id in the file, and the label by which it is measured again."""
    keys = [table.find(*names) for names in (columns.ID_COLUMNS, columns.PLACE_COLUMNS)]
    known = [table.texts(key) for key in keys if key is not None]
    if chart and keys[0] is not None and keys[1] is None:
        labels = dict(name.partition(" at ")[::2] for name in _names(chart))
        known.append([labels.get(_plain_id(name), "") for name in known[0]])
    names = zip(*known or [[f"{table.row_word} {n}" for n, _ in table.rows]], strict=True)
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


def _printing_from(chart: DataTable, readings: Measurements) -> Printing | None:
    """The chart's printing conditions. Those of another chart would imply the wrong curves."""
    printing, known = Printing.of(chart), columns.inks(chart)
    if printing and known is not None:
        distances, _ = KDTree(np.unique(known[:, :4], axis=0)).query(readings.inks[:, :4], p=np.inf)
        if distances.max() > _INK_ROUNDING:
            raise InputError(
                f"{readings.name}: its patches are not those of the reference {chart.name}"
            )
    return printing


def _plain_id(name: str) -> str:
    """Normalise a patch id, since spreadsheets turn 007 into 7 or 7.0."""
    return name.upper() if math.isnan(value := number(name)) else f"{value:.9g}"


def _merged(parts: Sequence[Measurements]) -> Measurements:
    name = ", ".join(part.name for part in parts)
    if len({part.printing for part in parts}) > 1:
        raise InputError(f"{name}: these charts were not printed with the same screen and curves")

    if len({(p.spots, p.density_status, p.only_tones) for p in parts}) > 1:
        raise InputError(f"{name}: these differ in their spot inks or in their kind of density")

    def stacked(kind: str) -> Array | None:
        arrays = [getattr(part, kind) for part in parts]
        alike = all(each is not None and each.shape[1] == arrays[0].shape[1] for each in arrays)
        return np.vstack(arrays) if alike else None

    merged = replace(
        parts[0],
        name=name,
        ids=tuple(f"{patch} of {Path(part.name).name}" for part in parts for patch in part.ids),
        inks=np.vstack([part.inks for part in parts]),
        xyz=stacked("xyz"),
        densities=stacked("densities"),
        spectra=None,
        notes=tuple(note for part in parts for note in part.notes),
    )
    if merged.xyz is None and merged.densities is None:
        raise InputError(f"{name}: some hold densities only and others colour only")
    return merged
