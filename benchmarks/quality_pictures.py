"""Draws test pages as a profile's print model gives them, for several printers side by side."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import cbook, font_manager
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from rip.core.raster import Array
from rip.emulator.colorimetry import encode_srgb, xyz_to_linear_rgb
from rip.emulator.model import PrintModel
from rip.profile import Profile
from rip.screenlab import forms
from rip.screenlab.page_quality import OVERPRINTS, Printer

_GAP_PX, _LABEL_PX = 12, 34
_LINES = (
    ("Times-Roman", 7, "0 0 0 0.5", "Small type in 50 % black, Times 7 pt"),
    ("Helvetica", 6, "0 0 0 0.4", "Small type in 40 % black, Helvetica 6 pt"),
    ("Helvetica", 5, "0.6 0.3 0 0", "Small type in a tint of two inks, Helvetica 5 pt"),
)


def portrait() -> Array:
    """Grace Hopper, by James S. Davis for the US Navy: public domain. Matplotlib ships it."""
    with cbook.get_sample_data("grace_hopper.jpg") as file, Image.open(file) as photograph:
        return np.array(photograph.convert("RGB"))


def page_form() -> forms.Form:
    """A photograph 41 mm wide, above tinted type and a hairline."""
    content = "q 116 0 0 93 0 31 cm /Image Do Q 0 0 0 0.4 K 0.2 w 2 2 m 114 3.5 l S\n"
    for number, (font, size, color, text) in enumerate(_LINES):
        content += f"{color} k BT /{font} {size} Tf 2 {22.5 - 8 * number} Td ({text}) Tj ET\n"
    return forms.Form((116, 124), content, portrait()[:410], interpolate=True)


def page(profile: Profile, printers: Mapping[str, Printer]) -> bytes:
    model = PrintModel.for_profile(profile)
    cells = [(label, _seen(model, printer(page_form()), 1)) for label, printer in printers.items()]
    return _sheet(cells, len(cells))


def tints(profile: Profile, printers: Mapping[str, Printer]) -> bytes:
    """The overprints whose mottle is measured, each 20 mm wide."""
    model = PrintModel.for_profile(profile)
    cells = [
        (label, np.hstack([_seen(model, printer(forms.tint(t, 57.6)), 2) for t in OVERPRINTS]))
        for label, printer in printers.items()
    ]
    return _sheet(cells, 1)


def _seen(model: PrintModel, codes: Array, reduction: int) -> Array:
    """Relative to the paper, and blurred in linear light so that no monitor aliases the dots."""
    paper = xyz_to_linear_rgb(model.xyz(np.zeros((1, 1), np.uint8)))
    light = xyz_to_linear_rgb(model.xyz(np.pad(codes, ((0, 0), (8, 8), (8, 8)), "reflect"))) / paper
    light = ndimage.gaussian_filter(light, 1.1 * reduction, axes=(0, 1))[8:-8, 8:-8]
    return encode_srgb(light[::reduction, ::reduction])


def _sheet(cells: Sequence[tuple[str, Array]], columns: int) -> bytes:
    height, width = np.max([picture.shape[:2] for _, picture in cells], axis=0).tolist()
    across, down = width + _GAP_PX, height + _LABEL_PX
    sheet = Image.new("RGB", (columns * across - _GAP_PX, len(cells) // columns * down), "white")
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 22)
    for number, (label, picture) in enumerate(cells):
        left, top = number % columns * across, number // columns * down
        ImageDraw.Draw(sheet).text((left + 2, top + 5), label, "black", font)
        sheet.paste(Image.fromarray(picture), (left, top + _LABEL_PX))
    content = io.BytesIO()
    sheet.save(content, "JPEG", quality=80, subsampling=0)
    return content.getvalue()
