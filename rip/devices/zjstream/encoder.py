"""Writes a job as ZjStream, for the model that the profile names."""

import numpy as np

from rip.core.errors import ProfileError, suggest
from rip.core.inks import BLACK_ONLY, CMYK
from rip.core.job import Ticket
from rip.core.raster import Array, Codes, Depth, Output, Sheet
from rip.devices import Encoded
from rip.devices.zjstream.dialects import ColorWriter, MonoWriter, PageSetup, row_bytes_sent
from rip.devices.zjstream.models import (
    COLOR_CODES,
    COLOR_TRAYS,
    DPI,
    MODELS,
    MONO_TRAYS,
    PAPERS,
    Paper,
    Window,
    ZjDialect,
)


class ZjStream:
    """JBIG carries its state down the page, so `encode` only crops and `write` compresses."""

    writes_files = False
    makes_copies = False  # As in foo2zjs's own queues, each copy is sent again.

    _output: Output

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._model = ticket.model.lower() or ("2600n" if len(ticket.inks) > 1 else "1020")
        if self._model not in MODELS:
            hint = suggest(self._model, MODELS)
            raise ProfileError(f"{ticket.profile}: unknown device.model '{ticket.model}': {hint}")
        dialect = MODELS[self._model]
        self._color_model = dialect is ZjDialect.COLOR_2600
        self._trays = COLOR_TRAYS if self._color_model else MONO_TRAYS
        self._writer = ColorWriter() if self._color_model else MonoWriter(dialect, dict(ticket.pjl))
        self._rows_owed = 0
        self._in_page = self._ended = False

    def check(self, sheet: Sheet) -> None:
        if cause := self._objection(sheet):
            raise ProfileError(f"{self._ticket.profile}: {cause}")

    def _objection(self, sheet: Sheet) -> str | None:
        if sheet.depth not in (Depth.ONE_BIT, Depth.TWO_BIT):
            return f"ZjStream carries 1-bit or 2-bit dots, not {sheet.depth.value} codes"
        if sheet.dpi != (DPI, DPI):
            return f"ZjStream is written at {DPI} dpi, not {sheet.dpi[0]:g} × {sheet.dpi[1]:g}"
        if sheet.inks != BLACK_ONLY and not (self._color_model and sheet.inks == CMYK):
            return f"the LaserJet {self._model} cannot print the inks {', '.join(sheet.inks)}"
        if self._ticket.duplex:
            return "ZjStream is written for one side only; drop --duplex"
        if (self._ticket.tray or "auto") not in self._trays:
            return f"ZjStream has no tray '{self._ticket.tray}'; it has {', '.join(self._trays)}"
        if not _paper_for(sheet):
            width_mm, height_mm = sheet.size_mm
            return (
                f"ZjStream has no paper for a sheet of {width_mm:.0f} × {height_mm:.0f} mm; "
                f"it has {', '.join(paper.name for paper in PAPERS)}"
            )
        return None

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        """The band's printable rows, as (row, ink, byte)."""
        window = self._window(sheet)
        first, last = (max(window.top + row - codes.top, 0) for row in (0, window.height))
        whole_bytes, odd_bits = divmod(window.width * sheet.depth.bits, 8)
        columns = slice(window.left_byte, window.left_byte + whole_bytes + bool(odd_bits))
        shown = codes.planes[:, first:last, columns].swapaxes(0, 1)
        rows = np.zeros((*shown.shape[:2], row_bytes_sent(window, sheet.depth)), np.uint8)
        exchanges = self._color_model and sheet.depth is Depth.TWO_BIT
        rows[..., : shown.shape[2]] = COLOR_CODES[shown] if exchanges else shown
        if odd_bits:
            rows[..., whole_bytes] &= 0xFF00 >> odd_bits & 0xFF
        return (rows.reshape(-1).data,)

    def begin_job(self, output: Output) -> None:
        self._output = output
        output.write(self._writer.begin_job())

    def begin_page(self, sheet: Sheet) -> None:
        paper, window = _paper_for(sheet), self._window(sheet)
        assert paper
        setup = PageSetup(sheet, window, paper.code, self._trays[self._ticket.tray or "auto"])
        self._waiting: Array = np.zeros(
            (0, len(sheet.inks), row_bytes_sent(window, sheet.depth)), np.uint8
        )
        self._output.write(self._writer.begin_page(setup))
        self._in_page, self._rows_owed = True, window.height

    def write(self, band: Encoded) -> None:
        rows = np.frombuffer(band[0], np.uint8).reshape(-1, *self._waiting.shape[1:])
        self._waiting = np.concatenate([self._waiting, rows])
        while 0 < (count := min(self._writer.stripe_rows, self._rows_owed)) <= len(self._waiting):
            stripe, self._waiting = self._waiting[:count], self._waiting[count:]
            self._rows_owed -= count
            self._output.write(self._writer.stripe(stripe, last=not self._rows_owed))

    def end_page(self) -> None:
        self._in_page = False
        self._output.write(self._writer.end_page())

    def end_job(self) -> None:
        if not self._ended:
            self._ended = True
            self._output.write(self._writer.end_job())

    def cancel(self) -> None:
        """A page that has begun must have all its rows: the rest are blank."""
        if self._in_page:
            blank = np.zeros((self._writer.stripe_rows, *self._waiting.shape[1:]), np.uint8)
            while self._rows_owed:
                self.write([blank.tobytes()])
            self.end_page()
        self.end_job()

    def _window(self, sheet: Sheet) -> Window:
        """A raw image, or a sheet without a name, is sent whole."""
        paper = _paper_for(sheet)
        if paper and sheet.media and not self._ticket.raw:
            return paper.printable(self._color_model, sheet.depth)
        return Window(0, 0, sheet.width_px, sheet.height_px)


def _paper_for(sheet: Sheet) -> Paper | None:
    if sheet.media:
        return next((paper for paper in PAPERS if paper.name == sheet.media), None)
    size = np.array([sheet.width_px, sheet.height_px])
    return next((paper for paper in PAPERS if (size <= paper.size_px).all()), None)
