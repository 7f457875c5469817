"""The illuminant, observer and density status that a file of readings declares."""

import re

from rip.calibration.table import HEADING, DataTable

_ILLUMINANT = re.compile(
    r"(?<![A-Z0-9])(D(?:5[05]|6[05]|75)|F(?:[2-9]|1[0-2])|TL84)(?![0-9])"
    r"|ILLUM[A-Z_]*[\s.,:;=\"]+([ABCE]|CUSTOM)\b"
)
_OBSERVER = re.compile(
    r"(?:OBSERVER[A-Z_]*[\s.,:;=\"]+|D\d\d\s*[/_ ]\s*)(2|10)(?![0-9])"
    r"|(?<![0-9.])(2|10)[\s_]*(?:°|DEG)"
)
_STATUS = re.compile(r"STATUS[\s_.,:;=\"]*(DIN[-_ ]NB|DIN|[AEIMTG]|SPI|HIFI|TXP?|EX)(?![A-Z])")
_DECLARING = re.compile(r"ILLUMINA(NT|TION)(_NAME)?|OBSERVER(_ANGLE)?|(DENSITY_)?STATUS")
_DESCRIBING = (HEADING, "WEIGHTING_FUNCTION", "MEASUREMENT_SOURCE", "INSTRUMENTATION")


def other_colorimetry(table: DataTable) -> str | None:
    """The name of the illuminant and observer, unless they are D50 and 2° or are not stated."""
    text = _declarations(table)
    illuminants = {"".join(found) for found in _ILLUMINANT.findall(text)} - {"D50"}
    names = [f"illuminant {name}" for name in sorted(illuminants)]
    if any("10" in found for found in _OBSERVER.findall(text)):
        names.append("the 10° observer")
    return " and ".join(names) or None


def density_status(table: DataTable) -> str:
    """As ISO 5-3 letters it. Densities that declare none are taken as Status E, which DIN's are."""
    declared = {name.replace("_", " ") for name in _STATUS.findall(_declarations(table))}
    return ", ".join(sorted(declared - {"E", "DIN"})) or "E"


def _declarations(table: DataTable) -> str:
    """A file may state them in keywords, above or in a CSV file's heads, or in a column."""
    stated = [
        f"{key} {value}"
        for key, value in table.keywords.items()
        if key in _DESCRIBING or _DECLARING.fullmatch(key)
    ]
    stated += [column for column in table.columns if "STATUS" in column]
    for place, column in enumerate(table.columns):
        if _DECLARING.fullmatch(column):
            stated += [f"{column} {value}" for value in set(table.texts(place))]
    return " | ".join(stated).upper()
