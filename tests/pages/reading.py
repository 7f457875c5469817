"""Reading pages whole, and writing small PDF files, for the readers' tests."""

import io
import zlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from PIL import Image

from rip.core.errors import InputError, RipError
from rip.core.raster import Page, Rendering, Space
from rip.pages import read_pages
from rip.pages.request import Request
from tests.support import peer

UPRIGHT = {
    1: lambda stored: stored,
    2: np.fliplr,
    3: lambda stored: np.rot90(stored, 2),
    4: np.flipud,
    5: lambda stored: stored.swapaxes(0, 1),
    6: lambda stored: np.rot90(stored, -1),
    7: lambda stored: np.rot90(stored, 2).swapaxes(0, 1),
    8: np.rot90,
}
EDITS = st.lists(st.tuples(st.integers(0, 1 << 16), st.integers(0, 255)), min_size=1, max_size=4)


@dataclass
class Read:
    page: Page
    samples: np.ndarray

    @property
    def darkness(self):
        """From 0 to 255, whatever the space."""
        ink = self.page.space in (Space.CMYK, Space.BLACK)
        return (self.samples if ink else ~self.samples).max(axis=2)


def picture(channels, height=48, width=64):
    """Smooth enough for JPEG, and with no symmetry."""
    y, x = np.mgrid[:height, :width]
    ramps = [x / width, y / height, 1 - x / width * 0.5, (x + y) / (width + height) * 0.3]
    return (np.stack(ramps[:channels], axis=2) * 255).astype(np.uint8)


def encoded(image, kind, **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def distance(a, b):
    return np.abs(a.astype(float) - b).max()


def whole(page, step=37):
    tops = range(0, page.height_px, step)
    bands = [page.read(top, min(top + step, page.height_px)) for top in tops]
    assert all(band.flags.c_contiguous and band.dtype in (np.uint8, np.uint16) for band in bands)
    samples = np.concatenate(bands)
    assert samples.shape == (page.height_px, page.width_px, page.space.channels)
    return samples


def read_all(path, **options):
    with closing(read_pages(path, Request(**options))) as pages:
        return [Read(page, whole(page)) for page in pages]


def read_one(path, **options):
    (only,) = read_all(path, **options)
    return only


def failure(path, **options):
    """The message, which must be one line that begins with the file's name."""
    with pytest.raises(InputError) as caught:
        read_all(path, **options)
    message = str(caught.value)
    assert message.startswith(str(path)) and "\n" not in message
    return message


def mutated(content, edits):
    data = bytearray(content)
    for place, value in edits:
        data[place % len(data)] = value
    return bytes(data)


def read_or_refuse(path, **options):
    """Anything but one of our own errors fails the test."""
    try:
        for page in read_pages(path, Request(**options)):
            if page.width_px * page.height_px < 4_000_000:
                whole(page, 512)
    except RipError as error:
        assert str(path) in str(error)


def draw(path, renderer, dpi=72.0, turned=False, **options):
    if renderer != "pdfium":
        peer("gs")
    plan = Rendering(dpi if isinstance(dpi, tuple) else (dpi, dpi), turned)
    return read_all(path, renderer=renderer, plan=lambda *_: plan, **options)


def stream(data, entries="", compress=False):
    data = data.encode("latin-1") if isinstance(data, str) else data
    if compress:
        data, entries = zlib.compress(data), f"{entries} /Filter /FlateDecode"
    return f"<< {entries} /Length {len(data)} >>\nstream\n".encode() + data + b"\nendstream"


def image(samples, space, entries=""):
    height, width = samples.shape[:2]
    size = f"/Subtype /Image /Width {width} /Height {height} /BitsPerComponent 8"
    return stream(samples.tobytes(), f"{size} /ColorSpace {space} {entries}", compress=True)


def pdf(*pages, objects=(), resources="", catalog="", size=(100, 100)):
    """A page is its content, or that and more entries. `objects` are numbered from 3."""
    bodies, kids = [f"<< /Type /Catalog /Pages 2 0 R {catalog} >>", None, *objects], []
    for page in pages:
        content, entries = page if isinstance(page, tuple) else (page, "")
        bodies.append(content if isinstance(content, bytes) else stream(content))
        bodies.append(
            f"<< /Type /Page /Parent 2 0 R /Contents {len(bodies)} 0 R "
            f"/Resources << {resources} >> {entries} >>"
        )
        kids.append(f"{len(bodies)} 0 R")
    box = f"/MediaBox [0 0 {size[0]} {size[1]}]"
    bodies[1] = f"<< /Type /Pages /Count {len(kids)} /Kids [{' '.join(kids)}] {box} >>"
    data, table = bytearray(b"%PDF-1.7\n"), f"xref\n0 {len(bodies) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        table += f"{len(data):010} 00000 n \n"
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body.encode() if type(body) is str else body)
    trailer = f"trailer\n<< /Size {len(bodies) + 1} /Root 1 0 R >>\nstartxref\n{len(data)}\n%%EOF\n"
    return bytes(data) + (table + trailer).encode()


def saved(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def ghostscript_profile(name):
    """One of the ICC profiles that come with Ghostscript."""
    prefixes = Path(peer("gs")).resolve().parents[1], Path("/usr")  # Some builds embed theirs.
    pattern = f"share/ghostscript/**/iccprofiles/{name}.icc"
    found = next((path for prefix in prefixes for path in prefix.glob(pattern)), None)
    return found or pytest.skip("Ghostscript's ICC profiles are not installed as files")
