"""A script that draws bands of PDF pages with PDFium into memory shared with its parent.

It takes one JSON order a line and answers each with one line. It calls pypdfium2's library through
ctypes and imports nothing of ours, because it starts ten times as fast that way.
"""

import ctypes
import json
import mmap
import sys
from ctypes import POINTER, byref, c_char_p, c_float, c_int, c_uint, c_ulong, c_void_p
from typing import Any

_ANNOTATIONS, _RGB_ORDER, _PRINTING = 0x01, 0x10, 0x800
_NO_SMOOTHING = 0x1000 | 0x2000 | 0x4000  # Of text, images and paths.
_BITMAP_FORMATS = {1: 1, 3: 2}  # By channels.
_FORM_OBJECT = 5
_OPEN_ERRORS = {4: "password", 5: "security"}

_Write = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_ulong)


class _Writer(ctypes.Structure):
    _fields_ = (("version", c_int), ("write", _Write))


_COLOUR_OUT = (c_void_p, *[POINTER(c_uint)] * 4)
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # The result, then the arguments.
    "FPDF_LoadDocument": (c_void_p, c_char_p, c_char_p),
    "FPDF_LoadMemDocument": (c_void_p, c_char_p, c_int, c_char_p),
    "FPDF_CloseDocument": (None, c_void_p),
    "FPDF_SaveAsCopy": (c_int, c_void_p, c_void_p, c_ulong),
    "FPDF_LoadPage": (c_void_p, c_void_p, c_int),
    "FPDF_ClosePage": (None, c_void_p),
    "FPDF_GetPageWidthF": (c_float, c_void_p),
    "FPDF_GetPageHeightF": (c_float, c_void_p),
    "FPDF_RenderPageBitmapWithMatrix": (None, c_void_p, c_void_p, c_void_p, c_void_p, c_int),
    "FPDFBitmap_CreateEx": (c_void_p, c_int, c_int, c_int, c_void_p, c_int),
    "FPDFBitmap_Destroy": (None, c_void_p),
    "FPDFPage_CountObjects": (c_int, c_void_p),
    "FPDFPage_GetObject": (c_void_p, c_void_p, c_int),
    "FPDFFormObj_CountObjects": (c_int, c_void_p),
    "FPDFFormObj_GetObject": (c_void_p, c_void_p, c_ulong),
    "FPDFPageObj_GetType": (c_int, c_void_p),
    "FPDFPageObj_GetFillColor": (c_int, *_COLOUR_OUT),
    "FPDFPageObj_GetStrokeColor": (c_int, *_COLOUR_OUT),
    "FPDFPageObj_SetFillColor": (c_int, c_void_p, *[c_uint] * 4),
    "FPDFPageObj_SetStrokeColor": (c_int, c_void_p, *[c_uint] * 4),
}


