"""Builds a self-contained HTML page. Plain text is always escaped; only `Html` passes as it is."""

import base64
import html
import io
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rip.core.raster import Array
from rip.core.values import frozen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h1, p, dd, figcaption { overflow-wrap: anywhere }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right }
th:first-child, td:first-child { text-align: left }
th { border-bottom: 2px solid #999; vertical-align: bottom }
tbody tr:nth-child(even) { background: #f3f3f3 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.2rem }
dt { font-weight: 600 }
dd { margin: 0 }
figure { margin: .8rem 0; max-width: 100% }
figcaption { font-size: .85rem; color: #555 }
img { display: block; max-width: 100% }
img.pixels { image-rendering: pixelated; outline: 1px solid #ccc }
.row { display: flex; flex-wrap: wrap; gap: 0 1rem }
"""


@frozen
class Html:
    """Markup that is already escaped."""

    markup: str


def page(title: str, *parts: Html) -> str:
    """The whole document, which loads nothing from elsewhere and runs no script."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", title).markup,
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        *(part.markup for part in (_tag("h1", title), *parts)),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)


def heading(text: str) -> Html:
    return _tag("h2", text)


def paragraph(text: str) -> Html:
    return _tag("p", text)


def facts(values: Mapping[str, object]) -> Html:
    """A list of names and their values."""
    pairs = ((_tag("dt", name), _tag("dd", value)) for name, value in values.items())
    return _tag("dl", *(part for pair in pairs for part in pair))


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = _tag("thead", _tag("tr", *(_tag("th", text) for text in heads)))
    body = _tag("tbody", *(_tag("tr", *(_tag("td", cell) for cell in cells)) for cells in rows))
    return _tag("div", _tag("table", head, body), attributes=' class="scroll"')


def row(*parts: Html) -> Html:
    """Pictures side by side, wrapped to the window."""
    return _tag("div", *parts, attributes=' class="row"')


def swatch(srgb: Sequence[int]) -> Html:
    """A small patch of an 8-bit colour, for a table's cell."""
    color = bytes(int(value) for value in srgb).hex()
    return Html(f'<span style="background:#{color};padding:0 1.2em;outline:1px solid #ccc"></span>')


def picture(pixels: Array, caption: str, zoom: int = 1) -> Html:
    """8-bit grey or sRGB pixels, each shown as a square of `zoom`."""
    return _embedded(png(pixels), caption, f'class="pixels" width="{pixels.shape[1] * zoom}"')


def plot(figure: "Figure", caption: str) -> Html:
    """A matplotlib figure, at twice its size so that it stays sharp on a dense display."""
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=200, metadata={"Software": None})
    return _embedded(content.getvalue(), caption, f'width="{figure.get_figwidth() * 100:.0f}"')


def png(pixels: Array) -> bytes:
    """A PNG file of 8-bit (row, column) grey or (row, column, 3) RGB."""
    height, width = pixels.shape[:2]
    unfiltered = np.pad(pixels.astype(np.uint8).reshape(height, -1), ((0, 0), (1, 0)))
    header = struct.pack(">IIBB3x", width, height, 8, 2 if pixels.ndim == 3 else 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(unfiltered.tobytes()), b"IEND")
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _embedded(content: bytes, caption: str, attributes: str) -> Html:
    source = f"data:image/png;base64,{base64.b64encode(content).decode()}"
    image = Html(f'<img {attributes} alt="{_escaped(caption)}" src="{source}">')
    return _tag("figure", image, _tag("figcaption", caption))


def _tag(name: str, *content: object, attributes: str = "") -> Html:
    inner = "".join(part.markup if isinstance(part, Html) else _escaped(part) for part in content)
    return Html(f"<{name}{attributes}>{inner}</{name}>")


def _escaped(text: object) -> str:
    # A file's name may hold bytes that are not UTF-8.
    return html.escape(str(text)).encode(errors="replace").decode()
