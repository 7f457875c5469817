"""Writes a PostScript 3 prologue with which an interpreter screens the files named after it."""

import base64
from string import Template

import numpy as np

from rip.core.errors import UsageError
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.screenlab.exchange.thresholds import exact_thresholds, title_of
from rip.screens.file import Screen

_COLORANTS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow"}

# A PDF resets the halftone at every page, and only the page device's Install runs again after it.
_PROLOGUE = Template("""\
%!PS-Adobe-3.0
%%Title: $title
%%LanguageLevel: 3
%%EndComments
% Name this file before the pages: gs -sDEVICE=pbmraw -r600 -o out.pbm screen.ps page.pdf
/RipThresholds 4 dict def
$data
<< /Install {
  << /HalftoneType 5
$entries
  >> sethalftone
  {} settransfer
} bind >> setpagedevice
%%EOF
""")
_DATA = Template("""\
RipThresholds /$colorant currentfile /ASCII85Decode filter /ReusableStreamDecode filter
$values~>
put""")
_ENTRY = Template("""\
    /$colorant << /HalftoneType $type /Width $width /Height $height /Thresholds
      //RipThresholds /$colorant get dup 0 setfileposition $reading >>""")


def as_postscript(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> str:
    """Masks for spot inks are left out: PostScript would need the inks' names."""
    if bits:
        raise UsageError("--bits does not apply to PostScript")
    data, entries = [], []
    for colorant, greys in _arrays(screen, inks[: len(CMYK)]).items():
        text = base64.a85encode(greys.tobytes(), wrapcol=100).decode()
        # The space keeps a line of data from looking like a comment to a spooler.
        data.append(_DATA.substitute(colorant=colorant, values=" " + text.replace("\n", "\n ")))
        kind, reading = (
            (16, "") if greys.itemsize == 2 else (3, f"{greys.size} string readstring pop")
        )
        size = dict(zip(("height", "width"), greys.shape, strict=True))
        entries.append(_ENTRY.substitute(size, colorant=colorant, type=kind, reading=reading))
    return _PROLOGUE.substitute(
        title=title_of(screen), data="\n".join(data), entries="\n".join(entries)
    )


def _arrays(screen: Screen, inks: tuple[Ink, ...]) -> dict[str, Array]:
    """Each colorant's thresholds: PostScript inks a pixel whose grey is below its threshold.

    Ghostscript stretches a 16-bit array that stops short of white, as that of a small tile does.
    It leaves an 8-bit array as it is, but takes the upper half of its values as one less.
    """
    arrays = {}
    for ink in inks:
        colorant = "Default" if ink == inks[-1] else _COLORANTS[ink]
        greys = 255 - exact_thresholds(screen, ink, 8)
        if greys.max() == 255:
            # Halfway between two 8-bit greys, so that any other grey rounds as it does in rip.
            halfway = np.where(greys < 255, greys * np.uint16(257) - 128, 65535)
            arrays[colorant] = halfway.astype(">u2")
        else:
            arrays[colorant] = greys + (greys >= 128)
            if colorant == "Default":  # On a grey device that half starts two higher.
                arrays["Gray"] = greys + (greys >= 130)
    return arrays
