import io
import json
import pickle
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Band, Sheet
from rip.screens.catalog import prepare
from rip.screens.file import Recipe, Screen, parse_screen, read_screen
from rip.screens.halftoner import Setup
from tests.support import FIXTURES

VERSION_1 = FIXTURES / "screen-mask-v1.npz"
VERSION_2 = VERSION_1.with_name("screen-mask-v2.npz")
BAYER = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def changed(**members):
    """The fixture's bytes with some members replaced, by arrays or bytes, or dropped."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive, np.load(VERSION_1) as old:
        for name, member in (dict(old) | members).items():
            if member is not None:
                archive.writestr(f"{name}.npy", member if type(member) is bytes else npy(member))
    return content.getvalue()


def printed(content):
    """The dots of a small grey patch, by the whole way that a job takes with a screen file."""
    sheet = Sheet(8, 4, (600.0, 600.0), CMYK)
    screen = parse_screen(io.BytesIO(content), "it", "it.npz")
    band = Band.at_device_resolution(0, np.full((4, 8, 4), 128, np.uint8))
    return prepare(screen, Setup(CMYK, sheet.dpi)).begin(sheet)(band).planes[3, :, 0].tolist()


def test_a_version_1_file_opens():
    screen = read_screen(VERSION_1)
    assert (screen.kind, screen.dpi, screen.facts) == ("mask", (1200, 600), {"ruling_lpi": 150})
    assert screen.recipe == Recipe("import", {"size_px": 4}, 3)
    assert screen.ranks("M").tolist() == BAYER
    assert printed(VERSION_1.read_bytes()) == [0xAA, 0x55, 0xAA, 0x55]


def test_a_version_2_file_opens():
    screen = read_screen(VERSION_2)
    assert [mask.shape for mask in screen.masks()] == [(2, 2), (1, 4), (4, 1), (4, 4), (2, 4)]
    assert screen.ranks("K").tolist() == BAYER
    assert screen.ranks("Gold", (*CMYK, "Gold")).tolist() == [[1, 3, 5, 7], [9, 11, 13, 15]]
    assert printed(VERSION_2.read_bytes()) == [0xAA, 0x55, 0xAA, 0x55]


@pytest.mark.parametrize(("sides", "version"), [((4,) * 4, 1), ((4,) * 5, 2), ((4, 4, 4, 2), 2)])
def test_a_screen_is_written_in_format_1_while_that_can_hold_it(sides, version):
    masks = [np.arange(side * side).reshape(side, side) for side in sides]
    with np.load(io.BytesIO(Screen.from_masks("x", masks, Recipe("m")).to_bytes())) as archive:
        assert archive["format"] == version


def test_inks_past_the_last_mask_take_the_spot_masks_again_but_not_dot_on_dot():
    screen, inks = read_screen(VERSION_2), (*CMYK, "Gold", "Silver", "Blue")
    gold, silver, blue = (screen.ranks(ink, inks).ravel().tolist() for ink in inks[4:])
    assert sorted(gold) == sorted(silver) == sorted(blue)
    assert gold != silver != blue != gold


def test_a_saved_screen_is_read_back_by_us_and_by_numpy(tmp_path):
    screen = Screen.from_ranks("x", np.array(BAYER), Recipe("m", {"a": [1.5]}), description="é\n")
    screen.save(tmp_path / "mine@600x600.npz")
    read = read_screen(tmp_path / "mine@600x600.npz")
    assert (read.name, read.to_bytes()) == ("mine", screen.to_bytes())
    with np.load(tmp_path / "mine@600x600.npz", allow_pickle=False) as archive:
        assert archive["ranks"].tolist() == [BAYER]


def test_ranks_past_sixteen_bits_share_levels_evenly():
    screen = Screen.from_ranks("x", np.arange(512 * 512).reshape(512, 512), Recipe("m"))
    assert set(np.bincount(screen.ranks().ravel())) == {4}


@pytest.mark.parametrize("ranks", [np.array([BAYER], ">u2"), np.array([BAYER], "u2", order="F")])
def test_byte_order_and_column_order_do_not_matter(ranks):
    assert printed(changed(ranks=ranks)) == printed(VERSION_1.read_bytes())


def claiming(shape):
    content = io.BytesIO()
    header = {"descr": "<u2", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(content, header)
    return content.getvalue() + bytes(32)


def header(**fields):
    usual = {"kind": "mask", "description": "", "dpi": None, "facts": {}}
    return np.array(json.dumps(usual | fields))


REFUSED = {
    "empty": (b"", "not a screen file"),
    "a picture": (b"\x89PNG\r\n\x1a\n" + bytes(100), "not a screen file"),
    "a lone array": (npy(np.array(BAYER)), "not a screen file"),
    "a pickle": (pickle.dumps({"ranks": BAYER}), "not a screen file"),
    "someone else's npz": (changed(format=None), "rip screen import"),
    "cut short": (VERSION_1.read_bytes()[:-40], "damaged"),
    "a flipped rank": (VERSION_1.read_bytes().replace(b"\x0c\0\x04\0", b"\x0c\0\x05\0"), "CRC"),
    "a later format": (changed(format=np.array(3)), "later release"),
    "a later kind": (changed(header=header(kind="hologram")), "plug-in or a later rip"),
    "no recipe": (changed(recipe=None), "damaged"),
    "no resolution": (changed(header=header(dpi=[0, 600])), "resolution"),
    "no ranks": (changed(ranks=None), "missing or malformed"),
    "float ranks": (changed(ranks=np.array([BAYER], float)), "missing or malformed"),
    "no pixels": (changed(ranks=np.zeros((1, 0, 4), np.uint16)), "missing or malformed"),
    "three planes": (changed(ranks=np.array([BAYER] * 3, np.uint16)), "3 planes"),
    "too wide": (changed(ranks=np.zeros((1, 1, 4097), np.uint16)), "limit of 4096"),
    "a claim of terabytes": (changed(ranks=claiming((4, 10**6, 10**6))), "damaged"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_foreign_or_damaged_file_is_refused_by_name(case):
    content, words = REFUSED[case]
    with pytest.raises(ScreenError, match=rf"^it\b.*{words}"):
        printed(content)


def test_a_pickled_array_is_refused_and_never_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    with pytest.raises(ScreenError, match="damaged"):
        printed(changed(ranks=np.array([Trap()], object)))
    assert not (tmp_path / "ran").exists()


def test_a_file_that_would_unpack_past_the_limit_is_refused_from_its_directory():
    content = bytearray(VERSION_1.read_bytes())
    size_at = content.rindex(b"PK\x01\x02") + 24
    content[size_at : size_at + 4] = (1 << 30).to_bytes(4, "little")
    with pytest.raises(ScreenError, match="past the limit"):
        printed(bytes(content))


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "none.npz", tmp_path):
        with pytest.raises(ScreenError, match=path.name):
            read_screen(path)


EDITS = st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 255)), min_size=1, max_size=4)
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["mask", "tiles", ""]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=1), inner),
    max_leaves=3,
)


def edited(content, edits):
    content = bytearray(content)
    for place, byte in edits:
        content[place % len(content)] = byte
    return bytes(content)


@settings(max_examples=200)
@given(EDITS)
def test_a_file_with_changed_bytes_is_refused_or_prints_the_same(edits):
    with suppress(ScreenError):
        assert printed(edited(VERSION_1.read_bytes(), edits)) == [0xAA, 0x55, 0xAA, 0x55]


@settings(max_examples=200)
@given(EDITS, st.dictionaries(st.sampled_from(["kind", "description", "dpi", "facts"]), JSON))
def test_a_sound_archive_of_nonsense_is_refused_or_prints(edits, fields):
    ranks = edited(npy(np.array([BAYER], np.uint16)), edits)
    for content in (changed(ranks=ranks), changed(header=header(**fields))):
        with suppress(ScreenError):
            assert len(printed(content)) == 4
