import shutil
import struct
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rip.core.errors import InputError
from rip.profile import load_profile
from rip.profile.edit import Draft
from tests.color.support import built_in, inks

COLOURS = np.random.default_rng(0).integers(0, 200, (60, 4), dtype=np.uint8)
CORNERS = np.moveaxis(np.indices([2] * 4), 0, -1)


def link_with(tag, spaces=b"CMYKCMYK"):
    header = struct.pack(">I4xI12s12x4s", 144 + len(tag), 0x04300000, b"link" + spaces, b"acsp")
    return header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(tag)) + tag


def swapping_cyan_and_magenta():
    ramps = bytes(range(256)) * 4
    grid = bytes((255 * CORNERS[..., [1, 0, 2, 3]]).astype(np.uint8))
    return struct.pack(">4s4x3B37x", b"mft1", 4, 4, 2) + ramps + grid + ramps


@pytest.fixture
def link(tmp_path):
    (tmp_path / "link.icc").write_bytes(link_with(swapping_cyan_and_magenta()))
    return tmp_path / "link.icc"


@pytest.mark.parametrize("icc", [None, built_in("cmyk")], ids=["untagged", "tagged"])
def test_a_link_replaces_both_profiles_for_cmyk(link, icc):
    colours = COLOURS // 2
    assert np.array_equal(inks(colours, icc=icc, device_link=link), colours[:, [1, 0, 2, 3]])


def test_rgb_and_raw_pages_do_not_use_it_and_the_ink_limit_still_holds(link):
    assert np.array_equal(inks(COLOURS[:, :3], device_link=link), inks(COLOURS[:, :3]))
    assert np.array_equal(inks(COLOURS, device_link=link, raw=True), COLOURS)
    assert inks(np.uint8([[255] * 4]), device_link=link).sum() <= 3.2 * 255


def test_a_profile_names_its_link_and_a_copy_elsewhere_still_finds_it(link, tmp_path):
    draft = Draft(load_profile("indigo"), tmp_path / "press.toml")
    draft.set(("color", "device_link"), link.name)
    copy = Draft(draft.save(), tmp_path / "elsewhere" / "copy.toml").save()
    assert inks(np.uint8([[255, 0, 0, 0]]), copy).tolist() == [[0, 255, 0, 0]]


def test_a_version_4_link_of_curves_alone(link):
    curves = [
        struct.pack(">4s4xI", b"curv", 0),
        struct.pack(">4s4xIH2x", b"curv", 1, 512),
        struct.pack(">4s4xI3H2x", b"curv", 3, 0, 16384, 65535),
        struct.pack(">4s4xH2x4i", b"para", 2, 65536, 32768, 0, 16384),
    ]
    tag = struct.pack(">4s4x2B2x5I", b"mAB ", 4, 4, 32, 0, 0, 0, 0) + b"".join(curves)
    link.write_bytes(link_with(tag))
    assert inks(np.uint8([[128, 128, 128, 64]]), device_link=link).tolist() == [[128, 64, 65, 96]]


@pytest.mark.skipif(not shutil.which("linkicc"), reason="needs Little CMS's utilities")
@pytest.mark.parametrize("version", ["2.4", "4.3"])
def test_a_link_converts_as_it_does_in_little_cms(version, link, tmp_path):
    profile = load_profile("indigo")
    (tmp_path / "press.icc").write_bytes(built_in("cmyk"))
    ends = tmp_path / "press.icc", profile.locate(profile.color.icc)
    call = ["linkicc", f"-r{version}", "-t1", "-n9", "-o", link, *ends]
    subprocess.run(call, check=True, capture_output=True)
    lines = "".join(" ".join(map(str, colour / 2.55)) + "\n" for colour in COLOURS)
    done = subprocess.run(
        ["transicc", "-n", f"-l{link}"], input=lines.encode(), capture_output=True
    )
    expected = np.array(done.stdout.split(), float).reshape(-1, 4)
    unlimited = replace(profile, color=replace(profile.color, ink_limit_percent=400))
    errors = np.abs(inks(COLOURS, unlimited, device_link=link) / 2.55 - expected)
    assert errors.mean() < 0.4 and errors.max() < 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (built_in("cmyk"), "not an ICC device link"),
        (b"", "not an ICC device link"),
        (link_with(swapping_cyan_and_magenta(), b"RGB CMYK"), "from RGB to CMYK"),
        (link_with(swapping_cyan_and_magenta())[:-9], "damaged"),
        (link_with(struct.pack(">4s4x3B37xHH", b"mft2", 4, 4, 255, 2, 2)), "damaged"),
    ],
    ids=range(5),
)
def test_any_other_file_is_refused_by_name(link, content, cause):
    link.write_bytes(content)
    with pytest.raises(InputError, match=f"link.icc: .*{cause}"):
        inks(COLOURS, device_link=link)
