"""A conservative look at a PDF page: what it may paint with, and whether its data is whole."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

from rip.pages.pdf.assets import INTENTS, AssetInspector
from rip.pages.pdf.content import Scan, scan_content
from rip.pages.pdf.document import Document
from rip.pages.pdf.hidden import without_hidden
from rip.pages.pdf.layers import Layers
from rip.pages.pdf.objects import (
    DIRECT,
    Malformed,
    ObjectId,
    entries,
    entry,
    has_entries,
    integer_at,
    is_stream,
    items,
    name_at,
    name_of,
    number_of,
    space_parts,
)
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.spaces import SpaceInspector
from rip.pages.pdf.streams import content_of, stored_size
from rip.pages.pdf.uses import Uses

_NO_BLENDING = (None, "Normal", "Compatible")
_ALIKE_IN_RGB_AND_CMYK = ("Multiply", "Darken")
_LEFT_OUT_BY_PDFIUM = ("Line", "PolyLine", "Polygon", "Stamp")  # If they have no appearance.
_AXIAL_AND_RADIAL = 2, 3
_MAX_REWRITTEN_BYTES = 256 << 20
_MAX_DEPTH = 60


def preflight(
    document: Document,
    page: dict[str, Any],
    layers: Layers | None = None,
    is_dropped: Callable[[str], bool] = lambda _: False,
) -> PreflightReport:
    """Raises `Malformed` where a renderer would leave part of the page out.

    `is_dropped` says of a spot colour whether it is to paint nothing.
    """
    return _Preflight(document, layers or document.layers, is_dropped).of_page(page)


class _Preflight:
    def __init__(
        self, document: Document, layers: Layers, is_dropped: Callable[[str], bool]
    ) -> None:
        self._document, self._layers = document, layers
        self._found = PreflightReport(layers)
        self._spaces = SpaceInspector(document.profiles, self._found, is_dropped)
        self._assets = AssetInspector(document, self._spaces, self._found)
        self._visited: set[ObjectId] = set()
        self._open: list[tuple[ObjectId, Any]] = []  # The page and its forms, with their groups.

    def of_page(self, page: dict[str, Any]) -> PreflightReport:
        parts = items(page.get("Contents"))
        if page.get("Contents", ()) is None or not all(map(is_stream, parts)):
            raise Malformed("its content is missing")
        self._open.append((DIRECT, page.get("Group")))
        self._content(parts, page, {})
        for annotation in items(page.get("Annots")):
            self._note_layer(annotation)
            if self._layers.annotation_prints(annotation):
                self._annotation(annotation)
        if Uses.SMOOTH_IMAGE | Uses.CRISP_IMAGE in self._found.uses:
            self._found.wrong_in_pdfium.add("images with and without interpolation")
        if Uses.FILL_AND_STROKE | Uses.STROKE_ALPHA in self._found.uses:
            self._found.uses |= Uses.UNFIT_FOR_PDFIUM  # It can take minutes over such a path.
        return self._found

    def _is_new(self, stream: Any) -> bool:
        if stream.objgen in self._visited:
            return False
        self._visited.add(stream.objgen)
        self._found.stored_bytes += stored_size(stream)
        return True

    def _note_layer(self, holder: Any) -> bool:
        """Returns whether the object prints."""
        if (control := entry(holder, "OC")) is None:
            return True
        self._found.uses |= Uses.LAYERS
        return self._layers.prints(control)

    def _annotation(self, annotation: Any) -> None:
        found, kind = self._found, name_at(annotation, "Subtype")
        normal = entry(annotation, "AP", "N")
        states = [normal] if is_stream(normal) else list(entries(normal).values())
        for state in filter(is_stream, states):
            self._form(state, {})
        if kind == "Widget" and entry(self._document.catalog, "AcroForm", "NeedAppearances"):
            found.uses |= Uses.STALE_FIELDS | Uses.OUTLINES
        if not states and kind not in ("Link", "Popup"):  # The renderer makes up an appearance.
            found.uses |= Uses.RGB | Uses.OUTLINES
            if kind in _LEFT_OUT_BY_PDFIUM:
                found.wrong_in_pdfium.add("annotations with no appearance")

    def _form(self, form: Any, outer: dict[str, Any], holder: Any = None) -> None:
        """The resources are those of `holder`, which is the form itself unless it is a glyph."""
        if self._note_layer(form) and self._is_new(form):
            self._open.append((form.objgen, entry(form, "Group")))
            self._content([form], entries(form if holder is None else holder), outer)
            self._open.pop()
        elif form.objgen in self._found.colour_blending_groups:
            self._note_colour_blending([*self._open, (form.objgen, entry(form, "Group"))])

    def _note_colour_blending(self, nested: list[tuple[ObjectId, Any]]) -> None:
        """The blend takes place in the colour space of the nearest isolated group."""
        for place, group in reversed(nested):
            self._found.colour_blending_groups.add(place)
            if entry(group, "I") is True and entry(group, "CS") is not None:
                return

    def _content(self, parts: list[Any], holder: dict[str, Any], outer: dict[str, Any]) -> None:
        found = self._found
        if len(self._open) > _MAX_DEPTH:
            raise Malformed("its forms are nested without end")
        resources = outer | entries(holder.get("Resources"))
        found.resources[self._open[-1][0]] = resources
        scan = self._visible(parts, resources)
        found.uses |= scan.uses
        found.names |= scan.names
        found.content_bytes += scan.size_bytes
        found.intents |= {INTENTS[name] for name in scan.names & INTENTS.keys()}
        self._group(holder.get("Group"))

        def lacks(name: str, *kinds: str) -> bool:
            return all(entry(resources.get(kind), name) is None for kind in kinds)

        if absent := {name for name in scan.painted if lacks(name, "XObject", "Shading")}:
            if absent & entries(resources.get("XObject")).keys():
                raise Malformed("a picture is missing")
            # Ghostscript can tell whether it really does, and PDFium cannot.
            found.uses |= Uses.ABSENT | Uses.UNFIT_FOR_PDFIUM
        if any(lacks(name, "Font") for name in scan.fonts):
            found.untidy.add("it selects a font that it does not define")
        self._resources(resources, scan.names | {"DefaultGray", "DefaultRGB"})

    def _visible(self, parts: list[Any], resources: dict[str, Any]) -> Scan:
        """Scans content after removing whatever lies in a layer that does not print."""
        found, layers = self._found, self._layers
        scan = reduce(or_, map(self._document.scan, parts), Scan(Uses.NOTHING))
        found.uses |= scan.uses & Uses.UNSEEN
        for part in parts:
            self._is_new(part)
        properties = found.used_among(resources.get("Properties"), scan.names)
        optional = {key: each for key, each in properties.items() if layers.is_optional(each)}
        found.uses |= Uses.LAYERS if optional else Uses.NOTHING
        if not (hidden := {key for key, each in optional.items() if not layers.prints(each)}):
            return scan
        if scan.size_bytes > _MAX_REWRITTEN_BYTES:
            raise Malformed("its content expands without end")
        content = without_hidden(content_of(parts), hidden)
        found.rewritten[self._open[-1][0]] = content
        return scan_content([content])

    def _resources(self, resources: dict[str, Any], names: frozenset[str]) -> None:
        found = self._found

        def used(kind: str) -> list[Any]:
            return list(found.used_among(resources.get(kind), names).values())

        for space in used("ColorSpace"):
            found.uses |= self._spaces.uses(space)
            if space_parts(space)[0] == "Indexed":
                found.wrong_in_pdfium.add("indexed colours")
        for shading in used("Shading"):
            self._shading(shading)
        for state in used("ExtGState"):
            self._state(state, resources)
        for font in used("Font"):
            self._font(font, resources)
        for pattern in used("Pattern"):
            if is_stream(pattern):
                found.uses |= Uses.TILING | Uses.UNFIT_FOR_PDFIUM
                self._form(pattern, resources)
            else:
                self._shading(entry(pattern, "Shading"))
        for external in used("XObject"):
            if not is_stream(external):
                raise Malformed("a picture is missing")
            if name_at(external, "Subtype") != "Image":
                self._form(external, resources)
            elif self._note_layer(external) and self._is_new(external):
                self._assets.image(external)
        if Uses.INKS in found.uses:
            self._spaces.note_default_cmyk(entry(resources.get("ColorSpace"), "DefaultCMYK"))

    def _group(self, group: Any) -> None:
        """A group's colour space paints nothing, but it decides what blending gives."""
        found = self._found
        if entry(group, "K") is True:
            found.wrong_in_pdfium.add("knockout groups")
        if blending := self._spaces.uses(entry(group, "CS")):
            found.uses |= blending & Uses.INKS or Uses.RGB_GROUP
            found.uses |= Uses.NOTHING if len(self._open) > 1 else Uses.PAGE_GROUP

    def _shading(self, shading: Any) -> None:
        self._found.uses |= self._spaces.uses(entry(shading, "ColorSpace"))
        if integer_at(shading, "ShadingType", 2) not in _AXIAL_AND_RADIAL:
            self._found.uses |= Uses.UNFIT_FOR_PDFIUM
        self._spaces.functions(entry(shading, "Function"))

    def _state(self, state: Any, resources: dict[str, Any]) -> None:
        found = self._found
        if entry(state, "OP") is True or entry(state, "op") is True:
            found.uses |= Uses.OVERPRINT
        if number_of(entry(state, "CA")) not in (None, 1):
            found.uses |= Uses.STROKE_ALPHA
        if intent := INTENTS.get(name_at(state, "RI")):
            found.intents.add(intent)
        if any(has_entries(each) for key in ("TR", "TR2") for each in items(entry(state, key))):
            found.uses |= Uses.UNFIT_FOR_PDFIUM
        if (mode := name_of(next(iter(items(entry(state, "BM"))), None))) not in _NO_BLENDING:
            found.uses |= Uses.BLENDING
            if mode not in _ALIKE_IN_RGB_AND_CMYK:
                found.uses |= Uses.COLOUR_BLENDING
                self._note_colour_blending(self._open)
        if is_stream(mask := entry(state, "SMask", "G")):
            found.uses |= Uses.BLENDING
            if name_at(state, "SMask", "S") == "Luminosity":
                found.uses |= Uses.LUMINOSITY_MASK
                found.luminosity_masks.add(mask.objgen)
            self._spaces.functions(entry(state, "SMask", "TR"))
            self._form(mask, resources)

    def _font(self, font: Any, resources: dict[str, Any]) -> None:
        if name_at(font, "Subtype") == "Type3":
            for glyph in filter(is_stream, entries(entry(font, "CharProcs")).values()):
                if (scan := self._document.scan(glyph)).names or Uses.UNSEEN in scan.uses:
                    self._form(glyph, resources, font)
                else:  # Most glyphs use no resources, and a page may have hundreds of them.
                    self._found.uses |= scan.uses
            return
        self._assets.font(font)
