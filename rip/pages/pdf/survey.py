"""A conservative look at a PDF page: what it may paint with, and whether its data is whole."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any

from rip.pages.ghostscript import PROCESS_COLORANTS
from rip.pages.pdf.file import File
from rip.pages.pdf.syntax import NAME, Malformed, Stream, name_text


class Uses(Flag):
    """Pure black and white are the same in grey and in RGB, and count as neither."""

    NOTHING = 0
    GREY = auto()
    RGB = auto()
    SRGB = auto()  # Tagged, with the profile that untagged RGB stands for.
    MANAGED = auto()  # Any other ICC, calibrated or Lab colour.
    INKS = auto()  # CMYK or spot colour.
    OVERPRINT = auto()
    BLENDING = auto()  # A blend mode or soft mask, whose result depends on the colour space.
    INTRICATE = auto()  # What PDFium blurs, misplaces, or draws only with the whole in memory.
    UNKNOWN = INKS | INTRICATE


@dataclass
class Survey:
    uses: Uses = Uses.NOTHING
    spots: set[str] = field(default_factory=set)
    stored_bytes: int = 0


_NAMES = re.compile(NAME)
_OPERATORS = re.compile(rb"[\0\s](rg|RG|[gGkK])(?![^\0\s/\[(<%])")
_INLINE_IMAGE = re.compile(rb"BI(?<![^\0\s]BI)\s*/")
_OPERAND_COUNTS = {b"g": 1, b"rg": 3, b"k": 4}
_NUMBER_AT_END = re.compile(rb"[-+]?[\d.]+$")
_BLACK, _WHITE = re.compile(rb"[-+]?0*\.?0*"), re.compile(rb"\+?0*1\.?0*")
_OVERLAP_BYTES = 256
_DEVICE_SPACES = {"DeviceGray": Uses.GREY, "DeviceRGB": Uses.RGB, "DeviceCMYK": Uses.INKS}
_DEVICE_SPACES |= {"G": Uses.GREY, "RGB": Uses.RGB, "CMYK": Uses.INKS}
_HIDDEN, _PRINT = 2, 4
_MAX_DEPTH = 60
_MAX_CONTENT_BYTES = 2 << 30
_LARGE_CONTENT_BYTES = 2 << 20
_LARGE_IMAGE_PIXELS = 14_000_000  # Past about this, PDFium decodes an image again for each band.


class Surveyor:
    """Each stream is read once, however many pages share it."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._checked: set[int] = set()
        self._scanned: dict[int, tuple[Uses, frozenset[str]]] = {}
        self._visited: set[int] = set()
        self._found = Survey()

    def survey(self, page: dict[str, Any]) -> Survey:
        """Raises `Malformed` where a renderer would leave part of the page out."""
        file, self._found, self._visited = self._file, Survey(), set()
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

    def _form(self, form: Stream, outer: dict[str, Any], depth: int) -> None:
        if self._is_new(form):
            self._content([form], form.entries, outer, depth + 1)

    def _content(
        self, parts: list[Stream], holder: dict[str, Any], outer: dict[str, Any], depth: int
    ) -> None:
        file, found = self._file, self._found
        if depth > _MAX_DEPTH:
            raise Malformed("its drawings are nested without end")
        names = {"DefaultGray", "DefaultRGB"}
        for part in parts:
            if part.offset not in self._scanned:
                self._scanned[part.offset] = _scan(file, part)
            uses, named = self._scanned[part.offset]
            found.uses |= uses
            names |= named
            self._is_new(part)
        # A group's space paints nothing, but blending among inks differs from blending light.
        if self._space(file.entry(holder.get("Group"), "CS")) & Uses.INKS:
            found.uses |= Uses.INKS
        resources = outer | file.entries(holder.get("Resources"))

        def used(kind: str) -> Iterator[Any]:
            offered = file.entries(resources.get(kind))
            every = Uses.UNKNOWN in found.uses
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
        for face in (font, *file.items(file.entry(font, "DescendantFonts"))):
            for key, program in file.entries(file.entry(face, "FontDescriptor")).items():
                if key.startswith("FontFile") and isinstance(program := file.get(program), Stream):
                    self._check(program)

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
            if size > _MAX_CONTENT_BYTES + 2 * least_bytes:
                return
            if filters:
                scan, end = ((last + piece).rfind(marker) for marker in (b"\xff\xda", b"\xff\xd9"))
                ended, last = end > scan if max(scan, end) >= 0 else ended, piece[-1:]
        if not ended if filters else size < least_bytes:
            raise Malformed("a picture stops short")

    def _components(self, space: Any) -> int:
        """At least this many numbers make a colour."""
        family, *details = [*map(self._file.get, self._file.items(space)), None, None]
        if family == "ICCBased":
            return self._file.integer(details[0], "N", 1)
        return 4 if family == "DeviceCMYK" else 3 if family in ("DeviceRGB", "Lab", "CalRGB") else 1

    def _space(self, space: Any, depth: int = 0) -> Uses:
        file = self._file
        family, detail, alternate, *_ = [*map(file.get, file.items(space)[:3]), None, None, None]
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
                    ink for ink in inks if isinstance(ink, str)
                } - PROCESS_COLORANTS
                return Uses.INKS | self._space(alternate, depth + 1)
            case "ICCBased" if isinstance(detail, Stream):
                return self._profile(detail)
            case "CalGray" | "CalRGB" | "Lab":
                return Uses.MANAGED
        return _DEVICE_SPACES.get(family, Uses.UNKNOWN)

    def _profile(self, profile: Stream) -> Uses:
        components = self._file.integer(profile, "N")
        if components == 4:
            return Uses.INKS | Uses.MANAGED
        head = next(iter(self._file.decode(profile)[0]), b"")[:4096]
        return Uses.SRGB if components == 3 and b"sRGB IEC61966" in head else Uses.MANAGED


