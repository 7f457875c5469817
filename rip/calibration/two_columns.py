"""A ramp of one ink in two columns: works out which holds the amounts, and what the other holds."""

import re
from typing import Literal

from rip.calibration import columns
from rip.calibration.colorimetry import density
from rip.calibration.table import DataTable
from rip.core.cie import luminance
from rip.core.errors import InputError
from rip.core.inks import Ink
from rip.core.raster import Array
from rip.core.values import frozen

Quantity = Literal["density", "L*", "reflectance", "tone value"]

_HEADS: dict[Quantity, re.Pattern[str]] = {
    "density": re.compile(r"D|OD|D_?[RGBVCMYK]|D_.*|.*(DENS|DICHTE|STATUS).*"),
    "L*": re.compile(r"(CIE_?)?(LAB_)?L(_?STAR)?|.*(LIGHTNESS|HELLIGKEIT).*"),
    "reflectance": re.compile(r"(CIE_|XYZ_)?Y|R|.*(REFL|LUMINANCE).*"),
    "tone value": re.compile(r"TV|.*(TONE_VALUE|DOT_AREA|TONWERT).*"),
}
_MIN_ROWS = 3
_NOMINAL_SOLID = 0.02  # Any reflectance gives the same tone values back.


@frozen
class OneRamp:
    ink: Ink
    amounts: Array  # From 0 to 1.
    densities: Array
    quantity: Quantity
    notes: tuple[str, ...]  # What had to be assumed.


def one_ramp(table: DataTable) -> OneRamp | None:
    """None unless the table has two columns, and neither is a list of patch names."""
    if len(table.columns) != 2 or table.find(*columns.ID_COLUMNS, *columns.PLACE_COLUMNS) in (0, 1):
        return None
    if len(table.rows) < _MIN_ROWS:
        raise InputError(f"{table.name}: a ramp needs paper, a solid and some tints")
    named = [_named(head) for head in table.columns]
    values = table.numbers([0, 1])
    first_is_reading = named[0] and not named[1] and table.columns[0] != "Y"
    swapped = first_is_reading or (_runs_to_full(values[:, 1]) and not _runs_to_full(values[:, 0]))
    amount_place, place = (1, 0) if swapped else (0, 1)
    amounts, readings = columns.amounts(table, [amount_place])[:, 0], values[:, place]
    rising = readings[amounts.argmax()] > readings[amounts.argmin()]
    quantity, notes = named[place] or _guessed(readings, rising), []
    if not named[place]:
        notes.append(f"{table.name}: column {place + 1} is taken as {quantity}")
    darkens = rising == (quantity in ("density", "tone value"))
    if not darkens and table.columns[amount_place] in ("GRAY", "GREY", "LEVEL", "RGB"):
        amounts = 1 - amounts
        notes.append(f"{table.name}: grey level 0 is taken as solid black")
    ink = columns.ink_headed(table.columns[amount_place])
    if quantity == "density":
        densities = columns.checked_densities(table, [place])[:, 0]
        return OneRamp(ink, amounts, densities, quantity, tuple(notes))
    fraction = readings / 100 if readings.max() > 2 else readings
    reflectance = {
        "L*": luminance(readings),
        "reflectance": fraction,
        "tone value": 1 - (1 - _NOMINAL_SOLID) * fraction,
    }[quantity]
    return OneRamp(ink, amounts, density(reflectance), quantity, tuple(notes))


def _named(head: str) -> Quantity | None:
    return next((quantity for quantity, names in _HEADS.items() if names.fullmatch(head)), None)


def _runs_to_full(values: Array) -> bool:
    return bool(values.min() == 0 and values.max() in (1, 100, 255))


def _guessed(readings: Array, rising: bool) -> Quantity:
    if rising:
        return "density" if readings.max() <= 6 else "tone value"
    return "reflectance" if readings.max() <= 2 else "L*"
