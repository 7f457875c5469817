"""Writes one page as a PDF file of its own, with nothing in it that does not print.

A renderer gets such a copy whenever the page has optional content or needs a fixup, or the file is
encrypted or was repaired. The copy holds only the resources that the page uses.
"""

import io
from typing import Any

import pikepdf

from rip.core.input_file import InputFile, scratch_errors
from rip.pages.pdf.document import Document
from rip.pages.pdf.drawing import Drawing
from rip.pages.pdf.fixups import Fixups, NewStream, Plain
from rip.pages.pdf.objects import (
    DIRECT,
    ObjectId,
    entries,
    entry,
    id_of,
    is_stream,
    items,
    legible,
    name,
    name_at,
    name_of,
)
from rip.pages.pdf.operators import rewritten
from rip.pages.pdf.streams import content_of

_RESOURCE_KINDS = ("ExtGState", "ColorSpace", "Pattern", "Shading", "XObject", "Font", "Properties")
_NOT_FOR_PRINTING = {"OC", "Metadata", "PieceInfo", "Alternates", "OPI", "StructParent", "Length"}
_ENCODING = {"Filter", "DecodeParms"}
_LINKS_OF_AN_ANNOTATION = {"P", "Parent", "Kids", "Popup", "IRT", "Dest", "A", "AA", "FS", "Sound"}
_INHERITED_BY_A_FIELD = ("FT", "Ff", "T", "V", "DA", "Q", "Opt", "MaxLen")
_MAX_FIELD_DEPTH = 32
_EMPTY_FORM = NewStream({"Subtype": name("Form"), "BBox": [0, 0, 1, 1], "Resources": {}}, b"")
_LAYER_THAT_IS_ON = {"Type": name("OCG"), "Name": "layer"}


def write_page(document: Document, drawing: Drawing, fixups: Fixups, target: InputFile) -> None:
    """Replace the contents of `target`. Use it under `malformed_on_error`."""
    with pikepdf.new() as pdf:
        _Copier(document, drawing, fixups, pdf).copy_page()
        with scratch_errors(target.name):
            target.file.seek(0)
            target.file.truncate()
            with io.BufferedWriter(io.FileIO(target.file.fileno(), "w", closefd=False)) as file:
                pdf.save(
                    file,
                    min_version="1.7",
                    fix_metadata_version=False,
                    compress_streams=False,
                    stream_decode_level=pikepdf.StreamDecodeLevel.none,
                    static_id=True,
                )
            target.size = target.file.seek(0, io.SEEK_END)


