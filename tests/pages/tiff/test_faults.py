import io

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rip.core.errors import InputError
from rip.pages import read_pages
from rip.pages.request import Request
from tests.pages.reading import (
    EDITS,
    failure,
    mutated,
    picture,
    read_or_refuse,
    saved,
)
from tests.pages.tiffs import retagged, tiff
from tests.printing import noise


def test_a_truncated_last_page_fails_before_the_first_is_given(tmp_path):
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        writer.write(noise(40, 40))
        writer.write(noise(40, 41))
    with pytest.raises(InputError, match="truncated"):
        next(read_pages(saved(tmp_path, file.getvalue()[:-9]), Request()))


@pytest.mark.parametrize("coding", ["lzw", "zlib", "packbits", "jpeg"])
def test_a_damaged_strip_is_an_error_and_prints_no_warning(coding, tmp_path, capfd):
    content = tiff(noise(64, 64, 1), compression=coding, rowsperstrip=32)
    sizes = tifffile.TiffFile(io.BytesIO(content)).pages[0].databytecounts
    short = retagged(content, StripByteCounts=(sizes[0], sizes[1] // 2))
    assert "copy or export it again" in failure(saved(tmp_path, short))
    assert not capfd.readouterr().err


def test_a_damaged_fax_is_an_error(tmp_path):
    Image.fromarray(noise(200, 200) > 99).save(file := io.BytesIO(), "TIFF", compression="group4")
    content = bytearray(file.getvalue())
    content[2000:2400] = bytes(400)
    assert "damaged" in failure(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"ImageWidth": 100_000, "ImageLength": 100_000}, "past the limit"),
        ({"ImageWidth": 60_000, "ImageLength": 60_000, "RowsPerStrip": 60_000}, "truncated"),
        ({"ImageWidth": 0}, "empty"),
        ({"ImageLength": 99}, "lists 1 of"),
        ({"Compression": 34712}, "is not read"),
        ({"PhotometricInterpretation": 32803}, "is not read"),
        ({"PhotometricInterpretation": 2}, "too few"),
    ],
)
def test_a_header_that_cannot_be_met_is_refused(tags, cause, tmp_path):
    assert cause in failure(saved(tmp_path, retagged(tiff(noise(8, 8)), **tags)))


def test_a_circle_of_pages_is_refused(tmp_path):
    content = bytearray(tiff(noise(8, 8)))
    end = 10 + 12 * content[8]
    content[end : end + 4] = content[4:8]
    assert "circle" in failure(saved(tmp_path, content))


SEEDS = [
    tiff(noise(9, 9, 4), rowsperstrip=4, resolution=(300, 300)),
    tiff(noise(9, 9, 3, dtype=np.uint16), True, tile=(16, 16), bigtiff=True, compression="lzw"),
    tiff(noise(9, 9, 4), photometric="rgb", extrasamples=[2], compression="zlib", predictor=True),
    tiff(noise(9, 9) > 99, byteorder=">"),
    tiff(picture(3, 16, 16), compression="jpeg"),
]
SMALL_EDITS = st.lists(st.tuples(st.integers(4, 300), st.integers(0, 17)), min_size=1, max_size=3)


@pytest.mark.parametrize("seed", SEEDS, ids=range(len(SEEDS)))
@given(edits=EDITS | SMALL_EDITS)
def test_only_our_errors_come_from_a_mangled_file(seed, edits, tmp_path):
    read_or_refuse(saved(tmp_path, mutated(seed, edits)))
