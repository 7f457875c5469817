"""A conservative look at a PDF page: what it may paint with, and whether its data is whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rip.pages.ghostscript import PROCESS_COLORANTS
from rip.pages.pdf.content import DEVICE_SPACES, MAX_CONTENT_BYTES, Scan, Uses, scan_content
from rip.pages.pdf.file import File
from rip.pages.pdf.syntax import Malformed, Stream
from rip.pages.profiles import components_of


@dataclass
class PreflightReport:
    uses: Uses = Uses.NOTHING
    spots: set[str] = field(default_factory=set)
    missing_fonts: set[str] = field(default_factory=set)
    stored_bytes: int = 0


_STANDARD_FONTS = ("Courier", "Helvetica", "Times-", "Symbol", "ZapfDingbats")
_BY_COMPONENTS = {1: Uses.GREY, 3: Uses.RGB, 4: Uses.INKS}
_HIDDEN, _PRINT = 2, 4
_LEFT_OUT_BY_PDFIUM = ("Line", "PolyLine", "Polygon", "Stamp")  # If they have no appearance.
_MAX_DEPTH = 60
_LARGE_IMAGE_PIXELS = 14_000_000  # Past about this, PDFium decodes an image again for each band.
_BITMAP_PIXELS = 1 << 18  # Well above a glyph of a bitmap font.


class Preflight:
    """Each stream is read once, however many pages share it."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._checked: set[int] = set()
        self._scanned: dict[int, Scan] = {}
        self._visited: set[int] = set()
        self._found = PreflightReport()

    def preflight(self, page: dict[str, Any]) -> PreflightReport:
        """Raises `Malformed` where a renderer would leave part of the page out."""
        file, self._found, self._visited = self._file, PreflightReport(), set()
        if len(self._scanned) > 4096:
            self._scanned.clear()
        parts = [self._stream(part, "its content") for part in file.items(page.get("Contents"))]
        self._content(parts, page, {}, 0)
        for annotation in file.items(page.get("Annots")):
            if file.integer(annotation, "F") & (_HIDDEN | _PRINT) == _PRINT:
                self._annotation(file.entries(annotation))
        return self._found

    def _stream(self, value: Any, what: str) -> Stream:
        stream = self._file.get(value)
        if not isinstance(stream, Stream):
            raise Malformed(f"{what} is missing")
        return stream

    def _is_new(self, stream: Stream) -> bool:
        if stream.offset in self._visited:
            return False
        self._visited.add(stream.offset)
        self._found.stored_bytes += self._file.stored_size(stream)
        return True

    def _annotation(self, annotation: dict[str, Any]) -> None:
        file = self._file
        normal = file.entry(annotation.get("AP"), "N")
        states = [normal] if isinstance(normal, Stream) else file.entries(normal).values()
        for state in map(file.get, states):
            if isinstance(state, Stream):
                self._form(state, {}, 0)
        if not states and annotation.get("Subtype") not in ("Link", "Popup"):
            self._found.uses |= Uses.RGB  # The renderer makes up an appearance.
            if annotation.get("Subtype") in _LEFT_OUT_BY_PDFIUM:
                self._found.uses |= Uses.INTRICATE

    def _form(self, form: Stream, outer: dict[str, Any], depth: int) -> None:
        if self._is_new(form):
            self._content([form], form.entries, outer, depth + 1)

    def _content(
        self, parts: list[Stream], holder: dict[str, Any], outer: dict[str, Any], depth: int
    ) -> None:
        file, found = self._file, self._found
        if depth > _MAX_DEPTH:
            raise Malformed("its drawings are nested without end")
        names, painted = {"DefaultGray", "DefaultRGB"}, set[str]()
        for part in parts:
            if part.offset not in self._scanned:
                self._scanned[part.offset] = scan_content(file, part)
            scan = self._scanned[part.offset]
            found.uses |= scan.uses
            names |= scan.names
            painted |= scan.painted
            self._is_new(part)
        # A group's space paints nothing, but blending among inks differs from blending light.
        if blending := self._space(file.entry(holder.get("Group"), "CS")):
            found.uses |= blending & (Uses.INKS | Uses.TAGGED_INKS) or Uses.LIGHT_GROUP
            found.uses |= Uses.NOTHING if depth else Uses.PAGE_GROUP
        resources = outer | file.entries(holder.get("Resources"))

        if painted.difference(*(file.entries(resources.get(k)) for k in ("XObject", "Shading"))):
            found.uses |= Uses.ABSENT | Uses.INTRICATE  # Ghostscript can tell, and PDFium cannot.

        def used(kind: str) -> Iterator[Any]:
            offered = file.entries(resources.get(kind))
            every = Uses.UNSEEN in found.uses
            return (offered[name] for name in sorted(offered if every else names & offered.keys()))

        for space in used("ColorSpace"):
            found.uses |= self._space(space)
        for shading in used("Shading"):
            found.uses |= self._space(file.entry(shading, "ColorSpace"))
        for state in used("ExtGState"):
            self._state(file.entries(state), resources, depth)
        for font in used("Font"):
            self._font(font, resources, depth)
        for pattern in map(file.get, used("Pattern")):
            found.uses |= self._space(file.entry(file.entry(pattern, "Shading"), "ColorSpace"))
            if isinstance(pattern, Stream):
                found.uses |= Uses.INTRICATE
                self._form(pattern, resources, depth)
        for external in used("XObject"):
            stream = self._stream(external, "a picture")
            if file.entry(stream, "Subtype") == "Image":
                self._image(stream)
            else:
                self._form(stream, resources, depth)

    def _state(self, state: dict[str, Any], resources: dict[str, Any], depth: int) -> None:
        file = self._file
        if True in (file.entry(state, "OP"), file.entry(state, "op")):
            self._found.uses |= Uses.OVERPRINT
        if file.entry(state, "BM") not in (None, "Normal", "Compatible"):
            self._found.uses |= Uses.BLENDING
        if isinstance(mask := file.entry(state.get("SMask"), "G"), Stream):
            self._found.uses |= Uses.BLENDING
            if file.entry(state["SMask"], "S") == "Luminosity":
                self._found.uses |= Uses.LUMINOSITY_MASK
            self._form(mask, resources, depth)

    def _font(self, font: Any, resources: dict[str, Any], depth: int) -> None:
        file = self._file
        if not file.entries(font):
            raise Malformed("a font is missing")
        if file.entry(font, "Subtype") == "Type3":
            glyphs = map(file.get, file.entries(file.entry(font, "CharProcs")).values())
            if new := [
                glyph for glyph in glyphs if isinstance(glyph, Stream) and self._is_new(glyph)
            ]:
                self._content(new, file.entries(font), resources, depth + 1)
            return
        face = next(iter(file.items(file.entry(font, "DescendantFonts"))), font)
        described = file.entries(file.entry(face, "FontDescriptor"))
        programs = [file.get(value) for key, value in described.items() if "FontFile" in key]
        if program := next((each for each in programs if isinstance(each, Stream)), None):
            self._check(program)
        elif isinstance(name := file.entry(face, "BaseFont"), str) and not name.startswith(
            _STANDARD_FONTS
        ):
            self._found.missing_fonts.add(_legible(name))

    def _image(self, image: Stream) -> None:
        file, found = self._file, self._found
        if not self._is_new(image):
            return
        width, height = file.integer(image, "Width"), file.integer(image, "Height")
        space, bits = file.entry(image, "ColorSpace"), file.integer(image, "BitsPerComponent", 1)
        if space is not None:
            found.uses |= self._space(space)
        elif file.entry(image, "ImageMask") is not True:
            found.uses |= Uses.UNKNOWN  # JPEG 2000 may keep its colour space to itself.
        if width * height > _LARGE_IMAGE_PIXELS or bits == 1:
            found.uses |= Uses.INTRICATE
        if width * height >= _BITMAP_PIXELS and bits == 1:
            found.uses |= Uses.BITMAP
        self._check(image, (width * self._components(space) * bits + 7) // 8 * height)
        for key in ("SMask", "Mask"):
            if isinstance(mask := file.entry(image, key), Stream) and self._is_new(mask):
                self._check(mask)

    def _check(self, stream: Stream, least_bytes: int = 0) -> None:
        """Both renderers fill the rest of a short or corrupt image with a flat colour."""
        if stream.offset in self._checked or "F" in stream.entries:
            return
        self._checked.add(stream.offset)
        pieces, filters = self._file.decode(stream)
        if filters and filters[0] != "DCTDecode":
            return
        size, ended, last = 0, False, b""
        for piece in pieces:
            size += len(piece)
            if size > MAX_CONTENT_BYTES:
                return
            if filters:
                scan, end = ((last + piece).rfind(marker) for marker in (b"\xff\xda", b"\xff\xd9"))
                ended, last = end > scan if max(scan, end) >= 0 else ended, piece[-1:]
        if not ended if filters else size < least_bytes:
            raise Malformed("a picture stops short")

    def _parts(self, space: Any) -> list[Any]:
        """The first three of a colour space."""
        parts: list[Any] = [*self._file.items(space), None, None, None]
        return [self._file.get(part) for part in parts[:3]]

    def _components(self, space: Any) -> int:
        """At least this many numbers make a colour."""
        family, detail, _ = self._parts(space)
        if family == "ICCBased":
            return self._file.integer(detail, "N", 1)
        return 4 if family == "DeviceCMYK" else 3 if family in ("DeviceRGB", "Lab", "CalRGB") else 1

    def _space(self, space: Any, depth: int = 0) -> Uses:
        file = self._file
        family, detail, alternate = self._parts(space)
        if family is None:
            return Uses.NOTHING
        if not isinstance(family, str) or depth > 4:
            return Uses.UNKNOWN
        match family:
            case "Indexed" | "I" | "Pattern":
                return self._space(detail, depth + 1)
            case "Separation" | "DeviceN":
                inks = map(file.get, file.items(detail))
                self._found.spots |= {
                    _legible(ink) for ink in inks if isinstance(ink, str)
                } - PROCESS_COLORANTS
                return Uses.INKS | self._space(alternate, depth + 1)
            case "ICCBased" if isinstance(detail, Stream):
                return self._profile(detail)
            case "Lab" if file.entry(detail, "Range") is None:
                return Uses.MANAGED | Uses.UNBOUNDED_LAB
            case "CalGray" | "CalRGB" | "Lab":
                return Uses.MANAGED
        return DEVICE_SPACES.get(family, Uses.UNKNOWN)

    def _profile(self, profile: Stream) -> Uses:
        components = self._file.integer(profile, "N")
        pieces, filters = self._file.decode(profile)
        head = next(iter(pieces), b"")[:4096]
        if not filters and components_of(head) != components:
            return Uses.BROKEN_PROFILE | _BY_COMPONENTS.get(components, Uses.UNKNOWN)
        if components == 4:
            return Uses.INKS | Uses.TAGGED_INKS
        return Uses.SRGB if components == 3 and b"sRGB IEC61966" in head else Uses.MANAGED


def _legible(name: str) -> str:
    """Older programs wrote names in Latin-1."""
    raw = name.encode(errors="surrogateescape")
    return name if name.isprintable() else raw.decode("latin-1")