class _Copier:
    """Copies objects from one file to another, passing each through the fixups.

    pikepdf's own `copy_foreign` would follow links to other pages, and keep the data of every
    stream that it has copied in memory until the source is closed.
    """

    def __init__(
        self, document: Document, drawing: Drawing, fixups: Fixups, pdf: pikepdf.Pdf
    ) -> None:
        self._document, self._drawing, self._fixups, self._pdf = document, drawing, fixups, pdf
        self._report = drawing.preflight
        self._copies: dict[ObjectId, Any] = {}

    def copy_page(self) -> None:
        page, frame, layers = self._drawing.page, self._drawing.frame, self._report.layers
        content = self._content(DIRECT, items(page.get("Contents")))
        printed = filter(layers.annotation_prints, items(page.get("Annots")))
        annotations = [self._fixups.annotation(_annotation(each)) for each in printed]
        wanted = {
            "Type": name("Page"),
            "MediaBox": list(frame.box),
            "Rotate": 90 * frame.quarter_turns,
            "Resources": self._resources(page.get("Resources")),
            "Contents": items(page.get("Contents")) if content is None else NewStream({}, content),
            "Group": page.get("Group"),
            "Annots": [self._pdf.make_indirect(self._copy(each)) for each in annotations],
        }
        self._pdf.pages.append(pikepdf.Page(self._copy(self._fixups.page(wanted))))
        form = entries(entry(self._document.catalog, "AcroForm"))
        fields = [each for each in wanted["Annots"] if name_at(each, "Subtype") == "Widget"]
        if form and fields:
            defaults = {key: form.get(key) for key in ("NeedAppearances", "DA", "DR", "Q")}
            self._pdf.Root.AcroForm = self._copy(defaults | {"Fields": fields})

    def _copy(self, value: Any) -> Any:
        """`value` is an object of either file, or a plain value that may hold such objects."""
        if isinstance(value, dict):
            return self._with_entries(pikepdf.Dictionary(), value)
        if isinstance(value, list):
            return pikepdf.Array(list(map(self._copy, value)))
        if isinstance(value, NewStream):
            return self._filled(self._pdf.make_stream(b""), value)
        if isinstance(value, pikepdf.Name | pikepdf.String):
            return pikepdf.Object.parse(value.unparse(resolved=True))
        if not isinstance(value, pikepdf.Object) or value.is_owned_by(self._pdf):
            return value
        if (place := id_of(value)) in self._copies:
            return self._copies[place]
        if name_at(value, "Type") in ("Page", "Pages", "Catalog"):
            return None
        if is_stream(value):
            self._copies[place] = self._pdf.make_stream(b"")
            return self._filled(self._copies[place], self._stream(value))
        return self._container(value, place)

    def _container(self, value: Any, place: ObjectId) -> Any:
        plain: Plain
        if isinstance(value, pikepdf.Array):
            if b"/" not in (text := value.unparse(resolved=True)) and b"R" not in text:
                return pikepdf.Object.parse(text)  # Such as a font's thousands of widths.
            plain = self._fixups.array(self._without_dropped_spot(list(value)))
        elif isinstance(value, pikepdf.Dictionary):
            plain = self._with_resources(entries(value))
        else:
            return None
        if place == DIRECT:
            return self._copy(plain)
        empty = pikepdf.Dictionary() if isinstance(plain, dict) else pikepdf.Array()
        self._copies[place] = copy = self._pdf.make_indirect(empty)  # Objects may form a loop.
        if isinstance(plain, dict):
            self._with_entries(copy, plain)
        else:
            copy.extend(self._copy(plain))
        return copy

    def _without_dropped_spot(self, array: list[Any]) -> list[Any]:
        """A Separation space whose colorant is None paints nothing."""
        family, ink, *_ = [*map(name_of, array[:2]), None]
        if family == "Separation" and legible(ink or "") in self._report.dropped_spots:
            return [array[0], name("None"), *array[2:]]
        return array

    def _stream(self, stream: Any) -> NewStream:
        if not self._report.layers.prints(entry(stream, "OC")):
            return _EMPTY_FORM
        found = {key: part for key, part in entries(stream).items() if key not in _NOT_FOR_PRINTING}
        data = self._content(stream.objgen, [stream])
        if data is not None:
            found = {key: part for key, part in found.items() if key not in _ENCODING}
        stored = stream.read_raw_bytes() if data is None else data
        return self._fixups.stream(stream, NewStream(self._with_resources(found), stored))

    def _content(self, place: ObjectId, parts: list[Any]) -> bytes | None:
        """The content of the page or of a form, if it is to differ from what is stored."""
        content = self._report.rewritten.get(place)
        for visitor in self._fixups.visitors(place) if place in self._report.resources else ():
            content = rewritten(content_of(parts) if content is None else content, visitor)
        return content

    def _filled(self, copy: Any, stream: NewStream) -> Any:
        copy.write(stream.data)
        return self._with_entries(copy, stream.entries)

    def _with_entries(self, copy: Any, found: dict[str, Any]) -> Any:
        for key, part in found.items():
            if key and (part := self._copy(part)) is not None:
                copy[f"/{key}"] = part
        return copy

    def _with_resources(self, found: dict[str, Any]) -> dict[str, Any]:
        if any(entry(found.get("Resources"), kind) is not None for kind in _RESOURCE_KINDS):
            found = found | {"Resources": self._resources(found["Resources"])}
        return self._fixups.dictionary(found)

    def _resources(self, resources: Any) -> dict[str, Any]:
        kept = {kind: self._report.used_among(entry(resources, kind)) for kind in _RESOURCE_KINDS}
        # What a layer hides is gone, and other marked content means nothing to a renderer.
        kept["Properties"] = dict.fromkeys(kept["Properties"], _LAYER_THAT_IS_ON)
        return self._fixups.resources({kind: used for kind, used in kept.items() if used})


def _annotation(annotation: Any) -> dict[str, Any]:
    """Its entries, with those that a form field inherits and without its links."""
    found, parent = entries(annotation), annotation
    for _ in range(_MAX_FIELD_DEPTH if name_at(annotation, "Subtype") == "Widget" else 0):
        inherited = entries(parent := entry(parent, "Parent"))
        found = {key: inherited[key] for key in _INHERITED_BY_A_FIELD if key in inherited} | found
    if name_at(annotation, "FT") == "Sig" or is_stream(found.get("V")):
        found.pop("V", None)
    unwanted = _LINKS_OF_AN_ANNOTATION | _NOT_FOR_PRINTING
    return {key: part for key, part in found.items() if key not in unwanted}
