"""What happens to dots after screening: a negative, and an engine's composite black."""

import numpy as np

from rip.core.raster import Codes, Depth, Sheet
from rip.layout.placer import Box
from rip.native import Kernel

_composite_black = Kernel("rip.pipeline.finish_kernel:composite_black")


def negative(codes: Codes, sheet: Sheet, area: Box) -> Codes:
    """Ink and paper exchanged within `area`, dot for dot, as on film."""
    left, top, right, bottom = area
    solid = np.zeros((1, 1, sheet.width_px), np.uint8)
    solid[..., left:right] = sheet.depth.solid
    rows = codes.planes[:, max(top - codes.top, 0) : max(bottom - codes.top, 0)]
    rows ^= Codes.pack(0, solid, sheet.depth).planes
    if sheet.depth is Depth.PULSE:  # The gap beside a pulse lies on the other side.
        widths = rows & 63
        partial = (widths > 0) & (widths < 63)
        rows[:] = np.where(partial, widths | (128 - (rows & 192)), widths)
    return codes


def composite_black(codes: Codes) -> Codes:
    """What three planes can carry: C, M and Y on one pixel are black, and black hides colour."""
    planes = np.ascontiguousarray(codes.planes)
    _composite_black(*planes[:4].reshape(4, -1))
    return Codes(codes.top, planes)
