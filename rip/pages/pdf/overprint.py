"""Finds out whether overprint on a page depends on its spot colours being separate inks."""

from collections.abc import Iterable
from typing import Any

from rip.pages.ghostscript import PROCESS_COLORANTS
from rip.pages.pdf.geometry import Box
from rip.pages.pdf.marks import Mark, bounds, overlap
from rip.pages.pdf.objects import items, name_of, space_parts

_MAX_BOXES = 64


def overprint_meets_spots(marks: Iterable[Mark]) -> bool:
    """Whether a spot may overprint anything, or anything but solid black may overprint a spot."""
    painted: list[Box] = []
    in_spots: list[Box] = []
    for mark in marks:
        if mark.kind == "clip":
            continue
        is_spot = _may_be_spot(mark.paint.space)
        beneath = painted if is_spot else in_spots
        matters = mark.paint.overprints and not _is_solid_black(mark)
        if matters and any(overlap(mark.box, box) for box in beneath):
            return True
        for boxes in (painted, in_spots) if is_spot else (painted,):
            boxes.append(mark.box)
            if len(boxes) > _MAX_BOXES:
                boxes[:] = [bounds([[complex(*box[:2]), complex(*box[2:])] for box in boxes])]
    return False


def _may_be_spot(space: Any) -> bool:
    family, detail, *_ = space_parts(space)
    if family == "Indexed":
        family, detail, *_ = space_parts(detail)
    if family in ("Separation", "DeviceN"):
        return not PROCESS_COLORANTS.issuperset(map(name_of, items(detail)))
    return family in (None, "Pattern", "Indexed")


def _is_solid_black(mark: Mark) -> bool:
    """Of a kind that leaves C, M and Y as they are, and so leaves a converted spot colour too."""
    family, ink, *_ = space_parts(mark.paint.space)
    if family == "Separation":
        return name_of(ink) == "Black" and mark.paint.components == (1,)
    solid = family == "DeviceCMYK" and mark.paint.components == (0, 0, 0, 1)
    return solid and mark.overprint_mode == 1
