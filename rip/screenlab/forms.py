"""Test forms as one-page PDFs, so that any RIP can print them."""

import zlib
from collections.abc import Sequence

import numpy as np
from scipy import fft

from rip.core.raster import PT_PER_INCH, Array, Dpi
from rip.core.values import frozen

TEXTS = (
    *(("Helvetica", 5, 0.3, 0), ("Times-Roman", 6, 0.5, 0), ("Helvetica", 7, 0.5, 0)),
    *(("Times-Roman", 8, 0.7, 0), ("Times-Roman", 7, 0, 0.5)),
)
"""Each line's font, its size in points, and the black of its letters and of its background."""

HAIRLINES = tuple((w, k, rise) for w in (0.1, 0.25) for k in (0.3, 0.5) for rise in (0, 3))
"""Each line's width in points, its black, and how many points it rises across the form."""

TEXT_PITCH_PT, LINE_PITCH_PT, FIRST_LINE_PT = 9, 5.4, 48.94
STRIPES_LPI = (85, 106, 120, 133, 150, 175)
WAVE_CYCLES, WAVE_SAMPLES = 6, 36
DISC_RADIUS_PT = 15

_PICTURE_PX = 384


@frozen(eq=False)
class Form:
    """A page's content stream, which may show `image` as `/Image`."""

    size_pt: tuple[float, float]
    content: str
    image: Array | None = None  # uint8: grey (row, column), or RGB (row, column, 3).
    interpolate: bool = False

    def pdf(self) -> bytes:
        fonts = "".join(
            f"/{font} <</Type /Font /Subtype /Type1 /BaseFont /{font}>> "
            for font in ("Helvetica", "Times-Roman")
        )
        images = "" if self.image is None else "/XObject <</Image 5 0 R>>"
        page = (
            f"<</Type /Page /Parent 2 0 R /MediaBox [0 0 {self.size_pt[0]:f} {self.size_pt[1]:f}] "
            f"/Contents 4 0 R /Resources <</Font <<{fonts}>> {images}>>>>"
        )
        objects = [
            b"<</Type /Catalog /Pages 2 0 R>>",
            b"<</Type /Pages /Kids [3 0 R] /Count 1>>",
            page.encode(),
            _stream("", self.content.encode()),
        ]
        if self.image is not None:
            entries = (
                f"/Subtype /Image /Width {self.image.shape[1]} /Height {self.image.shape[0]} "
                f"/ColorSpace /Device{'Gray' if self.image.ndim == 2 else 'RGB'} "
                f"/BitsPerComponent 8 /Interpolate {str(self.interpolate).lower()}"
            )
            objects.append(_stream(entries, self.image.tobytes()))
        return _document(objects)


def _stream(entries: str, data: bytes) -> bytes:
    packed = zlib.compress(data, 1)
    head = f"<<{entries} /Filter /FlateDecode /Length {len(packed)}>>\nstream\n"
    return head.encode() + packed + b"\nendstream"


def _document(objects: Sequence[bytes]) -> bytes:
    body, count = b"%PDF-1.4\n", len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n" % count
    for number, content in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    trailer = b"trailer\n<</Size %d /Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (count, len(body))
    return body + table + trailer


def tint(coverages: Sequence[float], side_pt: float) -> Form:
    color = " ".join(map(str, coverages))
    return Form((side_pt, side_pt), f"{color} k 0 0 {side_pt} {side_pt} re f")


def small_type(solid: bool = False) -> Form:
    """`TEXTS`, each beside a patch of its tint, over `HAIRLINES`. If `solid`, black on paper."""
    width, height, content = 108, 90, ""
    for number, (font, size, ink, ground) in enumerate(TEXTS):
        y = height - TEXT_PITCH_PT * (number + 1)
        content += (
            f"0 0 0 {0 if solid else ground} k 0 {y} 93 {TEXT_PITCH_PT} re f "
            f"0 0 0 {1 if solid else ink} k 96 {y} 12 {TEXT_PITCH_PT} re f "
            f"BT /{font} {size} Tf 3 {y + 2.5} Td (Hamburgefonstiv 0123) Tj ET\n"
        )
    for number, (weight, ink, rise) in enumerate(HAIRLINES):
        y_pt = height - FIRST_LINE_PT - LINE_PITCH_PT * number
        content += f"0 0 0 {ink} K {weight} w 0 {y_pt:f} m {width} {y_pt + rise:f} l S\n"
    return Form((width, height), content)


def disc() -> Form:
    x, y, r = 20.3, 20.1, DISC_RADIUS_PT  # The centre is off every pixel grid.
    turns = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    first, *others = (f"{x + r * np.cos(t):f} {y + r * np.sin(t):f}" for t in turns)
    return Form((45, 45), f"0 0 0 1 k {first} m {' l '.join(others)} l f")


def coarse_wave() -> Form:
    """A sinusoid at 72 dpi that asks to be enlarged smoothly."""
    row = 128 + 77 * np.cos(2 * np.pi * WAVE_CYCLES * np.arange(WAVE_SAMPLES) / WAVE_SAMPLES)
    image, side = np.tile(np.rint(row).astype(np.uint8), (WAVE_SAMPLES, 1)), WAVE_SAMPLES
    return Form((side, side), f"{side} 0 0 {side} 0 0 cm /Image Do", image, interpolate=True)


def pixel_for_pixel(coverages: Array, dpi: Dpi) -> Form:
    """A grey picture at the engine's resolution."""
    width, height = np.divide(coverages.shape[::-1], dpi) * PT_PER_INCH
    greys = np.rint(255 - 255 * coverages).astype(np.uint8)
    return Form((width, height), f"{width:f} 0 0 {height:f} 0 0 cm /Image Do", greys)


def stripes(dpi: Dpi) -> Array:
    """Coverages (kind, ruling, row, column): stripes at three angles, and a scanned halftone."""
    width, height = (min(2 * round(each / 4), 512) for each in dpi)
    y, x = np.ogrid[:height, :width]

    def waves(angle_deg: float) -> Array:
        angle = np.radians(angle_deg)
        inches = x / dpi[0] * np.cos(angle) + y / dpi[1] * np.sin(angle)
        return np.asarray(np.cos(2 * np.pi * np.multiply.outer(STRIPES_LPI, inches)), np.float32)

    level, rising, falling = waves(0), waves(45), waves(135)
    halftone = 0.5 + 0.4 * np.tanh(2 * (rising + falling))
    return np.stack([*(0.33 + 0.28 * each for each in (level, rising, falling)), halftone])


def synthetic_picture() -> Array:
    """Coverages: a ramp, above a texture with a photograph's 1/f spectrum."""
    side = _PICTURE_PX
    frequency = np.hypot(fft.fftfreq(side)[:, None], fft.fftfreq(side)) + 0.01
    noise = fft.fft2(np.random.default_rng(1).standard_normal((side, side)))
    texture = fft.ifft2(noise / frequency * (frequency < 0.25)).real
    y, x = np.indices((side, side)) / side
    picture = np.where(y < 0.5, 0.02 + 0.96 * x, 0.5 + 0.2 * texture / texture.std())
    return np.asarray(np.rint(255 * picture.clip(0, 1)) / 255)
