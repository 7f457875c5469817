"""Follows a page's graphics state far enough to say where each object is painted, and in what."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import pikepdf

from rip.pages.pdf.geometry import Box, Matrix
from rip.pages.pdf.objects import (
    DIRECT,
    ObjectId,
    entry,
    id_of,
    items,
    name,
    name_at,
    name_of,
    number_of,
    numbers_of,
)
from rip.pages.pdf.operators import FILLS, STROKES, TEXT
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.streams import content_of

# Operands after the last operator paint nothing. `catch_warnings` is not safe among threads.
warnings.filterwarnings("ignore", "Unexpected end of stream", module="pikepdf")

Polygon = list[complex]

MAX_CONTENT_BYTES = 1 << 20
"""It takes about a second to follow this much. A form counts each time that it is painted."""

_DEVICE_SPACES = {b"g": "DeviceGray", b"rg": "DeviceRGB", b"k": "DeviceCMYK"}
_OPERATORS = "q Q cm w gs Tr m l c v y h re W W* n Do sh BI ID EI cs sc scn g rg k CS SC SCN G RG K"
_OPERATORS += " " + b" ".join(FILLS | STROKES | TEXT).decode()
_EVERYWHERE: Box = (-1e30, -1e30, 1e30, 1e30)
_CURVE_STEPS = 0.25, 0.5, 0.75, 1.0
_MAX_DEPTH = 32


class TooComplex(Exception):
    """The page would take too long to follow."""


@dataclass(frozen=True, slots=True)
class Paint:
    space: Any  # None if it is not known.
    components: tuple[float, ...] = (0.0,)
    overprints: bool = False


@dataclass(slots=True)
class _State:
    to_raster: Matrix
    fill: Paint
    stroke: Paint
    clip: Box = _EVERYWHERE
    line_width: float = 1.0
    overprint_mode: float = 0
    text_mode: float = 0


@dataclass(frozen=True, slots=True)
class Mark:
    """One painted object or clipping path, in pixels."""

    kind: Literal["fill", "clip", "other"]
    paint: Paint
    overprint_mode: float
    box: Box  # It lies inside this.
    polygons: list[Polygon]
    to_raster: Matrix
    place: ObjectId  # The form whose content holds it.
    fill_number: int  # Among the fill operators of that content, from 1.


class MarkFinder:
    def __init__(self, report: PreflightReport) -> None:
        self._report, self._bytes_left = report, MAX_CONTENT_BYTES
        self._parsed: dict[ObjectId, tuple[list[Any], int]] = {}

    def on_page(self, page: dict[str, Any], to_raster: Matrix) -> Iterator[Mark]:
        """In the order of painting, without the content of patterns, glyphs and soft masks."""
        black = Paint(name("DeviceGray"))
        state = _State(to_raster, black, black)
        yield from self._content(DIRECT, items(page.get("Contents")), replace(state), 0)
        for annotation in items(page.get("Annots")):
            for mark in self._form(entry(annotation, "AP", "N"), state, 0):
                yield replace(mark, box=_EVERYWHERE)  # The annotation's rectangle moves it.

    def _form(self, form: Any, state: _State, depth: int) -> Iterator[Mark]:
        if id_of(form) != DIRECT and form.objgen in self._report.resources:
            matrix = Matrix(*numbers_of(entry(form, "Matrix"), 6) or (1, 0, 0, 1))
            inside = replace(state, to_raster=matrix.then(state.to_raster))
            yield from self._content(form.objgen, [form], inside, depth + 1)

    def _instructions(self, place: ObjectId, parts: list[Any], depth: int) -> list[Any]:
        if place not in self._parsed:
            if self._report.content_bytes > MAX_CONTENT_BYTES:
                raise TooComplex
            content = self._report.rewritten.get(place) or content_of(parts)
            with pikepdf.new() as scratch:
                stream = scratch.make_stream(content)
                self._parsed[place] = pikepdf.parse_content_stream(stream, _OPERATORS), len(content)
        instructions, size = self._parsed[place]
        self._bytes_left -= size
        if self._bytes_left < 0 or depth > _MAX_DEPTH:
            raise TooComplex
        return instructions

    def _content(
        self, place: ObjectId, parts: list[Any], state: _State, depth: int
    ) -> Iterator[Mark]:
        resources, saved = self._report.resources[place], []
        path: list[Polygon] = []
        fills, clips = 0, False

        def mark(kind: Any, paint: Paint, box: Box = _EVERYWHERE) -> Mark:
            box, mode = _shared(box, state.clip), state.overprint_mode
            return Mark(kind, paint, mode, box, path, state.to_raster, place, fills)

        for instruction in self._instructions(place, parts, depth):
            operator, operands = instruction.operator.unparse(), instruction.operands
            if operator in (b"m", b"l", b"c", b"v", b"y", b"re"):
                _extend(path, operator, operands, state.to_raster)
            elif operator == b"q":
                saved.append(replace(state))
            elif operator == b"Q":
                state = saved.pop() if saved else state
            elif operator in (b"W", b"W*"):
                clips = True
            elif operator in FILLS or operator in STROKES or operator == b"n":
                fills += operator in FILLS
                if path and operator in FILLS:
                    yield mark("fill", state.fill, bounds(path))
                if path and operator in STROKES:  # A mitre may reach ten half widths.
                    reach = 5 * state.line_width * sum(map(abs, state.to_raster[:4]))
                    yield mark("other", state.stroke, bounds(path, reach))
                if path and clips:
                    state.clip = _shared(state.clip, bounds(path))
                    yield mark("clip", state.fill)
                path, clips = [], False
            elif operator in TEXT:
                if state.text_mode % 2 == 0:
                    yield mark("other", state.fill)
                if state.text_mode % 4 in (1, 2):
                    yield mark("other", state.stroke)
            elif operator in (b"Do", b"sh"):
                kind = "XObject" if operator == b"Do" else "Shading"
                target = _resource(resources, kind, operands)
                paint = Paint(entry(target, "ColorSpace"), (), state.fill.overprints)
                if name_at(target, "Subtype") == "Image":
                    paint = state.fill if entry(target, "ImageMask") is True else paint
                    yield mark("other", paint, bounds([_corners(0, 1 + 1j, state.to_raster)]))
                elif operator == b"sh":
                    yield mark("other", paint)
                else:
                    yield from self._form(target, state, depth)
            elif isinstance(instruction, pikepdf.ContentStreamInlineImage):
                yield mark("other", Paint(None, (), state.fill.overprints))
            else:
                _set(state, operator, operands, resources)


def _resource(resources: dict[str, Any], kind: str, operands: Any) -> Any:
    return entry(resources.get(kind), (len(operands) and name_of(operands[-1])) or "")


def _set(state: _State, operator: bytes, operands: Any, resources: dict[str, Any]) -> None:
    """Carry out an operator that only changes the graphics state."""
    numbers = tuple(number for each in operands if (number := number_of(each)) is not None)
    side, lower = "fill" if operator.islower() else "stroke", operator.lower()
    paint = getattr(state, side)
    if operator == b"cm" and len(numbers) == 6:
        state.to_raster = Matrix(*numbers).then(state.to_raster)
    elif operator in (b"w", b"Tr") and numbers:
        setattr(state, "line_width" if operator == b"w" else "text_mode", abs(numbers[0]))
    elif lower in _DEVICE_SPACES:
        setattr(state, side, Paint(name(_DEVICE_SPACES[lower]), numbers, paint.overprints))
    elif lower == b"cs" and len(operands):
        space = _resource(resources, "ColorSpace", operands)
        setattr(state, side, Paint(operands[-1] if space is None else space, (), paint.overprints))
    elif lower in (b"sc", b"scn"):
        setattr(state, side, replace(paint, components=numbers))
    elif operator == b"gs":
        chosen = _resource(resources, "ExtGState", operands)
        if (for_strokes := entry(chosen, "OP")) is not None:
            state.stroke = replace(state.stroke, overprints=for_strokes is True)
        if (for_fills := for_strokes if entry(chosen, "op") is None else chosen.op) is not None:
            state.fill = replace(state.fill, overprints=for_fills is True)
        for key, field in (("OPM", "overprint_mode"), ("LW", "line_width")):
            if (number := number_of(entry(chosen, key))) is not None:
                setattr(state, field, abs(number))


def _extend(path: list[Polygon], operator: bytes, operands: Any, to_raster: Matrix) -> None:
    try:
        numbers = list(map(float, operands))
    except (TypeError, ValueError):
        return
    points = list(map(complex, numbers[::2], numbers[1::2]))
    if operator == b"re" and len(points) == 2:
        path.append(_corners(points[0], points[0] + points[1], to_raster))
    elif operator == b"m" and points:
        path.append([to_raster.moved(points[-1])])
    elif path and len(points) == 1:
        path[-1].append(to_raster.moved(points[0]))
    elif path and points:
        a, (b, c, d) = path[-1][-1], [*map(to_raster.moved, [*points, points[-1]])][:3]
        b, c = (a, b) if operator == b"v" else (b, c)
        path[-1] += [
            (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
            for t in _CURVE_STEPS
        ]


def _corners(start: complex, end: complex, to_raster: Matrix) -> Polygon:
    corners = start, complex(end.real, start.imag), end, complex(start.real, end.imag)
    return list(map(to_raster.moved, corners))


def bounds(polygons: list[Polygon], margin: float = 0.0) -> Box:
    across = [point.real for polygon in polygons for point in polygon]
    down = [point.imag for polygon in polygons for point in polygon]
    return min(across) - margin, min(down) - margin, max(across) + margin, max(down) + margin


def _shared(one: Box, other: Box) -> Box:
    left, top = map(max, one[:2], other[:2])
    right, bottom = map(min, one[2:], other[2:])
    return left, top, right, bottom


def overlap(one: Box, other: Box) -> bool:
    left, top, right, bottom = _shared(one, other)
    return left < right and top < bottom
