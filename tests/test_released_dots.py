"""A released screen keeps its dots, and a stored profile its bytes, or calibrations turn false.

The checksums in `fixtures/released-dots.json` are never changed. A new screen adds its own.
"""

import hashlib
import json

import numpy as np
import pytest
import tifffile

import rip
from rip.screens.catalog import load_screen
from tests.support import FIXTURES, ROOT

RELEASED = json.loads((FIXTURES / "released-dots.json").read_text())

ENGINE = """
format = 1
[engine]
inks = "{inks}"
resolution_dpi = [{dpi}, {dpi}]
depth = "{depth}"
[device]
format = "tiff"
[screen]
default = "blue-noise"
"""


def form(inks, dtype):
    """Ramps, a flat tint and a fine texture, larger than a band and than most tiles."""
    y, x, ink = np.ogrid[:600, :1100, :inks]
    full = np.iinfo(dtype).max
    ramps = (x + 270 * ink) % 1100 * full // 1099 + 0 * y
    texture = (x * x * 31 + y * y * 17 + x * y * (ink + 3)) * 257 % (full + 1)
    return np.select([y < 300, y < 450], [ramps, full * 2 // 5], texture).astype(dtype)


def checksum(data):
    return hashlib.sha256(data).hexdigest()[:24]


def raw_dots(case, folder):
    """The checksum for a case such as `am 600 1-bit CMYK`, over 8-bit and 16-bit input."""
    screen, dpi, depth, inks = case.split()
    (folder / "bare.toml").write_text(ENGINE.format(inks=inks, dpi=dpi, depth=depth))
    profile = rip.load_profile(folder / "bare.toml")
    forms = [form(len(inks), dtype) for dtype in (np.uint8, np.uint16)]
    return checksum(b"".join(rip.halftone(f, screen, profile=profile).tobytes() for f in forms))


def job_bytes(case, folder):
    """The checksum for a case such as `profile-v1.toml {"mirror": true}`."""
    profile, options = case.split(" ", 1)
    page, stream = folder / "form.tif", folder / "job"
    tifffile.imwrite(page, form(4, np.uint8), photometric="separated", resolution=(250, 250))
    rip.print_job(page, FIXTURES / profile, stream, rip.Job(**json.loads(options)))
    return checksum(stream.read_bytes())


@pytest.mark.parametrize("case", RELEASED["screens"])
def test_a_released_screen_keeps_its_dots(tmp_path, case):
    assert raw_dots(case, tmp_path) == RELEASED["screens"][case]


@pytest.mark.parametrize("case", RELEASED["spot masks"])
def test_a_released_screen_keeps_its_masks_for_spot_inks(case):
    name, dpi = case.split()
    masks = load_screen(name, (float(dpi), float(dpi))).masks()[4:]
    assert checksum(b"".join(mask.tobytes() for mask in masks)) == RELEASED["spot masks"][case]


@pytest.mark.parametrize("case", RELEASED["jobs"])
def test_a_stored_profile_with_curves_gives_the_same_bytes(tmp_path, case):
    assert job_bytes(case, tmp_path) == RELEASED["jobs"][case]


def test_every_shipped_screen_has_a_checksum():
    shipped = {path.stem.partition("@")[0] for path in (ROOT / "profiles/screens").glob("*.npz")}
    assert shipped == {case.split()[0] for case in RELEASED["screens"]}
