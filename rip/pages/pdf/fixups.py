"""Changes to the copy of a page, where Ghostscript would otherwise print it wrongly.

Unless a comment names versions, every Ghostscript from 9.54 to 10.08 needs the change.
"""

import re
from typing import Any

from rip.core.raster import Space
from rip.core.values import frozen
from rip.pages.pdf.content import Uses
from rip.pages.pdf.document import Document
from rip.pages.pdf.drawing import Drawing
from rip.pages.pdf.objects import (
    DIRECT,
    ObjectId,
    entries,
    entry,
    integer_at,
    is_stream,
    name,
    name_of,
    space_parts,
)
from rip.pages.profiles import with_darkest_black
from rip.pages.request import PageColor

Plain = dict[str, Any] | list[Any]
"""A dictionary, by key without its slash, or an array."""


@frozen
class NewStream:
    entries: dict[str, Any]
    data: bytes  # Encoded as the entries say.


_DEVICE_SPACES = {1: "DeviceGray", 3: "DeviceRGB", 4: "DeviceCMYK"}
_DEFAULT_LAB_RANGE = [-100, 100, -100, 100]
_LINEAR_GREY = [name("CalGray"), {"WhitePoint": [0.9642, 1, 0.8249], "Gamma": 1}]
_MISREAD = Uses.BROKEN_PROFILE | Uses.UNBOUNDED_LAB | Uses.LUMINOSITY_MASK | Uses.STALE_FIELDS


class Fixups:
    """Each method takes a part of the page and returns what to write. This class changes none."""

    needed = False

    def page(self, page: dict[str, Any]) -> dict[str, Any]:
        return page

    def annotation(self, annotation: dict[str, Any]) -> dict[str, Any]:
        return annotation

    def resources(self, resources: dict[str, Any]) -> dict[str, Any]:
        return resources

    def array(self, array: list[Any]) -> list[Any]:
        return array

    def stream(self, original: Any, copy: NewStream) -> NewStream:
        return copy


class GhostscriptFixups(Fixups):
    def __init__(self, document: Document, drawing: Drawing, color: PageColor) -> None:
        self._document, self._color = document, color
        self._report = report = drawing.preflight
        self._in_cmyk = drawing.space is Space.CMYK
        # Black leaves an RGB group solid only if the page around it is RGB too.
        all_in_rgb = Uses.BLENDING | Uses.PAGE_GROUP in report.uses and Uses.INKS not in report.uses
        self._blends_in_cmyk = self._in_cmyk and not all_in_rgb
        regrouped = Uses.RGB_GROUP in report.uses or bool(report.cmyk_profiles)
        self.needed = bool(report.uses & _MISREAD) or (self._blends_in_cmyk and regrouped)

    def page(self, page: dict[str, Any]) -> dict[str, Any]:
        return self._with_blending_space(page, DIRECT)

    def annotation(self, annotation: dict[str, Any]) -> dict[str, Any]:
        """A filled field that asks for a new appearance would keep its empty one."""
        appearance = entry(annotation.get("AP"), "N")
        holds_text = name_of(annotation.get("FT")) in ("Tx", "Ch") and is_stream(appearance)
        if holds_text and Uses.STALE_FIELDS in self._report.uses:
            pieces = self._document.streams.decoded(appearance) or [b"Tj"]
            if not any(re.search(rb"T[jJ]|Do", piece) for piece in pieces):
                return annotation | {"AP": None}
        return annotation

    def array(self, array: list[Any]) -> list[Any]:
        family, detail = name_of(array[0]), array[-1]
        if family == "Lab" and entry(detail, "Range") is None:  # Optional, but 10.00 requires it.
            return [array[0], entries(detail) | {"Range": _DEFAULT_LAB_RANGE}]
        if family == "ICCBased" and is_stream(detail):
            return self._icc_based(detail) or array
        return array

    def stream(self, original: Any, copy: NewStream) -> NewStream:
        found = copy.entries
        if original.objgen in self._report.luminosity_masks:
            # Device grey would pass through a gamma, and half opaque would come out as a fifth.
            resources = found.get("Resources")
            resources = resources if isinstance(resources, dict) else {}
            spaces = {"DefaultGray": _LINEAR_GREY} | resources.get("ColorSpace", {})
            return NewStream(found | {"Resources": resources | {"ColorSpace": spaces}}, copy.data)
        return NewStream(self._with_blending_space(found, original.objgen), copy.data)

    def _icc_based(self, stream: Any) -> list[Any] | None:
        components, color = integer_at(stream, "N"), self._color
        profile = self._document.profiles.read(stream)
        if profile is None:  # An image whose profile is for another space would be left out.
            return [name(_DEVICE_SPACES.get(components, "DeviceGray"))]
        if components != 4:
            return None
        if color.output_profile and color.same_inks(profile):
            profile = color.output_profile()
        else:
            profile = with_darkest_black(profile)
        return [name("ICCBased"), NewStream({"N": 4}, profile)]

    def _with_blending_space(self, holder: dict[str, Any], place: ObjectId) -> dict[str, Any]:
        """A group in RGB or in another press's CMYK would turn black into four inks."""
        group = entries(holder.get("Group"))
        family, detail, *_ = space_parts(group.get("CS"))
        if family == "DeviceCMYK" or (family == "ICCBased" and integer_at(detail, "N") == 4):
            return holder | {"Group": group | {"CS": name("DeviceCMYK")}}
        if family and self._blends_in_cmyk and place not in self._report.colour_blending_groups:
            return holder | {"Group": group | {"CS": None}}
        return holder
