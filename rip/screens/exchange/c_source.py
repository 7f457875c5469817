"""Writes thresholds as C99 for firmware, with the function that applies them."""

import re
from string import Template

from rip.raster import Array, Ink
from rip.screens.exchange.thresholds import exact_thresholds, title_of
from rip.screens.file import Screen

_VALUES_A_LINE = 16
_SOURCE = Template("""\
/* $title. */
#include <stdint.h>

#define ${NAME}_PLANES $planes
#define ${NAME}_HEIGHT $height
#define ${NAME}_WIDTH $width

const $type ${name}_thresholds[${NAME}_PLANES][${NAME}_HEIGHT][${NAME}_WIDTH] = {
$values
};

/* 1 if the pixel is inked. Inks 0 to 3 are C, M, Y and K; x and y count from the sheet's top left
   corner; an amount of 0 is paper and $solid is solid. */
int ${name}_dot(unsigned ink, uint32_t x, uint32_t y, $type amount)
{
    return amount > ${name}_thresholds[ink % ${NAME}_PLANES][y % ${NAME}_HEIGHT][x % ${NAME}_WIDTH];
}
""")


def as_c(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> str:
    bits = bits or 8
    planes = [exact_thresholds(screen, ink, bits) for ink in inks]
    name = re.sub(r"^(?![a-z])", "screen_", re.sub(r"[^a-z0-9]", "_", screen.name.lower()))
    return _SOURCE.substitute(
        title=title_of(screen),
        name=name,
        NAME=name.upper(),
        type=f"uint{bits}_t",
        solid=(1 << bits) - 1,
        planes=len(planes),
        height=planes[0].shape[0],
        width=planes[0].shape[1],
        values=",\n".join("{\n" + ",\n".join(map(_row, plane)) + "\n}" for plane in planes),
    )


def _row(values: Array) -> str:
    starts = range(0, len(values), _VALUES_A_LINE)
    lines = (", ".join(map(str, values[i : i + _VALUES_A_LINE].tolist())) for i in starts)
    return "  {" + ",\n   ".join(lines) + "}"
