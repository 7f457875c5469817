"""Finds the colour operators and the names in a content stream, without interpreting it."""

import re

from rip.core.values import frozen
from rip.pages.pdf.objects import Malformed
from rip.pages.pdf.streams import Pieces
from rip.pages.pdf.uses import Uses


@frozen
class Scan:
    uses: Uses
    names: frozenset[str] = frozenset()
    painted: frozenset[str] = frozenset()  # The names of images, forms and shadings.
    fonts: frozenset[str] = frozenset()
    size_bytes: int = 0

    def __or__(self, other: "Scan") -> "Scan":
        sets = self.names | other.names, self.painted | other.painted, self.fonts | other.fonts
        return Scan(self.uses | other.uses, *sets, self.size_bytes + other.size_bytes)


MAX_CONTENT_BYTES = 2 << 30
_CMYK = Uses.INKS | Uses.DEVICE_CMYK
DEVICE_SPACES = {"DeviceGray": Uses.GREY, "DeviceRGB": Uses.RGB, "DeviceCMYK": _CMYK}
DEVICE_SPACES |= {"G": Uses.GREY, "RGB": Uses.RGB, "CMYK": _CMYK}

_END = rb"(?![^\0\s/\[(<%])"
_NAMES = re.compile(rb"(/[^\0\s/\[\]()<>{}%]*)(\s+(?:Do|sh)\b|\s+[-+.\d]+\s+Tf\b)?")
_COLOUR_OPERATORS = re.compile(rb"[\0\s](rg|RG|[gGkK])" + _END)
_SIGNS = {
    # Most inline images are 1-bit masks, such as the glyphs of bitmap fonts.
    Uses.UNFIT_FOR_PDFIUM: re.compile(rb"BI(?<![^\0\s]BI)\s*/"),
    Uses.OUTLINES: re.compile(rb"[\0\s](?:BT|[fFbB]\*?|[sSc])" + _END),
    Uses.FILL_AND_STROKE: re.compile(rb"[bB](?<![^\0\s].)\*?" + _END),
}
_OPERAND_COUNTS = {b"g": 1, b"rg": 3, b"k": 4}
_NUMBER_AT_END = re.compile(rb"[-+]?[\d.]+$")
_ZERO, _ONE = re.compile(rb"[-+]?0*\.?0*"), re.compile(rb"\+?0*1\.?0*")
_OVERLAP_BYTES = 256
_LARGE_CONTENT_BYTES = 2 << 20


def scan_content(pieces: Pieces | None) -> Scan:
    """Text that only looks like an operator or a name counts too, which errs on the safe side."""
    if pieces is None:
        return Scan(Uses.UNSEEN | Uses.ANY_COLOUR | Uses.OUTLINES)
    uses, tokens, tail, size = Uses.NOTHING, set(), b" ", 0
    for piece in pieces:
        text = tail + piece
        tokens.update(_NAMES.findall(text))
        colours = {
            (operator[1].lower(), text[max(0, operator.start() - 64) : operator.start()])
            for operator in _COLOUR_OPERATORS.finditer(text, max(0, len(tail) - 3))
        }
        for operator, before in colours:
            uses |= _colour(operator, before)
        for use, sign in _SIGNS.items():
            if use not in uses and sign.search(text):
                uses |= use
        tail, size = text[-_OVERLAP_BYTES:], size + len(piece)
        if size > MAX_CONTENT_BYTES:
            raise Malformed("its content expands without end")
    if size > _LARGE_CONTENT_BYTES:
        uses |= Uses.UNFIT_FOR_PDFIUM
    names = frozenset(name_text(name) for name, _ in tokens)
    for name in names & DEVICE_SPACES.keys():
        uses |= DEVICE_SPACES[name]
    painted = frozenset(name_text(name) for name, rest in tokens if rest.endswith((b"Do", b"sh")))
    fonts = frozenset(name_text(name) for name, rest in tokens if rest.endswith(b"Tf"))
    return Scan(uses, names, painted, fonts, size)


def name_text(token: bytes) -> str:
    """A name as a content stream spells it, without its slash and escapes."""
    raw = re.sub(rb"#([0-9A-Fa-f]{2})", lambda code: bytes([int(code[1], 16)]), token[1:])
    return raw.decode(errors="surrogateescape")


def _colour(operator: bytes, before: bytes) -> Uses:
    count = _OPERAND_COUNTS[operator]
    words = before.replace(b"\0", b" ").split()[-count:]
    operands = [number[0] for word in words if (number := _NUMBER_AT_END.search(word))]
    # Operands may also stand before a comment, or at the end of the stream before this one.
    if len(operands) < len(words) and b"%" not in before:
        return Uses.NOTHING
    whole = len(operands) == count
    if count == 4:
        no_colour = whole and all(map(_ZERO.fullmatch, operands[:3]))
        plain = no_colour and (_ZERO.fullmatch(operands[3]) or _ONE.fullmatch(operands[3]))
        return Uses.INKS if plain else _CMYK
    if whole and count == 3 and all(map(_ZERO.fullmatch, operands)):
        return Uses.RGB_BLACK
    if whole and any(all(map(end.fullmatch, operands)) for end in (_ZERO, _ONE)):
        return Uses.NOTHING
    return Uses.GREY if count == 1 else Uses.RGB
