"""Interprets PCL 5 raster, ours and other drivers', into the dots on each sheet.

PCL may put a raster anywhere, so one side is held whole, at a bit a dot. Copies that a stream
asks of the printer are not repeated.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rip.core.inks import CMYK
from rip.core.raster import Array, Codes, ScreenedPage, Sheet
from rip.devices.pcl.paper import CUSTOM_SIZE, DOTS_PER_INCH, PAPERS, PclPaper, custom_paper
from rip.devices.pcl.syntax import Command, commands
from rip.devices.pjl import Envelope
from rip.devices.reader import StreamReader
from rip.native import Kernel

_unpack_row = Kernel("rip.devices.pcl.decoder_kernel:unpack_row")
_lay_rows = Kernel("rip.devices.pcl.decoder_kernel:lay_rows")

_MAX_SIDE_PX = 32_767
_BAND_ROWS = 256
_EJECTS = {"E", "&lA", "&lH", "&lS", "&lO", "&aG"}
_REFUSED = {
    "*vW": "contone pixels, not screened dots",
    "*gW": "a DeskJet raster configuration",
    "*cP": "filled rectangles",
    "&pX": "text",
}


@dataclass
class _State:
    """The printer settings that a reset restores. Lengths are in inches."""

    paper: PclPaper = PAPERS[1]
    custom_width: float = 8.5
    custom_height: float = 11.0
    duplex: int = 0
    unit: float = 1 / 300
    line: float = 1 / 6
    top_margin: float = 0.5
    shift_x: float = 0.0
    shift_y: float = 0.0
    x: float = 0.0
    y: float | None = None  # Until it is set, the cursor rests on the first line of text.
    dpi: int = 75
    planes: int = 1  # As `ESC * r # U` gives it: -3 is C, M, Y and 3 is R, G, B.
    width_px: int | None = None
    height_px: int | None = None
    mode: int = 0


def decode(reader: StreamReader, envelope: Envelope) -> Iterator[ScreenedPage]:
    printer = _Printer(reader, envelope)
    for command in commands(reader):
        if command.name == "\f" or (command.name in _EJECTS and printer.marked):
            yield printer.eject()
            reader.page += 1
        printer.obey(command)
    if printer.marked:
        if not reader.peek(1):
            raise reader.error("the stream ends in the middle of a page")
        yield printer.eject()
        reader.page += 1


class _Printer:
    def __init__(self, reader: StreamReader, envelope: Envelope) -> None:
        self._reader, self._settings = reader, envelope.settings
        self._state = _State()
        self._back = False
        self._sheet: Sheet | None = None
        self._page: Array = np.empty(0)
        self._raster: _Raster | None = None

    @property
    def marked(self) -> bool:
        return self._sheet is not None

    def obey(self, command: Command) -> None:
        name, value, state = command.name, command.value, self._state
        if name in ("*bW", "*bV", "*bY"):
            raster = self._raster = self._raster or self._start_raster(at_cursor=False)
            if name == "*bY":
                raster.skip(max(0, int(value)))
            else:
                raster.take(command.data, state.mode, ends_row=name == "*bW")
        elif name == "*bM":
            state.mode = int(value)
        elif name == "*rA":
            self._raster = self._raster or self._start_raster(at_cursor=value in (1, 3))
        elif name in _REFUSED:
            raise self._reader.error(
                f"the page holds {_REFUSED[name]}: rip reads 1-bit raster only"
            )
        elif name in ("*rB", "*rC", "*pX", "*pY", "&aH", "&aV", "E"):
            self._end_raster()
            self._move(command)
        elif not self._raster:
            self._set(name, value)

    def _move(self, command: Command) -> None:
        name, state = command.name, self._state
        length = command.value * (state.unit if name.startswith("*p") else 1 / 720)
        if name in ("*pX", "&aH"):
            state.x = max(0, length + (state.x if command.signed else 0))
        elif name in ("*pY", "&aV"):
            state.y = max(0, length + (self._cursor_y() if command.signed else state.top_margin))
        elif name == "*rC":
            state.mode = 0
        elif name == "E":
            self._state, self._back = _State(), False

    def _set(self, name: str, value: float) -> None:
        state = self._state
        match name:
            case "&lA":
                state.paper, state.top_margin, state.y = self._paper(int(value)), 0.5, None
                self._back = False
            case "&lO" if value:
                raise self._reader.error(
                    "the page is in a landscape orientation, which rip does not read"
                )
            case "&lS":
                state.duplex, self._back = int(value), False
            case "&aG" if value:
                self._back = value == 2 and bool(state.duplex)
            case "&lE":
                state.top_margin = value * state.line
            case "&lD" if value > 0:
                state.line = 1 / value
            case "&lC":
                state.line = value / 48
            case "&lU":
                state.shift_x = value / 720
            case "&lZ":
                state.shift_y = value / 720
            case "&fI":
                state.custom_width = value / 720
            case "&fJ":
                state.custom_height = value / 720
            case "&uD" if value > 0:
                state.unit = 1 / value
            case "*tR":
                state.dpi = min(max(int(value), 75), 1200)
            case "*rU":
                if value not in (1, -1, 3, -3):
                    raise self._reader.error(f"{value:.0f} colour planes: rip reads 1, 3 and -3")
                state.planes = 1 if value == -1 else int(value)
            case "*rS":
                state.width_px = int(value)
            case "*rT":
                state.height_px = int(value)

    def _paper(self, code: int) -> PclPaper:
        if code == CUSTOM_SIZE:
            sides = self._state.custom_width, self._state.custom_height
            return custom_paper(*(side * DOTS_PER_INCH for side in sides))
        for paper in PAPERS:
            if paper.code == code:
                return paper
        raise self._reader.error(f"unknown page size {code}")

    def _cursor_y(self) -> float:
        state = self._state
        return state.top_margin + 0.75 * state.line if state.y is None else state.y

    def _open_page(self, dpi: int) -> Sheet:
        state, paper = self._state, self._state.paper
        if self._sheet is None:
            width, height = (
                round(side * dpi / DOTS_PER_INCH) for side in (paper.width, paper.height)
            )
            name = paper.name
            if self._settings.get("SHEET") == "RASTER" and state.width_px and state.height_px:
                name = (
                    name
                    if abs(state.width_px - width) + abs(state.height_px - height) < 9
                    else None
                )
                width, height = state.width_px, state.height_px
            if not (0 < width <= _MAX_SIDE_PX and 0 < height <= _MAX_SIDE_PX):
                raise self._reader.error(f"a sheet of {width} × {height} pixels is not possible")
            inks = CMYK if abs(state.planes) == 3 else CMYK[3:]
            self._sheet = Sheet(width, height, (dpi, dpi), inks, media=name, back=self._back)
            self._page = np.zeros((abs(state.planes), height, self._sheet.row_bytes), np.uint8)
        if self._sheet.dpi[0] != dpi or len(self._page) < abs(state.planes):
            raise self._reader.error("the rasters of one page differ in resolution or colour")
        return self._sheet

    def _start_raster(self, at_cursor: bool) -> "_Raster":
        state = self._state
        sheet = self._open_page(state.dpi)
        # The registration is the sheet's, so it points the other way once the sheet is over.
        shift_x = -state.shift_x if self._back and state.duplex == 1 else state.shift_x
        shift_y = -state.shift_y if self._back and state.duplex == 2 else state.shift_y
        x = state.paper.offset / DOTS_PER_INCH + shift_x + (state.x if at_cursor else 0)
        y = shift_y + self._cursor_y()
        if max(abs(x), abs(y)) * state.dpi > 4 * _MAX_SIDE_PX:
            raise self._reader.error("a raster lies far off the sheet")
        left, top = round(x * state.dpi), round(y * state.dpi)
        width = sheet.width_px - left
        width = max(0, width if state.width_px is None else min(width, state.width_px))
        return _Raster(self._reader, self._page, state.planes, left, top, width, state.height_px)

    def _end_raster(self) -> None:
        if self._raster:
            self._state.y = self._cursor_y() + self._raster.rows / self._state.dpi
        self._raster = None

    def eject(self) -> ScreenedPage:
        stated = self._settings.get("RESOLUTION", "")
        fallback = int(stated) if stated in ("300", "600", "1200") else max(self._state.dpi, 300)
        sheet = self._sheet or self._open_page(fallback)
        self._sheet, self._raster, self._state.y = None, None, None
        self._back = bool(self._state.duplex) and not self._back
        return ScreenedPage(sheet, _bands(self._page), self._settings.get("PROFILE"))


def _bands(page: Array) -> Iterator[Codes]:
    for top in range(0, page.shape[1], _BAND_ROWS):
        planes = page[:, top : top + _BAND_ROWS]
        if len(planes) == 3:
            black = planes[0] & planes[1] & planes[2]
            planes = np.concatenate([planes & ~black, black[None]])
        yield Codes(top, np.ascontiguousarray(planes))


class _Raster:
    """The rows between a start and an end of raster graphics."""

    def __init__(
        self,
        reader: StreamReader,
        page: Array,
        planes: int,
        left: int,
        top: int,
        width: int,
        height: int | None,
    ) -> None:
        self.rows = 0
        self._reader, self._page, self._is_light = reader, page, planes == 3
        self._left, self._top, self._width = left, top, width
        self._height = 8 * _MAX_SIDE_PX if height is None else max(0, min(height, 8 * _MAX_SIDE_PX))
        self._seeds = np.zeros((abs(planes), (width + 7) // 8), np.uint8)
        self._plane = 0

    def skip(self, rows: int) -> None:
        self._seeds[:] = 0
        self.rows, self._plane = self.rows + rows, 0

    def take(self, data: bytes, mode: int, ends_row: bool) -> None:
        if mode == 5:
            return self._take_block(data)
        if mode not in (0, 1, 2, 3):
            raise self._reader.error(f"compression mode {mode} is not one that rip reads")
        if self._plane < len(self._seeds):
            if _unpack_row(np.frombuffer(data, np.uint8), mode, self._seeds[self._plane]):
                raise self._reader.error(f"a row in mode {mode} stops in the middle of a run")
            self._plane += 1
        if ends_row:
            if mode != 3:
                self._seeds[self._plane :] = 0
            self._lay(1)
        return None

    def _take_block(self, data: bytes) -> None:
        """Decode mode 5 (adaptive compression), in which each row has its own method and count."""
        at = 0
        while at + 3 <= len(data):
            method, count = data[at], int.from_bytes(data[at + 1 : at + 3])
            at += 3
            if method == 4:
                self.skip(count)
            elif method == 5:
                self._lay(count)
            else:
                self.take(data[at : at + count], method, ends_row=True)
                at += count

    def _lay(self, count: int) -> None:
        top, bottom = (self._top + min(row, self._height) for row in (self.rows, self.rows + count))
        seeds = ~self._seeds if self._is_light else self._seeds
        _lay_rows(seeds, self._width, self._left, top, bottom, self._page)
        self.rows, self._plane = self.rows + count, 0
