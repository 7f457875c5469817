"""The part of preflight that looks at colour spaces and functions."""

from collections.abc import Callable
from typing import Any

from rip.pages.ghostscript import PROCESS_COLORANTS
from rip.pages.pdf.content import DEVICE_SPACES
from rip.pages.pdf.objects import (
    entry,
    integer_at,
    is_stream,
    items,
    legible,
    name_of,
    space_parts,
)
from rip.pages.pdf.profiles import EmbeddedProfiles
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.uses import Uses

_BY_COMPONENTS = {1: Uses.GREY, 3: Uses.RGB, 4: DEVICE_SPACES["DeviceCMYK"]}
_CALCULATOR = 4
_MAX_DEPTH = 4


class SpaceInspector:
    """Adds the spot colours, profiles and functions that it meets to a report."""

    def __init__(
        self, profiles: EmbeddedProfiles, report: PreflightReport, is_dropped: Callable[[str], bool]
    ) -> None:
        self._profiles, self._found, self._is_dropped = profiles, report, is_dropped

    def uses(self, space: Any, depth: int = 0) -> Uses:
        if space is None:
            return Uses.NOTHING
        family, detail, alternate, tint_transform = space_parts(space)
        if family is None or depth > _MAX_DEPTH:
            return Uses.ANY_COLOUR
        match family:
            case "Indexed" | "I" | "Pattern":
                return self.uses(detail, depth + 1)
            case "Separation" | "DeviceN":
                inks = set(map(legible, filter(None, map(name_of, items(detail)))))
                if family == "Separation" and any(map(self._is_dropped, inks)):
                    self._found.dropped_spots |= inks
                    return Uses.UNFIT_FOR_PDFIUM
                self._found.spots |= inks - PROCESS_COLORANTS
                self.functions(tint_transform)
                process = Uses.DEVICE_CMYK if inks & PROCESS_COLORANTS else Uses.NOTHING
                return Uses.INKS | process | self.uses(alternate, depth + 1)
            case "ICCBased" if is_stream(detail):
                return self._profile(detail)
            case "Lab" if entry(detail, "Range") is None:
                return Uses.MANAGED | Uses.UNBOUNDED_LAB
            case "CalGray" | "CalRGB" | "Lab":
                return Uses.MANAGED
        return DEVICE_SPACES.get(family, Uses.ANY_COLOUR)

    def note_default_cmyk(self, space: Any) -> None:
        family, stream, *_ = space_parts(space)
        if family == "ICCBased" and is_stream(stream) and integer_at(stream, "N") == 4:
            self._found.uses |= self._profile(stream)
            self._found.default_cmyk = self._found.default_cmyk or self._profiles.read(stream)

    def functions(self, functions: Any) -> None:
        for function in items(functions):
            parts = [function, *items(entry(function, "Functions"))]
            if any(integer_at(part, "FunctionType") == _CALCULATOR for part in parts):
                self._found.wrong_in_pdfium.add("PostScript calculator functions")

    def _profile(self, stream: Any) -> Uses:
        components = integer_at(stream, "N")
        if (profile := self._profiles.read(stream)) is None:
            return Uses.BROKEN_PROFILE | _BY_COMPONENTS.get(components, Uses.ANY_COLOUR)
        if components == 4:
            self._found.cmyk_profiles.add(profile)
            return Uses.INKS
        return Uses.SRGB if components == 3 and b"sRGB IEC61966" in profile[:4096] else Uses.MANAGED


def least_components(space: Any) -> int:
    """A colour in that space has at least this many components."""
    family, detail, *_ = space_parts(space)
    if family == "ICCBased":
        return integer_at(detail, "N", 1)
    return 4 if family == "DeviceCMYK" else 3 if family in ("DeviceRGB", "Lab", "CalRGB") else 1
