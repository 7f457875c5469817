"""Checks that an image or font in a PDF file has all of its data.

Both renderers fill the rest of a short or corrupt image with a flat colour, and say nothing.
"""

from typing import Any

from rip.core.errors import InputError
from rip.core.input_file import InputFile
from rip.pages.pdf.content import MAX_CONTENT_BYTES
from rip.pages.pdf.objects import Malformed, entry
from rip.pages.pdf.streams import PdfStreams
from rip.pages.request import Request

_START_OF_SCAN, _END_OF_IMAGE = b"\xff\xda", b"\xff\xd9"


def check_data(streams: PdfStreams, stream: Any, least_bytes: int = 0) -> str | None:
    """Raises `Malformed` if data is lost. Returns a fault that loses nothing, if there is one."""
    if entry(stream, "F") is not None:  # The data lies in another file.
        return None
    pieces, filters = streams.partly_decoded(stream)
    if filters and filters[0] != "DCTDecode":
        return None
    size, ended, last = 0, False, b""
    for piece in pieces:
        size += len(piece)
        if size > MAX_CONTENT_BYTES:
            return None
        if filters and piece:
            scan, end = map((last + piece).rfind, (_START_OF_SCAN, _END_OF_IMAGE))
            ended, last = end > scan if max(scan, end) >= 0 else ended, piece[-1:]
    if ended if filters else size >= least_bytes:
        return None
    if filters and _jpeg_has_every_row(streams, stream):
        return "a JPEG image has no end marker"
    raise Malformed("a picture stops short")


def _jpeg_has_every_row(streams: PdfStreams, stream: Any) -> bool:
    from rip.pages import jpeg

    copy = InputFile.scratch(streams.name)
    for piece in streams.partly_decoded(stream)[0]:
        copy.append(piece)
    copy.append(_END_OF_IMAGE)
    try:
        for page in jpeg.read_pages(copy, Request()):
            page.read(page.height_px - 1, page.height_px)
    except InputError:
        return False
    return True
