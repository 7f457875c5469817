"""What PPD files and the Printer Working Group call our media, trays, sides and formats."""

from rip.core.job import BackSide, Duplex
from rip.core.media import Medium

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
MEDIA_POSITIONS = {
    "auto": 0,
    "main": 1,
    "large-capacity": 3,
    "manual": 4,
    "envelope": 5,
    "bottom": 13,
    "by-pass-tray": 19,
}
SIDES: dict[Duplex | None, str] = {
    None: "one-sided",
    "long": "two-sided-long-edge",
    "short": "two-sided-short-edge",
}


def mime_type(device_format: str) -> str:
    return {
        "pwg": "image/pwg-raster",
        "cups": "application/vnd.cups-raster",
        "postscript": "application/postscript",
        "pcl": "application/vnd.hp-PCL",
    }.get(device_format, "application/octet-stream")


def ppd_name(medium: Medium) -> str:
    return PPD_MEDIA.get(medium.name or "", _size(medium))


def pwg_name(medium: Medium) -> str:
    """The name of PWG 5101.1, which spells out the size."""
    return PWG_MEDIA.get(medium.name or "", f"custom_{_size(medium)}_{_size(medium)}")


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