def _scan(file: File, content: Stream) -> tuple[Uses, frozenset[str]]:
    """Colour operators and names. Text that only looks like one of them errs on the safe side."""
    pieces, filters = file.decode(content)
    if filters or file.parameter(content, "Predictor") > 1:
        return Uses.UNKNOWN, frozenset()
    uses, tokens, tail, size = Uses.NOTHING, set(), b" ", 0
    for piece in pieces:
        text = tail + piece
        tokens.update(_NAMES.findall(text))
        colours = {
            (operator[1].lower(), text[max(0, operator.start() - 64) : operator.start()])
            for operator in _OPERATORS.finditer(text, max(0, len(tail) - 3))
        }
        if _INLINE_IMAGE.search(text):  # Most are 1-bit masks, such as the glyphs of bitmap fonts.
            uses |= Uses.INTRICATE
        for operator, before in colours:
            uses |= _colour(operator, before)
        tail, size = text[-_OVERLAP_BYTES:], size + len(piece)
        if size > _MAX_CONTENT_BYTES:
            raise Malformed("its content expands without end")
    if size > _LARGE_CONTENT_BYTES:
        uses |= Uses.INTRICATE
    names = frozenset(map(name_text, tokens))
    for name in names & _DEVICE_SPACES.keys():
        uses |= _DEVICE_SPACES[name]
    return uses, names


def _colour(operator: bytes, before: bytes) -> Uses:
    count = _OPERAND_COUNTS[operator]
    words = before.replace(b"\0", b" ").split()[-count:]
    operands = [number[0] for word in words if (number := _NUMBER_AT_END.search(word))]
    # Operands may also stand before a comment, or at the end of the stream before this one.
    if len(operands) < len(words) and b"%" not in before:
        return Uses.NOTHING
    if count == 4:
        return Uses.INKS
    if len(operands) == count and any(
        all(map(end.fullmatch, operands)) for end in (_BLACK, _WHITE)
    ):
        return Uses.NOTHING
    return Uses.GREY if count == 1 else Uses.RGB
