"""Finds the colour operators and the names in a content stream, without interpreting it."""

import re
from enum import Flag, auto

from rip.core.values import frozen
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
    TAGGED_INKS = auto()
    BROKEN_PROFILE = auto()  # Or one for another colour space.
    LIGHT_GROUP = auto()  # A group that blends in grey or RGB, if anything in it is transparent.
    PAGE_GROUP = auto()  # The page itself names a space to blend in.
    OVERPRINT = auto()
    BLENDING = auto()  # A blend mode or soft mask, whose result depends on the colour space.
    INTRICATE = auto()  # What PDFium blurs, misplaces, or draws only with the whole in memory.
    BITMAP = auto()  # A large 1-bit image, which may be screened already.
    LUMINOSITY_MASK = auto()
    UNBOUNDED_LAB = auto()  # Lab with no /Range.
    ABSENT = auto()  # It seems to paint a picture, form or shading that it does not have.
    UNSEEN = auto()  # Something that we cannot look into.
    UNKNOWN = UNSEEN | RGB | INKS | INTRICATE


@frozen
class Scan:
    uses: Uses
    names: frozenset[str] = frozenset()
    painted: frozenset[str] = frozenset()  # The names of pictures, forms and shadings.


_NAMES = re.compile(b"(" + NAME + rb")(\s+(?:Do|sh)\b)?")
_OPERATORS = re.compile(rb"[\0\s](rg|RG|[gGkK])(?![^\0\s/\[(<%])")
_INLINE_IMAGE = re.compile(rb"BI(?<![^\0\s]BI)\s*/")
_OPERAND_COUNTS = {b"g": 1, b"rg": 3, b"k": 4}
_NUMBER_AT_END = re.compile(rb"[-+]?[\d.]+$")
_BLACK, _WHITE = re.compile(rb"[-+]?0*\.?0*"), re.compile(rb"\+?0*1\.?0*")
_OVERLAP_BYTES = 256
DEVICE_SPACES = {"DeviceGray": Uses.GREY, "DeviceRGB": Uses.RGB, "DeviceCMYK": Uses.INKS}
DEVICE_SPACES |= {"G": Uses.GREY, "RGB": Uses.RGB, "CMYK": Uses.INKS}
MAX_CONTENT_BYTES = 2 << 30
_LARGE_CONTENT_BYTES = 2 << 20


def scan_content(file: File, content: Stream) -> Scan:
    """Text that only looks like an operator or a name errs on the safe side."""
    pieces, filters = file.decode(content)
    if filters or file.parameter(content, "Predictor") > 1:
        return Scan(Uses.UNKNOWN)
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
        if size > MAX_CONTENT_BYTES:
            raise Malformed("its content expands without end")
    if size > _LARGE_CONTENT_BYTES:
        uses |= Uses.INTRICATE
    names = frozenset(name_text(name) for name, _ in tokens)
    for name in names & DEVICE_SPACES.keys():
        uses |= DEVICE_SPACES[name]
    return Scan(uses, names, frozenset(name_text(name) for name, painter in tokens if painter))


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
