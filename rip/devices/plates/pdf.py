"""Writes all plates as one PDF, a black page for each, to be printed on film at actual size."""

import struct
import tempfile
import zlib
from typing import IO

from rip import __version__
from rip.core.errors import ProfileError
from rip.core.inks import colorant_name
from rip.core.job import Ticket
from rip.core.raster import PT_PER_INCH, STRIP_ROWS, Array, Codes, Depth, Output, Sheet
from rip.devices import Encoded

_CATALOG, _PAGES, _INFO = 1, 2, 3
_ADLER_MODULUS = 65521
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"
_PIECE = struct.Struct("<QI")  # The length and the Adler-32 checksum of what a piece holds.


class FilmPdf:
    """A side's plates arrive together, so each waits in a temporary file until the side ends."""

    writes_files = False
    makes_copies = False

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._offsets: dict[int, int] = {}
        self._labels: dict[int, str] = {}  # By each page's object number.
        self._plates: list[_Plate] = []
        self._size = self._sides = 0

    def check(self, sheet: Sheet) -> None:
        if sheet.depth is not Depth.ONE_BIT:
            raise ProfileError(
                f"{self._ticket.profile}: film carries 1-bit dots, not {sheet.depth.value} codes; "
                "use --format tiff"
            )

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        return [_deflated(plane) for plane in codes.planes]

    def begin_job(self, output: Output) -> None:
        self._output = output
        self._send(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")

    def begin_page(self, sheet: Sheet) -> None:
        self._sheet, self._plates = sheet, [_Plate() for _ in sheet.inks]
        self._sides += 1

    def write(self, band: Encoded) -> None:
        for plate, piece in zip(self._plates, band, strict=True):
            plate.add(piece)

    def end_page(self) -> None:
        sheet = self._sheet
        width, height = (
            f"{pixels * PT_PER_INCH / dpi:.4f}"
            for pixels, dpi in zip((sheet.width_px, sheet.height_px), sheet.dpi, strict=True)
        )
        content = f"{width} 0 0 {height} 0 0 cm /Plate Do"
        for ink, plate in zip(sheet.inks, self._plates, strict=True):
            page = _INFO + 1 + 3 * len(self._labels)
            self._labels[page] = f"{self._sides} {colorant_name(ink)}"
            self._object(
                page,
                f"<</Type/Page/Parent {_PAGES} 0 R/MediaBox[0 0 {width} {height}]"
                f"/Contents {page + 1} 0 R/Resources<</XObject<</Plate {page + 2} 0 R>>>>>>",
            )
            self._object(page + 1, f"<</Length {len(content)}>>stream\n{content}\nendstream")
            self._image(page + 2, plate)

    def end_job(self) -> None:
        kids = " ".join(f"{page} 0 R" for page in self._labels)
        labels = " ".join(f"{n}<</P{_text(text)}>>" for n, text in enumerate(self._labels.values()))
        self._object(_PAGES, f"<</Type/Pages/Count {len(self._labels)}/Kids[{kids}]>>")
        self._object(_INFO, f"<</Title{_text(self._ticket.title)}/Producer(rip {__version__})>>")
        self._object(
            _CATALOG,
            f"<</Type/Catalog/Pages {_PAGES} 0 R/PageLabels<</Nums[{labels}]>>"
            "/ViewerPreferences<</PrintScaling/None>>>>",
        )
        count = len(self._offsets) + 1
        table = "".join(f"{self._offsets[number]:010} 00000 n \n" for number in range(1, count))
        trailer = f"<</Size {count}/Root {_CATALOG} 0 R/Info {_INFO} 0 R>>\nstartxref\n{self._size}"
        self._send(
            f"xref\n0 {count}\n0000000000 65535 f \n{table}trailer\n{trailer}\n%%EOF\n".encode()
        )

    def cancel(self) -> None:
        """The file is left without an ending, so that nobody takes it for a whole set of films."""
        for plate in self._plates:
            plate.file.close()

    def _send(self, data: bytes) -> None:
        self._output.write(data)
        self._size += len(data)

    def _object(self, number: int, body: str) -> None:
        self._offsets[number] = self._size
        self._send(f"{number} 0 obj\n{body}\nendobj\n".encode())

    def _image(self, number: int, plate: "_Plate") -> None:
        self._offsets[number] = self._size
        with plate.file as file:
            file.write(_LAST_BLOCK + plate.checksum.to_bytes(4))
            self._send(
                f"{number} 0 obj\n<</Type/XObject/Subtype/Image/Width {self._sheet.width_px}"
                f"/Height {self._sheet.height_px}/ColorSpace/DeviceGray/BitsPerComponent 1"
                f"/Decode[1 0]/Filter/FlateDecode/Length {file.tell()}>>stream\n".encode()
            )
            file.seek(0)
            while piece := file.read(1 << 20):
                self._send(piece)
        self._send(b"\nendstream\nendobj\n")


class _Plate:
    """One zlib stream, joined from pieces that were deflated side by side."""

    def __init__(self) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self.file.write(_ZLIB_HEADER)
        self.checksum = 1

    def add(self, piece: bytes | memoryview) -> None:
        length, checksum = _PIECE.unpack_from(piece)
        self.file.write(piece[_PIECE.size :])
        (high, low), (more_high, more_low) = divmod(self.checksum, 65536), divmod(checksum, 65536)
        high = (high + more_high + length * (low - 1)) % _ADLER_MODULUS
        self.checksum = high << 16 | (low + more_low - 1) % _ADLER_MODULUS


def _deflated(plane: Array) -> bytes:
    pieces = [_PIECE.pack(plane.size, zlib.adler32(plane.tobytes()))]
    for top in range(0, len(plane), STRIP_ROWS):
        deflater = zlib.compressobj(2, wbits=-15)
        pieces += (
            deflater.compress(plane[top : top + STRIP_ROWS].tobytes()),
            deflater.flush(zlib.Z_SYNC_FLUSH),
        )
    return b"".join(pieces)


def _text(text: str) -> str:
    """A PDF text string that nothing in `text` can break out of."""
    return f"<feff{text.encode('utf-16-be', 'replace').hex()}>"