class Worker:
    """Each public method is an order, and returns its answer."""

    def __init__(self, library: str) -> None:
        self._pdfium = ctypes.CDLL(library)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(self._pdfium, name)
            function.restype, function.argtypes = result, arguments
        self._pdfium.FPDF_InitLibrary()
        self._document = self._page = None
        self._black_tints: dict[tuple[int, ...], int] = {}

    def rewrite(self, path: str, password: str, copy: str, flags: int) -> str:
        """Save a decrypted copy, whose table of objects is sound."""
        pdfium = self._pdfium
        secret = password.encode(errors="replace")
        if not (document := pdfium.FPDF_LoadDocument(_file_name(path), secret)):
            return _OPEN_ERRORS.get(pdfium.FPDF_GetLastError(), "format")
        with open(copy, "r+b", buffering=0) as file:  # noqa: PTH123

            def write(_writer: int, data: int, size: int) -> bool:
                try:
                    return not size or file.write(ctypes.string_at(data, size)) == size
                except OSError:
                    return False

            writer = _Writer(1, _Write(write))
            return "ok" if pdfium.FPDF_SaveAsCopy(document, byref(writer), flags) else "full"

    def share(self, path: str) -> str:
        with open(path, "r+b") as file:  # noqa: PTH123
            self._memory = mmap.mmap(file.fileno(), 0)
        self._address = ctypes.addressof(ctypes.c_char.from_buffer(self._memory))
        return "ok"

    def open(self, path: str) -> str:
        """Opening a document again frees all that PDFium has kept of its pages."""
        self._close_page()
        if self._document:
            self._pdfium.FPDF_CloseDocument(self._document)
        self._document = self._pdfium.FPDF_LoadDocument(_file_name(path), None)
        return "ok" if self._document else "the file does not open"

    def load(self, index: int, size: list[float], inks: bool) -> str:
        pdfium = self._pdfium
        self._close_page()
        self._page = self._document and pdfium.FPDF_LoadPage(self._document, index)
        if not self._page:
            return "the page does not load"
        found = pdfium.FPDF_GetPageWidthF(self._page), pdfium.FPDF_GetPageHeightF(self._page)
        if any(abs(a - b) > 0.1 + a * 1e-5 for a, b in zip(size, found, strict=True)):
            return "the page's size is ambiguous"
        if inks:
            self._black_tints = self._black_tints or self._measure_black_tints()
            self._neutralise(self._page, "FPDFPage")
        return "ok"

    def draw(self, offset: int, shape: list[int], matrix: list[float]) -> str:
        pdfium, (rows, columns, channels) = self._pdfium, shape
        start, stride = self._address + offset, columns * channels
        ctypes.memset(start, 255, rows * stride)
        bitmap = pdfium.FPDFBitmap_CreateEx(columns, rows, _BITMAP_FORMATS[channels], start, stride)
        if not bitmap or not self._page:
            return "it has no memory for the page"
        flags = _ANNOTATIONS | _PRINTING | _NO_SMOOTHING | (_RGB_ORDER if channels == 3 else 0)
        transform, clip = (c_float * 6)(*matrix), (c_float * 4)(0, 0, columns, rows)
        pdfium.FPDF_RenderPageBitmapWithMatrix(bitmap, self._page, transform, clip, flags)
        pdfium.FPDFBitmap_Destroy(bitmap)
        return "ok"

    def _close_page(self) -> None:
        if self._page:
            self._pdfium.FPDF_ClosePage(self._page)
        self._page = None

    def _colour(self, item: int, paint: str) -> tuple[int, ...]:
        parts = [c_uint() for _ in "RGBA"]
        getattr(self._pdfium, f"FPDFPageObj_Get{paint}Color")(item, *parts)
        return tuple(part.value for part in parts)

    def _measure_black_tints(self) -> dict[tuple[int, ...], int]:
        """The grey for each of the brownish colours that PDFium makes of black ink alone."""
        pdfium = self._pdfium
        fills = "".join(f"0 0 0 {tint / 255:.5f} k 0 0 1 1 re f\n" for tint in range(256))
        ramp = (
            "%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
            "2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj\n"
            "3 0 obj<</Type/Page/Parent 2 0 R/Contents 4 0 R>>endobj\n"
            f"4 0 obj<</Length {len(fills)}>>stream\n{fills}endstream endobj\n"
            "trailer<</Root 1 0 R>>\n"
        ).encode()
        document = pdfium.FPDF_LoadMemDocument(ramp, len(ramp), None)
        page = pdfium.FPDF_LoadPage(document, 0)
        colours = [self._colour(pdfium.FPDFPage_GetObject(page, k), "Fill") for k in range(256)]
        pdfium.FPDF_ClosePage(page)
        pdfium.FPDF_CloseDocument(document)
        return {rgba[:3]: 255 - k for k, rgba in enumerate(colours) if len(set(rgba[:3])) > 1}

    def _neutralise(self, holder: int, kind: str) -> None:
        """Without this, text in 100 % K would print as a dark tint of four inks."""
        pdfium = self._pdfium
        for index in range(getattr(pdfium, f"{kind}_CountObjects")(holder)):
            item = getattr(pdfium, f"{kind}_GetObject")(holder, index)
            if pdfium.FPDFPageObj_GetType(item) == _FORM_OBJECT:
                self._neutralise(item, "FPDFFormObj")
            for paint in ("Fill", "Stroke"):
                rgba = self._colour(item, paint)
                if (grey := self._black_tints.get(rgba[:3])) is not None:
                    getattr(pdfium, f"FPDFPageObj_Set{paint}Color")(item, grey, grey, grey, rgba[3])


def _file_name(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


if __name__ == "__main__":
    worker = Worker(sys.argv[1])
    for line in sys.stdin:
        order, *values = json.loads(line)
        print(getattr(worker, order)(*values), flush=True)
