"""The PPD and PWG names of media, trays, sides and formats."""

import re

from rip.core.job import BackSide, Duplex
from rip.core.media import Medium
from rip.core.raster import MM_PER_INCH

PPD_MEDIA = {
    "a3": "A3",
    "a4": "A4",
    "a5": "A5",
    "a6": "A6",
    "sra3": "SRA3",
    "sra4": "SRA4",
    "letter": "Letter",
    "legal": "Legal",
    "executive": "Executive",
    "ledger": "Tabloid",  # A PPD's Ledger is the same sheet on its side.
    "12x18": "ARCHB",
}
PWG_MEDIA = {
    "a3": "iso_a3_297x420mm",
    "a4": "iso_a4_210x297mm",
    "a5": "iso_a5_148x210mm",
    "a6": "iso_a6_105x148mm",
    "sra3": "iso_sra3_320x450mm",
    "sra4": "iso_sra4_225x320mm",
    "letter": "na_letter_8.5x11in",
    "legal": "na_legal_8.5x14in",
    "executive": "na_executive_7.25x10.5in",
    "ledger": "na_ledger_11x17in",
    "12x18": "na_arch-b_12x18in",
}
_TRAYS = (
    "auto main alternate large-capacity manual envelope disc photo hagaki main-roll "
    "alternate-roll top middle bottom side left right center rear by-pass-tray"
)
MEDIA_POSITIONS = {
    **{tray: position for position, tray in enumerate(_TRAYS.split())},
    **{f"tray-{number}": 19 + number for number in range(1, 21)},
    **{f"roll-{number}": 39 + number for number in range(1, 11)},
}
"""The numbers of PWG 5102.4. A tray that has none is chosen by the job's attributes alone."""

RASTER_SPACES = {"black": "K", "sgray": "sGray", "srgb": "sRGB", "rgb": "RGB", "cmyk": "CMYK"}
"""The colour space that the first part of a PWG raster type stands for."""

SIDES: dict[Duplex | None, str] = {
    None: "one-sided",
    "long": "two-sided-long-edge",
    "short": "two-sided-short-edge",
}


def mime_type(device_format: str) -> str:
    return {
        "pwg": "image/pwg-raster",
        "urf": "image/urf",
        "cups": "application/vnd.cups-raster",
        "postscript": "application/postscript",
        "pcl": "application/vnd.hp-PCL",
    }.get(device_format, "application/octet-stream")


def ppd_name(medium: Medium) -> str:
    return PPD_MEDIA.get(medium.name or "", _size(medium))


def pwg_name(medium: Medium) -> str:
    """The medium's PWG 5101.1 self-describing name."""
    return PWG_MEDIA.get(medium.name or "", f"custom_{_size(medium)}_{_size(medium)}")


def size_of_pwg_name(name: str) -> Medium | None:
    """The size that a name such as `na_index-4x6_4x6in` spells out, if it does."""
    number = r"([0-9]{1,6}(?:\.[0-9]+)?)"
    if size := re.fullmatch(rf".*_{number}x{number}(mm|in)(?:_.*)?", name):
        scale = MM_PER_INCH if size[3] == "in" else 1
        width_mm, height_mm = float(size[1]) * scale, float(size[2]) * scale
        if min(width_mm, height_mm) >= 1:
            return Medium(None, width_mm, height_mm)
    return None


def _size(medium: Medium) -> str:
    return f"{round(medium.width_mm, 1):g}x{round(medium.height_mm, 1):g}mm"


def back_mirrors(back_side: BackSide, duplex: Duplex | None) -> tuple[bool, bool]:
    """Whether a printer wants its backs mirrored left to right, and top to bottom."""
    match back_side, duplex:
        case ("rotated", "long") | ("manual-tumble", "short"):
            return True, True
        case "flipped", "long":
            return False, True
        case "flipped", "short":
            return True, False
    return False, False
