"""The part of preflight that looks at images and fonts."""

from typing import Any

from rip.core.job import Intent
from rip.pages.pdf.document import Document
from rip.pages.pdf.objects import entries, entry, integer_at, is_stream, items, legible, name_at
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.spaces import SpaceInspector, least_components
from rip.pages.pdf.streams import stored_size
from rip.pages.pdf.uses import Uses

INTENTS: dict[str | None, Intent] = {
    "Perceptual": "perceptual",
    "Saturation": "saturation",
    "AbsoluteColorimetric": "absolute",
}
_STANDARD_FONTS = ("Courier", "Helvetica", "Times-", "Symbol", "ZapfDingbats")
_CJK = ("GB1", "CNS1", "Japan1", "Korea1", "KR")  # Neither renderer has a fallback for these.
_LARGE_IMAGE_PIXELS = 14_000_000  # Past about this, PDFium decodes an image again for each band.
_BITMAP_PIXELS = 1 << 18  # Well above a glyph of a bitmap font.


class AssetInspector:
    """Adds what it finds to a report, and raises `Malformed` if data is lost."""

    def __init__(self, document: Document, spaces: SpaceInspector, report: PreflightReport) -> None:
        self._document, self._spaces, self._found = document, spaces, report

    def font(self, font: Any) -> None:
        """Any font but Type 3, whose glyphs are content."""
        face = next(iter(items(entry(font, "DescendantFonts"))), font)
        described = entries(entry(face, "FontDescriptor"))
        programs = [value for key, value in described.items() if key.startswith("FontFile")]
        if (program := next(filter(is_stream, programs), None)) is not None:
            self._check(program)
        elif (name := name_at(face, "BaseFont")) and not name.startswith(_STANDARD_FONTS):
            self._found.missing_fonts.add(legible(name))
            if str(entry(face, "CIDSystemInfo", "Ordering")) in _CJK or not name.isascii():
                self._found.untidy.add("its CJK text is lost unless a font for it is installed")

    def image(self, image: Any) -> None:
        found = self._found
        width, height = integer_at(image, "Width"), integer_at(image, "Height")
        space, bits = entry(image, "ColorSpace"), integer_at(image, "BitsPerComponent", 1)
        if space is not None:
            found.uses |= self._spaces.uses(space)
        elif entry(image, "ImageMask") is not True:
            found.uses |= Uses.ANY_COLOUR  # JPEG 2000 may keep its colour space to itself.
        if width * height > _LARGE_IMAGE_PIXELS or bits == 1:
            found.uses |= Uses.UNFIT_FOR_PDFIUM
        if bits == 1:
            found.uses |= Uses.BITMAP if width * height >= _BITMAP_PIXELS else Uses.OUTLINES
        found.uses |= Uses.SMOOTH_IMAGE if entry(image, "Interpolate") is True else Uses.CRISP_IMAGE
        if intent := INTENTS.get(name_at(image, "Intent")):
            found.intents.add(intent)
        self._check(image, (width * least_components(space) * bits + 7) // 8 * height)
        for key in ("SMask", "Mask"):
            if is_stream(mask := entry(image, key)):
                found.stored_bytes += stored_size(mask)
                self._check(mask)

    def _check(self, stream: Any, least_bytes: int = 0) -> None:
        if fault := self._document.check(stream, least_bytes):
            self._found.untidy.add(fault)
