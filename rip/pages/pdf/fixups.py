"""Changes to the copy of a page, where Ghostscript would otherwise print it wrongly.

Unless a comment names versions, every Ghostscript from 9.54 to 10.08 needs the change.
"""

import re
from typing import Any

from rip.core.raster import Array, Space
from rip.core.values import frozen
from rip.pages import ghostscript
from rip.pages.pdf.document import Document
from rip.pages.pdf.drawing import Drawing
from rip.pages.pdf.hairlines import HairlineAdder
from rip.pages.pdf.objects import (
    DIRECT,
    ObjectId,
    entries,
    entry,
    integer_at,
    is_stream,
    items,
    name,
    name_at,
    name_of,
    space_parts,
)
from rip.pages.pdf.operators import Operands, Visitor, name_in
from rip.pages.pdf.rgb_black import RgbBlackToK
from rip.pages.pdf.uses import Uses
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
_ABSOLUTE = "AbsoluteColorimetric"
_MAY_BE_RGB_BLACK = Uses.RGB | Uses.RGB_BLACK | Uses.SRGB | Uses.MANAGED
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

    def dictionary(self, found: dict[str, Any]) -> dict[str, Any]:
        return found

    def stream(self, original: Any, copy: NewStream) -> NewStream:
        return copy

    def visitors(self, place: ObjectId) -> list[Visitor]:
        """Those that rewrite the content of a form, or with `DIRECT` of the page."""
        return []


class GhostscriptFixups(Fixups):
    def __init__(self, document: Document, drawing: Drawing, color: PageColor) -> None:
        self._document, self._drawing, self._color = document, drawing, color
        self._report = report = drawing.preflight
        self._is_old = (ghostscript.version() or (10, 0)) < (10, 0)
        uses, composition = report.uses, drawing.composition
        # Black leaves an RGB group solid only if the page around it is RGB too.
        all_in_rgb = Uses.BLENDING | Uses.PAGE_GROUP in uses and Uses.INKS not in uses
        self._blends_in_cmyk = drawing.space is Space.CMYK and not all_in_rgb
        # A page that would be RGB but for its black blends as it would without that black.
        self._page_blends_in_rgb = (
            drawing.space is Space.CMYK
            and DIRECT in report.colour_blending_groups
            and not (composition.is_output_intent or report.cmyk_profiles or report.spots)
            and not uses & (Uses.DEVICE_CMYK | Uses.OVERPRINT | Uses.PAGE_GROUP)
        )
        self._renames_absolute = (
            composition.intents & {"absolute", "saturation"} == {"absolute"}
            and not composition.is_output_intent
        )
        self._keeps_rgb_black = composition.is_output_intent and bool(uses & _MAY_BE_RGB_BLACK)
        self.needed = (
            bool(uses & _MISREAD or report.cmyk_profiles or drawing.mode.hairlines)
            or (self._blends_in_cmyk and Uses.RGB_GROUP in uses)
            or self._page_blends_in_rgb
            or self._renames_absolute
            or self._keeps_rgb_black
        )

    def visitors(self, place: ObjectId) -> list[Visitor]:
        visitors: list[Visitor] = [_absolute_as_saturation] if self._renames_absolute else []
        # In a group that blends in RGB, black must stay a colour of that space.
        if self._keeps_rgb_black and not self._report.colour_blending_groups:
            visitors.append(RgbBlackToK(self._report.resources[place].get("ColorSpace")))
        if hairlines := self._drawing.mode.hairlines.get(place):
            visitors.append(HairlineAdder(hairlines))
        return visitors

    def dictionary(self, found: dict[str, Any]) -> dict[str, Any]:
        is_grey_mask = name_at(found.get("G"), "Group", "CS") == "DeviceGray"
        if self._is_old and is_grey_mask and name_of(found.get("S")) == "Luminosity":
            return found | {"BC": (items(found.get("BC")) or [0])[:1] * 3}  # See `stream`.
        keys = [key for key in ("RI", "Intent") if name_of(found.get(key)) == _ABSOLUTE]
        return found | dict.fromkeys(keys if self._renames_absolute else (), name("Saturation"))

    def page(self, page: dict[str, Any]) -> dict[str, Any]:
        if self._page_blends_in_rgb:
            return page | {"Group": {"S": name("Transparency"), "CS": name("DeviceRGB")}}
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
            # 10.00 needs the default space, and 9.54 to 9.56 need the group to be RGB.
            group = entries(found.get("Group"))
            if self._is_old and name_of(group.get("CS")) == "DeviceGray":
                found = found | {"Group": group | {"CS": name("DeviceRGB")}}
            resources = found.get("Resources")
            resources = resources if isinstance(resources, dict) else {}
            spaces = {"DefaultGray": _LINEAR_GREY} | resources.get("ColorSpace", {})
            return NewStream(found | {"Resources": resources | {"ColorSpace": spaces}}, copy.data)
        return NewStream(self._with_blending_space(found, original.objgen), copy.data)

    def _icc_based(self, stream: Any) -> list[Any] | None:
        components = integer_at(stream, "N")
        profile = self._document.profiles.read(stream)
        if profile is None:  # An image whose profile is for another space would be left out.
            return [name(_DEVICE_SPACES.get(components, "DeviceGray"))]
        return self._tagged_cmyk(profile) if components == 4 else None

    def _tagged_cmyk(self, profile: bytes) -> list[Any]:
        """Converted by way of CIELAB, pure inks would get dirty and shadows would lose depth."""
        color, composition = self._color, self._drawing.composition
        as_it_is = profile == composition.profile or color.has_device_link
        as_it_is = as_it_is or (not composition.profile and color.same_inks(profile))
        if as_it_is and (output := composition.output_profile(color)):
            return [name("ICCBased"), NewStream({"N": 4}, output)]
        # Ghostscript takes inks that it does not know through their tint transform, which can be
        # our own table. That fails where it gives each of them a plane.
        by_table = not self._drawing.mode.simulates_overprint
        if by_table and (table := color.cmyk_table(profile, composition.profile)) is not None:
            inks = [name(f"rip-tagged-{letter}") for letter in "CMYK"]
            return [name("DeviceN"), inks, name("DeviceCMYK"), _sampled_function(table)]
        return [name("ICCBased"), NewStream({"N": 4}, with_darkest_black(profile))]

    def _with_blending_space(self, holder: dict[str, Any], place: ObjectId) -> dict[str, Any]:
        """A group in RGB or in another press's CMYK would turn black into four inks."""
        group = entries(holder.get("Group"))
        family, detail, *_ = space_parts(group.get("CS"))
        if family == "DeviceCMYK" or (family == "ICCBased" and integer_at(detail, "N") == 4):
            return holder | {"Group": group | {"CS": name("DeviceCMYK")}}
        if family and self._blends_in_cmyk and place not in self._report.colour_blending_groups:
            return holder | {"Group": group | {"CS": None}}
        return holder


def _absolute_as_saturation(operator: bytes, operands: Operands) -> bytes | None:
    """Our output profile holds its absolute colorimetric table under the other name."""
    is_absolute = operator == b"ri" and name_in(operands) == _ABSOLUTE
    return b"/Saturation ri" if is_absolute else None


def _sampled_function(table: Array) -> NewStream:
    """A table from CMYK to CMYK as a PDF function, whose first input changes fastest."""
    ranges = {"Domain": [0, 1] * 4, "Range": [0, 1] * 4}
    layout = {"FunctionType": 0, "Size": list(table.shape[:4]), "BitsPerSample": 16}
    return NewStream(layout | ranges, table.transpose(3, 2, 1, 0, 4).astype(">u2").tobytes())
