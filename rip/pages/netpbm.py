"""The header of a PNM or PAM image, whether from a file or from Ghostscript."""

from collections.abc import Callable

from rip.core.errors import InputError
from rip.core.input_file import damaged
from rip.core.raster import Space, check_page_size
from rip.core.values import frozen

_SPACES = {
    "BLACKANDWHITE": Space.GREY,
    "GRAYSCALE": Space.GREY,
    "RGB": Space.RGB,
    "CMYK": Space.CMYK,
}
_BY_DEPTH = {1: "GRAYSCALE", 2: "GRAYSCALE_ALPHA", 3: "RGB", 4: "RGB_ALPHA"}
_MAX_HEADER_BYTES = 1 << 20
_MAX_DEPTH = 64


@frozen
class NetpbmHeader:
    width_px: int
    height_px: int
    space: Space
    depth: int  # Samples a pixel.
    largest: int
    alpha: bool = False  # In the sample after the colours.
    plain: bool = False  # Decimal numbers, not bytes.

    @property
    def row_bytes(self) -> int:
        if self.space is Space.BLACK:
            return (self.width_px + 7) // 8
        return self.width_px * self.depth * (1 if self.largest < 256 else 2)


def read_header(name: str, magic: bytes, next_byte: Callable[[], bytes]) -> NetpbmHeader:
    """Parse the header from after the two bytes of `magic` up to the first sample."""
    words = _Words(name, next_byte)
    if magic == b"P7":
        header = _pam(name, words)
    elif magic in (b"P1", b"P2", b"P3", b"P4", b"P5", b"P6"):
        space = (Space.BLACK, Space.GREY, Space.RGB)[(magic[1] - ord("1")) % 3]
        size = words.number(), words.number()
        largest = 1 if space is Space.BLACK else words.number()
        header = NetpbmHeader(*size, space, space.channels, largest, plain=magic < b"P4")
    else:
        raise damaged(name, "an image is followed by something else")
    if not 1 <= header.largest <= 65535:
        raise damaged(name, f"its largest sample is {header.largest}")
    check_page_size(name, header.width_px, header.height_px)
    return header


def _pam(name: str, words: "_Words") -> NetpbmHeader:
    numbers, kind = dict.fromkeys(("WIDTH", "HEIGHT", "DEPTH", "MAXVAL"), 0), ""
    while (key := words.next()) != "ENDHDR":
        if key in numbers:
            numbers[key] = words.number()
        elif key == "TUPLTYPE":
            kind = words.next().upper()
    width_px, height_px, depth, largest = numbers.values()
    kind = kind or _BY_DEPTH.get(depth, f"{depth} samples")
    space, alpha = _SPACES.get(kind.removesuffix("_ALPHA")), kind.endswith("_ALPHA")
    if not space:
        raise InputError(f"{name}: a PAM image of {kind[:40]} is not read; use grey, RGB or CMYK")
    if not space.channels + alpha <= depth <= _MAX_DEPTH:
        raise damaged(name, f"{kind} with {depth} samples a pixel")
    return NetpbmHeader(width_px, height_px, space, depth, largest, alpha)


class _Words:
    """Splits a header into tokens. Each consumes one byte of white space; comments are skipped."""

    def __init__(self, name: str, next_byte: Callable[[], bytes]) -> None:
        self._name = name
        self._bytes = (next_byte() for _ in range(_MAX_HEADER_BYTES))

    def next(self) -> str:
        word, in_comment = bytearray(), False
        for byte in self._bytes:
            in_comment = byte == b"#" or (in_comment and byte not in b"\r\n")
            if not in_comment and not byte.isspace():
                word += byte
            elif word and not in_comment:
                return word.decode("ascii", errors="replace")
        raise damaged(self._name, "its header never ends")

    def number(self) -> int:
        if not (word := self.next()).isdecimal() or len(word) > 18:
            raise damaged(self._name, "its header is malformed")
        return int(word)
