"""The colour of the stock that a job is shown on, as a user types it."""

import re

import numpy as np

from rip.core.cie import srgb_to_lab
from rip.core.errors import UsageError
from rip.profile.model import Lab

# Black stock and black cloth still reflect about 1 %, and a black ink shows on them.
_DARKEST_L = 8.0
_STOCKS = {"kraft": "#b8946a", "newsprint": "#d9d5c9", "cream": "#f5ecd3"}
_HEX = "#([0-9a-f]{3}){1,2}"
_NUMBER = r"([-+]?(?:[0-9]{1,3}(?:\.[0-9]*)?|\.[0-9]+))"


def parse_paper(text: str) -> Lab:
    """CIELAB from `L,a,b`, from sRGB as `#rrggbb`, or from a CSS colour's or a stock's name."""
    from PIL import ImageColor

    typed = str(text).strip().lower().replace("−", "-")
    if found := re.fullmatch(r"(?:\s*[,;]\s*|\s+)".join([_NUMBER] * 3), typed):
        lightness, a, b = map(float, found.groups())
        check_paper((lightness, a, b))
        return lightness, a, b
    name = re.sub(r"[\s_-]", "", typed)
    if re.fullmatch("[0-9a-f]{6}", name):  # A shell takes an unquoted # for a comment.
        name = f"#{name}"
    if not (name in _STOCKS or name in ImageColor.colormap or re.fullmatch(_HEX, name)):
        raise UsageError(
            f"paper '{text}' is not a colour: give a name such as black or kraft, "
            "sRGB such as '#1f2a44', or CIELAB such as 62,8,26"
        )
    rgb = np.array(ImageColor.getrgb(_STOCKS.get(name, name))) / 255
    lightness, a, b = srgb_to_lab(rgb).tolist()
    return min(max(lightness, _DARKEST_L), 100.0), a, b


def check_paper(lab: Lab) -> None:
    if not (1 <= lab[0] <= 100 and max(map(abs, lab[1:])) <= 128):
        raise UsageError("a paper's L* must be from 1 to 100, and its a* and b* from -128 to 128")
