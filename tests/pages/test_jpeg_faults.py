"""libjpeg warns alike of quirks, which must print, and of lost data, which must not."""

from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest

from rip.core.errors import InputError
from tests.pages.reading import encoded, failure, mutated, read_one, saved
from tests.pages.tiffs import retagged, tiff
from tests.printing import noise

SCAN, END = b"\xff\xda", b"\xff\xd9"


def jpeg(**options):
    return encoded(noise(256, 256, 3), "JPEG", **options)


def with_stray_bytes(content, place):
    return content[:place] + bytes(7) + content[place:]


def cut(content, kept):
    return content[: int(len(content) * kept)] + END


RGB = jpeg(subsampling=0)
YCCK = imagecodecs.jpeg8_encode(noise(256, 256, 4), colorspace="cmyk", outcolorspace="ycck")
PROGRESSIVE = jpeg(progressive=True)
QUIRKS = {
    "progressive": (PROGRESSIVE, with_stray_bytes(PROGRESSIVE, PROGRESSIVE.index(SCAN))),
    "Adobe transform": (YCCK, mutated(YCCK, [(YCCK.index(b"Adobe") + 11, 7)])),
}
for chroma, plain in {"4:4:4": RGB, "4:2:0": jpeg()}.items():
    QUIRKS[f"stray bytes, {chroma}"] = plain, with_stray_bytes(plain, plain.index(SCAN))
    QUIRKS[f"scan parameters, {chroma}"] = plain, mutated(plain, [(plain.index(SCAN) + 12, 0)])
    QUIRKS[f"JFIF revision, {chroma}"] = plain, mutated(plain, [(11, 2)])


def samples(folder, content):
    return read_one(saved(folder, content)).samples


@pytest.mark.parametrize("options", [{}, {"subsampling": 0}, {"progressive": True}])
@pytest.mark.parametrize("kept", [0.3, 0.6, 0.97, 0.995])
def test_a_jpeg_that_lost_data_is_an_error_even_if_it_ends_properly(tmp_path, kept, options):
    assert "copy or export it again" in failure(saved(tmp_path, cut(jpeg(**options), kept)))


def test_old_style_jpeg_in_tiff_that_lost_its_last_rows_is_an_error(tmp_path):
    content, short = tiff(noise(256, 256, 3), photometric="ycbcr"), cut(RGB, 0.995)
    place = {"StripOffsets": len(content), "StripByteCounts": len(short)}
    path = saved(tmp_path, retagged(content + short, Compression=6, **place))
    assert "premature end" in failure(path)


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_jpeg_with_a_harmless_quirk_is_read_quietly(quirk, tmp_path, capfd):
    sound, quirky = QUIRKS[quirk]
    assert np.array_equal(samples(tmp_path, quirky), samples(tmp_path, sound))
    assert not capfd.readouterr().err


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_in_the_header_does_not_hide_lost_data(quirk, tmp_path):
    _, quirky = QUIRKS[quirk]
    for short in (quirky[:9000], cut(quirky, 0.5), cut(quirky, 0.995)):
        assert "copy or export it again" in failure(saved(tmp_path, short))


def test_stray_bytes_are_harmless_before_any_restart_marker(tmp_path):
    content = jpeg(subsampling=0, restart_marker_rows=1)
    sound, place = samples(tmp_path, content), content.index(SCAN)
    for row in range(256 // 8 - 1):
        place = content.index(bytes([0xFF, 0xD0 + row % 8]), place)
        assert np.array_equal(samples(tmp_path, with_stray_bytes(content, place)), sound)


def test_threads_do_not_take_each_others_warnings(tmp_path):
    def is_read(path):
        try:
            return bool(read_one(path))
        except InputError:
            return False

    paths = [saved(tmp_path, RGB, "sound"), saved(tmp_path, cut(RGB, 0.995), "short")]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(is_read, paths * 200)) == [True, False] * 200
