"""Interprets the columns of a measurement table, whose names and scales vary by program."""

import re
from collections.abc import Sequence
from itertools import count, pairwise, takewhile
from urllib.parse import unquote

import numpy as np

from rip.calibration import colorimetry
from rip.calibration.table import DataTable
from rip.core.cie import luminance
from rip.core.errors import InputError
from rip.core.inks import CMYK, Ink, spot_inks
from rip.core.raster import Array

ID_COLUMNS = ("SAMPLE_ID", "SAMPLEID", "ID", "PATCH_ID", "SAMPLE", "PATCH")
PLACE_COLUMNS = ("SAMPLE_LOC", "SAMPLE_NAME", "SAMPLENAME", "NAME")

_INK_WORDS = ("CYAN", "MAGENTA", "YELLOW", "BLACK")
_AMOUNT_COLUMNS = ("PERCENT", "TINT", "NOMINAL", "INPUT", "AMOUNT", "COVERAGE", "GRAY", "GREY")
_LIGHTNESS_COLUMNS = ("LAB_L", "L", "L_STAR")
_FILTER_WORDS = (("RED", "R"), ("GREEN", "G"), ("BLUE", "B"), ("VIS", "VISUAL", "V"))
_WAVELENGTH = re.compile(r"(?:SPECTRAL|SPECTRUM|SPEC|R)?_?(?:NM)?_?([3-8]\d\d)(?:_0+)?_?(?:NM)?")
_MAX_WAVELENGTHS = 600
# Neighbours that look like an ink or a density: a place or XYZ, chroma and hue, and differences.
_LOOKALIKES = {("X", "Y"), ("C", "H"), ("DA", "DB"), ("DC", "DH")}


def is_header(columns: Sequence[str]) -> bool:
    """Whether a line names columns of inks or of readings."""
    table = DataTable("", {}, columns, ())
    spectral = sum(bool(_WAVELENGTH.fullmatch(c)) or c == "SPECTRAL_NM" for c in columns) > 2
    coloured = _triple(table, "LAB") or _triple(table, "XYZ")
    inks = sum(place is not None for place in _ink_places(table))
    filters = sum(place is not None for place in _density_places(table))
    keyed = table.find(*ID_COLUMNS) is not None
    one_reading = filters or table.find(*_LIGHTNESS_COLUMNS) is not None
    return bool(
        spectral or coloured or filters > 2 or (one_reading and (inks or keyed)) or inks > 2
    )


def spots(table: DataTable) -> tuple[Ink, ...]:
    """The spot inks that have a column, or that the `Ink` column names."""
    if listed := _listed_inks(table):
        return spot_inks(dict.fromkeys(filter(None, listed)))
    names = (table.keywords.get(f"RIP_SPOT_{n}") for n in count(1))
    return tuple(unquote(name) for name in takewhile(bool, names) if name)


def inks(table: DataTable) -> Array | None:
    """(patch, ink) from 0 to 1, for CMYK and then `spots`. An ink with no column is not printed."""
    names = (*CMYK, *spots(table))
    if listed := _listed_inks(table):
        values = amounts(table, [table.find(*_AMOUNT_COLUMNS) or 0])
        if (nameless := (values[:, 0] > 0) & (np.array(listed) == "")).any():
            raise InputError(f"{table.where(int(nameless.argmax()))}: the tint names no ink")
        return np.asarray(values * (np.array(listed)[:, None] == np.array(names)))
    found = [*_ink_places(table), *(table.find(f"SPOT_{n}") for n in range(1, len(names) - 3))]
    places = {ink: place for ink, place in enumerate(found) if place is not None}
    if not places:
        return None
    values = np.zeros((len(table.rows), len(names)))
    values[:, list(places)] = amounts(table, list(places.values()))
    return values


def ink_headed(head: str) -> Ink:
    """The process ink that a column's head names; black if it names none."""
    places = _ink_places(DataTable("", {}, [head], ()))
    return CMYK[places.index(0)] if 0 in places else "K"


def amounts(table: DataTable, places: Sequence[int]) -> Array:
    """Columns of ink amounts, from 0 to 1."""
    values = table.numbers(places)
    full = next((full for full in (1, 100, 255) if values.max() <= full * 1.0001), None)
    if full == 255 and values.max() < 254.5:  # With no solid, a typing error is more likely.
        full = None
    if full is None or values.min() < 0:
        worst = values.min(axis=1).argmin() if values.min() < 0 else values.max(axis=1).argmax()
        raise InputError(
            f"{table.where(int(worst))}: ink amounts must run from 0 to 1, to 100 or to 255"
        )
    return np.asarray(np.minimum(values / full, 1))


def _listed_inks(table: DataTable) -> list[Ink]:
    """Each row's ink, in a table that has one column for the ink and one for its amount."""
    place = table.find("INK", "COLORANT", "CHANNEL")
    if place is None or table.find(*_AMOUNT_COLUMNS) is None:
        return []
    known = {name: ink for ink, word in zip(CMYK, _INK_WORDS, strict=True) for name in (ink, word)}
    known["PAPER"] = ""
    return [known.get(name.upper(), name.removeprefix("'")) for name in table.texts(place)]


