"""A script that draws bands of PDF pages with PDFium into memory shared with its parent.

It takes one order a line, marshalled and in hexadecimal, and answers each with one line. It calls
pypdfium2's library through ctypes and imports next to nothing, so it starts in a tenth of the time
that numpy takes to load.
"""

import ctypes
import marshal
import mmap
import sys
from ctypes import POINTER, c_char_p, c_float, c_int, c_uint, c_ulong, c_void_p

_ANNOTATIONS, _RGB_ORDER, _PRINTING = 0x01, 0x10, 0x800
_HARD_OUTLINES, _HARD_IMAGES = 0x1000 | 0x4000, 0x2000
_BITMAP_FORMATS = {1: 1, 3: 2}  # By channels.
_PATH_OBJECT, _FORM_OBJECT = 2, 5
_CURVE, _MOVE = 1, 2
_ROUND = 1
_WIDGET = 20
_SHORT_PATH = 20  # Segments: enough for a bar with round ends.

_Linear = tuple[complex, complex]  # Where a transformation takes the two unit vectors.
_COLOUR_OUT = (c_void_p, *[POINTER(c_uint)] * 4)
_SIGNATURES: dict[str, tuple[object, ...]] = {  # The result, then the arguments.
    "FPDF_LoadDocument": (c_void_p, c_char_p, c_char_p),
    "FPDF_LoadMemDocument": (c_void_p, c_char_p, c_int, c_char_p),
    "FPDF_CloseDocument": (None, c_void_p),
    "FPDF_LoadPage": (c_void_p, c_void_p, c_int),
    "FPDF_ClosePage": (None, c_void_p),
    "FPDF_GetPageWidthF": (c_float, c_void_p),
    "FPDF_GetPageHeightF": (c_float, c_void_p),
    "FPDF_RenderPageBitmapWithMatrix": (None, c_void_p, c_void_p, c_void_p, c_void_p, c_int),
    "FPDFBitmap_CreateEx": (c_void_p, c_int, c_int, c_int, c_void_p, c_int),
    "FPDFBitmap_Destroy": (None, c_void_p),
    "FPDFDOC_InitFormFillEnvironment": (c_void_p, c_void_p, c_void_p),
    "FPDFDOC_ExitFormFillEnvironment": (None, c_void_p),
    "FORM_OnAfterLoadPage": (None, c_void_p, c_void_p),
    "FORM_OnBeforeClosePage": (None, c_void_p, c_void_p),
    "FPDFPage_GetAnnotCount": (c_int, c_void_p),
    "FPDFPage_GetAnnot": (c_void_p, c_void_p, c_int),
    "FPDFPage_CloseAnnot": (None, c_void_p),
    "FPDFAnnot_GetSubtype": (c_int, c_void_p),
    "FPDFAnnot_SetStringValue": (c_int, c_void_p, c_char_p, c_char_p),
    "FPDFPage_CountObjects": (c_int, c_void_p),
    "FPDFPage_GetObject": (c_void_p, c_void_p, c_int),
    "FPDFFormObj_CountObjects": (c_int, c_void_p),
    "FPDFFormObj_GetObject": (c_void_p, c_void_p, c_ulong),
    "FPDFPath_GetDrawMode": (c_int, c_void_p, POINTER(c_int), POINTER(c_int)),
    "FPDFPath_SetDrawMode": (c_int, c_void_p, c_int, c_int),
    "FPDFPath_CountSegments": (c_int, c_void_p),
    "FPDFPath_GetPathSegment": (c_void_p, c_void_p, c_int),
    "FPDFPathSegment_GetType": (c_int, c_void_p),
    "FPDFPathSegment_GetPoint": (c_int, c_void_p, POINTER(c_float), POINTER(c_float)),
    "FPDFPageObj_GetMatrix": (c_int, c_void_p, c_void_p),
    "FPDFPageObj_SetStrokeWidth": (c_int, c_void_p, c_float),
    "FPDFPageObj_SetLineJoin": (c_int, c_void_p, c_int),
    "FPDFPageObj_SetDashArray": (c_int, c_void_p, c_void_p, ctypes.c_size_t, c_float),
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

    def load(
        self, index: int, size: tuple[float, float], scale: float, inks: bool, smooth: bool
    ) -> str:
        """`scale` is in pixels to the page's unit.

        `inks` says that the page may use CMYK, and `smooth` that its images ask for interpolation.
        """
        pdfium = self._pdfium
        self._flags = _ANNOTATIONS | _PRINTING | _HARD_OUTLINES | (0 if smooth else _HARD_IMAGES)
        self._close_page()
        self._page = self._document and pdfium.FPDF_LoadPage(self._document, index)
        if not self._page:
            return "the page does not load"
        found = pdfium.FPDF_GetPageWidthF(self._page), pdfium.FPDF_GetPageHeightF(self._page)
        if any(abs(a - b) > 0.1 + a * 1e-5 for a, b in zip(size, found, strict=True)):
            return "the page's size is ambiguous"
        self._show_fields()
        if inks:
            self._black_tints = self._black_tints or self._measure_black_tints()
        self._mend(self._page, "FPDFPage", (scale, scale * 1j), inks)
        return "ok"

    def draw(self, offset: int, shape: tuple[int, int, int], matrix: tuple[float, ...]) -> str:
        pdfium, (rows, columns, channels) = self._pdfium, shape
        start, stride = self._address + offset, columns * channels
        ctypes.memset(start, 255, rows * stride)
        bitmap = pdfium.FPDFBitmap_CreateEx(columns, rows, _BITMAP_FORMATS[channels], start, stride)
        if not bitmap or not self._page:
            return "it has no memory for the page"
        flags = self._flags | (_RGB_ORDER if channels == 3 else 0)
        transform, clip = (c_float * 6)(*matrix), (c_float * 4)(0, 0, columns, rows)
        pdfium.FPDF_RenderPageBitmapWithMatrix(bitmap, self._page, transform, clip, flags)
        pdfium.FPDFBitmap_Destroy(bitmap)
        return "ok"

    def _close_page(self) -> None:
        if self._page:
            self._pdfium.FPDF_ClosePage(self._page)
        self._page = None

    def _show_fields(self) -> None:
        """PDFium leaves form fields to an interactive viewer, so they become plain stamps."""
        pdfium, page = self._pdfium, self._page
        notes = [
            pdfium.FPDFPage_GetAnnot(page, n) for n in range(pdfium.FPDFPage_GetAnnotCount(page))
        ]
        if fields := [note for note in notes if pdfium.FPDFAnnot_GetSubtype(note) == _WIDGET]:
            # A form environment gives an appearance to each field that has only a value.
            callbacks = (c_int * 256)(1)  # Version 1 of the structure, with none filled in.
            forms = pdfium.FPDFDOC_InitFormFillEnvironment(self._document, callbacks)
            pdfium.FORM_OnAfterLoadPage(page, forms)
            pdfium.FORM_OnBeforeClosePage(page, forms)
            pdfium.FPDFDOC_ExitFormFillEnvironment(forms)
        for field in fields:
            pdfium.FPDFAnnot_SetStringValue(field, b"Subtype", "Stamp\0".encode("utf-16-le"))
        for note in notes:
            pdfium.FPDFPage_CloseAnnot(note)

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

    def _mend(self, holder: int, kind: str, outer: _Linear, inks: bool) -> None:
        """Correct what PDFium would get wrong in the objects of a page or form."""
        pdfium, matrix = self._pdfium, (c_float * 6)()
        for index in range(getattr(pdfium, f"{kind}_CountObjects")(holder)):
            item = getattr(pdfium, f"{kind}_GetObject")(holder, index)
            if inks:
                self._neutralise(item)
            if (what := pdfium.FPDFPageObj_GetType(item)) in (_PATH_OBJECT, _FORM_OBJECT):
                pdfium.FPDFPageObj_GetMatrix(item, matrix)
                to_pixels = _apply(outer, matrix[0], matrix[1]), _apply(outer, matrix[2], matrix[3])
                if what == _FORM_OBJECT:
                    self._mend(item, "FPDFFormObj", to_pixels, inks)
                else:
                    self._keep_slivers(item, to_pixels)

    def _neutralise(self, item: int) -> None:
        """Without this, text in 100 % K would print as a dark tint of four inks."""
        for paint in ("Fill", "Stroke"):
            rgba = self._colour(item, paint)
            if (grey := self._black_tints.get(rgba[:3])) is not None:
                getattr(self._pdfium, f"FPDFPageObj_Set{paint}Color")(item, *[grey] * 3, rgba[3])

    def _keep_slivers(self, path: int, to_pixels: _Linear) -> None:
        """PDFium drops a filled shape thinner than a pixel, so such a shape gets a hairline."""
        pdfium, fill, stroke = self._pdfium, c_int(), c_int()
        pdfium.FPDFPath_GetDrawMode(path, fill, stroke)
        if fill.value and not stroke.value and any(map(_is_sliver, self._shapes(path, to_pixels))):
            pdfium.FPDFPageObj_SetStrokeColor(path, *self._colour(path, "Fill"))
            pdfium.FPDFPageObj_SetStrokeWidth(path, 0)
            pdfium.FPDFPageObj_SetLineJoin(path, _ROUND)
            pdfium.FPDFPageObj_SetDashArray(path, None, 0, 0)
            pdfium.FPDFPath_SetDrawMode(path, fill, True)

    def _shapes(self, path: int, to_pixels: _Linear) -> list[list[complex]]:
        """The corners of each part of a path; none for a long curved one, such as lettering."""
        pdfium, x, y = self._pdfium, c_float(), c_float()
        shapes: list[list[complex]] = [[]]
        for index in range(count := pdfium.FPDFPath_CountSegments(path)):
            segment = pdfium.FPDFPath_GetPathSegment(path, index)
            if (step := pdfium.FPDFPathSegment_GetType(segment)) == _MOVE:
                shapes.append([])
            elif step == _CURVE and count > _SHORT_PATH:
                return []
            pdfium.FPDFPathSegment_GetPoint(segment, x, y)
            shapes[-1].append(_apply(to_pixels, x.value, y.value))
        return shapes


def _apply(linear: _Linear, x: float, y: float) -> complex:
    return linear[0] * x + linear[1] * y


def _is_sliver(corners: list[complex]) -> bool:
    """Longer than two pixels, and on average less than one across."""
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    area = abs(sum((start.conjugate() * end).imag for start, end in sides)) / 2
    length = sum(abs(end - start) for start, end in sides) / 2
    return len(corners) > 2 and length > 2 and area < 0.99 * (length - 1)


def _file_name(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


if __name__ == "__main__":
    worker = Worker(sys.argv[1])
    for line in sys.stdin:
        order, *values = marshal.loads(bytes.fromhex(line))
        print(getattr(worker, order)(*values), flush=True)
