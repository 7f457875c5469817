import io

import numpy as np
import pytest
from PIL import Image

from rip.core import report


def test_text_stays_text_wherever_it_is_put():
    text = '"><script>alert(1)</script>\udcff'
    parts = [
        report.heading(text),
        report.paragraph(text),
        report.facts({text: text}),
        report.table([text], [[text, report.swatch((255, 0, 16))]]),
        report.row(report.picture(np.zeros((1, 1), np.uint8), text)),
    ]
    page = report.page(text, *parts).encode()
    assert b"<script" not in page and page.count(b"&quot;&gt;&lt;script&gt;") == 10
    assert b"background:#ff0010" in page


@pytest.mark.parametrize("shape", [(3, 5), (4, 7, 3)])
def test_pillow_reads_our_png(shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert np.array_equal(Image.open(io.BytesIO(report.png(pixels))), pixels)