def spectra(table: DataTable) -> Array | None:
    """Reflectance from 0 to 1, on the common grid of wavelengths."""
    named = {p: int(m[1]) for p, c in enumerate(table.columns) if (m := _WAVELENGTH.fullmatch(c))}
    paired = [p for p, column in enumerate(table.columns[:-1]) if column == "SPECTRAL_NM"]
    if paired:
        stated = table.numbers(paired)
        if (stated != stated[0]).any():
            raise InputError(f"{table.name}: the wavelengths differ from patch to patch")
        named = {place + 1: nm for place, nm in zip(paired, stated[0], strict=True)}
    if len(named) < 3:
        return None
    wavelengths_nm = np.array(list(named.values()), float)
    if len(named) > _MAX_WAVELENGTHS or wavelengths_nm.min() > 420 or wavelengths_nm.max() < 680:
        raise InputError(
            f"{table.name}: spectra must cover 420 to 680 nm, in {_MAX_WAVELENGTHS} bands at most"
        )
    return colorimetry.on_grid(wavelengths_nm, _as_fraction(table.numbers(list(named))))


def xyz(table: DataTable) -> Array | None:
    """From XYZ or Lab columns. Lab comes first: its rounding loses less in the shadows."""
    if places := _triple(table, "LAB"):
        return colorimetry.lab_to_xyz(table.numbers(places))
    if places := _triple(table, "XYZ"):
        return _as_fraction(table.numbers(places))
    return None


def densities(table: DataTable) -> Array | None:
    """(patch, filter), with NaN for a filter that was not read. L* alone gives visual density."""
    places = {f: place for f, place in enumerate(_density_places(table)) if place is not None}
    values = np.full((len(table.rows), 4), np.nan)
    if places:
        values[:, list(places)] = checked_densities(table, list(places.values()))
    elif not _triple(table, "LAB") and (place := table.find(*_LIGHTNESS_COLUMNS)) is not None:
        values[:, 3] = colorimetry.density(luminance(table.numbers([place])[:, 0]))
    else:
        return None
    if (listed := _listed_inks(table)) and len(places) > len(set(places.values())):
        # Each ink has its own reading of the paper, through its own filter.
        own = np.array(listed)[:, None]
        filters = np.array([*CMYK, *spots(table)])
        return np.where((own == filters) | (own == ""), values[:, :1], np.nan)
    return values


def checked_densities(table: DataTable, places: Sequence[int]) -> Array:
    values = table.numbers(places)
    if (wild := (np.abs(values) > 6).any(axis=1)).any():
        raise InputError(f"{table.where(int(wild.argmax()))}: no print has a density beyond 6")
    return values


def _as_fraction(values: Array) -> Array:
    """Scale percentages to fractions. Brighteners lift paper above 1, but not most above 2."""
    return values / 100 if np.median(values.max(axis=1)) > 2 else values


def _triple(table: DataTable, space: str) -> list[int] | None:
    """Bare letters count only side by side and in order, since Y is also an ink."""
    for prefix in (f"{space}_", f"CIE{space}_", "CIE_"):
        if all(prefix + axis in table.columns for axis in space):
            return [table.columns.index(prefix + axis) for axis in space]
    bare = [column.removesuffix("_STAR") for column in table.columns]
    starts = (start for start in range(len(bare)) if bare[start : start + 3] == list(space))
    return next(([start, start + 1, start + 2] for start in starts), None)


def _without_lookalikes(table: DataTable) -> DataTable:
    columns = list(table.columns)
    for place, pair in enumerate(pairwise(table.columns)):
        if pair in _LOOKALIKES:
            columns[place : place + 2] = "", ""
    return DataTable(table.name, {}, columns, ())


def _ink_places(table: DataTable) -> list[int | None]:
    rest = _without_lookalikes(table)
    places = [
        rest.find(f"CMYK_{ink}", f"CMY_{ink}", f"GRAY_{ink}", f"{ink}_{ink}", ink, word)
        for ink, word in zip(CMYK, _INK_WORDS, strict=True)
    ]
    # A ramp that does not name its ink is black.
    return places if places != [None] * 4 else [None, None, None, rest.find(*_AMOUNT_COLUMNS)]


def _density_places(table: DataTable) -> list[int | None]:
    """A lone density column is each patch's reading through its own ink's filter."""
    table, places = _without_lookalikes(table), []
    for ink, ink_word, words in zip(CMYK, _INK_WORDS, _FILTER_WORDS, strict=True):
        names = [
            f"{prefix}{word}"
            for word in (*words, ink, ink_word)
            for prefix in ("D_", "DENSITY_", "STATUS_E_", "STATUS_T_", "D")
        ]
        places.append(table.find(*names))
    if all(place is None for place in places):
        return [table.find("D_MAJOR_FILTER", "DENSITY", "D")] * 4
    return places
