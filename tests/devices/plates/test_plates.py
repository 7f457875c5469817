import json
import subprocess

import numpy as np
import pytest
import tifffile

from rip.core.errors import InputError, ProfileError
from rip.core.inks import CMYK
from rip.devices.plates import tiff
from tests.printing import decoded, noise, page_of, printed, screened
from tests.support import peer


def busy_page():
    samples = noise(75, 1301, 4)
    samples[10:40, 100:1200], samples[50:60] = 255, 0
    return page_of(samples)


def by_libtiff(path):
    """The samples, after libtiff has decompressed them without a word of complaint."""
    plain = path.with_suffix(".plain")
    for command in (["tiffinfo", "-D", path], ["tiffcp", "-c", "none", path, plain]):
        done = subprocess.run([peer(command[0]), *command[1:]], capture_output=True, check=True)
        assert done.stderr == b""
    return tifffile.imread(plain)


@pytest.mark.parametrize(
    ("profile", "compression"),
    [
        *(("indigo", compression) for compression in ("none", "packbits", "g4")),
        *((name, "none") for name in ("led-4bit", "laserjet-pwm")),
        ("led-4bit", "packbits"),
    ],
)
def test_libtiff_and_our_decoder_read_the_codes(tmp_path, profile, compression):
    printed([busy_page()], profile, tmp_path, raw=True, format="tiff", compression=compression)
    ((sheet, codes),) = screened([busy_page()], profile, raw=True)
    for ink, plane in zip(sheet.inks, codes, strict=True):
        assert np.array_equal(by_libtiff(tmp_path / f"page-0001-{ink}.tif"), plane)
    ((read_sheet, read),) = decoded(tmp_path)
    assert read_sheet == sheet and np.array_equal(read, codes)


def test_a_plate_states_its_resolution_and_that_0_is_paper(tmp_path):
    printed([busy_page()], "indigo", tmp_path, raw=True)
    with tifffile.TiffFile(tmp_path / "page-0001-M.tif") as file:
        assert file.pages[0].get_resolution("inch") == pytest.approx((1625.6, 1625.6))
        assert file.pages[0].photometric == tifffile.PHOTOMETRIC.MINISWHITE
        assert file.pages[0].tags["PageName"].value == "Magenta" and not file.is_bigtiff


def test_a_plate_past_the_classic_limit_is_a_bigtiff(tmp_path, monkeypatch):
    monkeypatch.setattr(tiff, "CLASSIC_LIMIT_BYTES", 1000)
    plate = printed([busy_page()], "indigo", tmp_path, raw=True) / "page-0001-K.tif"
    assert plate.read_bytes()[:4] == b"II+\0"
    assert np.array_equal(by_libtiff(plate), screened([busy_page()], "indigo", raw=True)[0][1][3])


def test_a_press_gets_one_set_of_plates_and_a_manifest_that_asks_for_copies(tmp_path):
    title = 'a "b"\n../ü'
    printed([busy_page()], "indigo", tmp_path, raw=True, copies=500, duplex="long", title=title)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], manifest["title"], manifest["copies"]) == (1, title, 500)
    assert [page["side"] for page in manifest["pages"]] == ["front", "back"]
    listed = [page["plates"][ink] for page in manifest["pages"] for ink in CMYK]
    assert sorted(listed) == sorted(path.name for path in tmp_path.glob("*.tif"))


def test_group_4_is_refused_for_codes_of_several_bits(tmp_path):
    with pytest.raises(ProfileError, match="Group 4"):
        printed([busy_page()], "led-4bit", tmp_path / "out", format="tiff", compression="g4")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "page-0001-M.tif").unlink(), "M.tif: this plate .* is missing"),
        (lambda folder: [p.unlink() for p in folder.glob("*2-?.tif")], "0002-K.tif: .* missing"),
        (lambda folder: (folder / "page-0002-Y.tif").write_bytes(b"II*\0\xff\xff"), "damaged"),
        (lambda folder: (folder / "manifest.json").write_text("[]"), "damaged manifest"),
    ],
)
def test_an_incomplete_set_of_plates_is_an_error(tmp_path, damage, cause):
    damage(printed([busy_page()] * 2, "indigo", tmp_path, raw=True))
    with pytest.raises(InputError, match=cause):
        decoded(tmp_path)
