import io

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rip.core.errors import RipError, ScreenError
from rip.core.inks import CMYK
from rip.screenlab.analysis.patterns import grain, pattern
from rip.screenlab.exchange import export_screen
from rip.screenlab.importing import import_screen
from rip.screens.catalog import load_screen
from rip.screens.file import Recipe, Screen

RANKS = np.random.default_rng(0).permutation(240).reshape(12, 20)
SCREENS = [
    load_screen("blue-noise"),
    load_screen("clustered-stochastic", (600.0, 600.0)),
    load_screen("am", (600.0, 600.0)),
    load_screen("am", (1625.6, 1625.6)),
    Screen.from_ranks("small", RANKS, Recipe("test")),
    Screen.from_ranks("blocks", np.kron(RANKS, np.ones((2, 2), int)), Recipe("test")),
]


def save_pgm(path, values, binary=True):
    head = f"{'P5' if binary else 'P2'} 20 12 {1023 if values.itemsize == 2 else 255}\n".encode()
    text = " ".join(map(str, values.ravel())).encode() + b"\n"
    path.write_bytes(head + (values.astype(f">u{values.itemsize}").tobytes() if binary else text))


def save_npy(path, values):
    with path.open("wb") as file:
        np.save(file, values)


SAVERS = {
    "png": lambda path, values: Image.fromarray(values).save(path, "PNG"),
    "tiff": lambda path, values: tifffile.imwrite(path, values, compression="zlib", byteorder=">"),
    "min-is-white": lambda path, values: tifffile.imwrite(path, ~values, photometric="miniswhite"),
    "pgm": save_pgm,
    "plain pgm": lambda path, values: save_pgm(path, values, binary=False),
    "npy": save_npy,
    "floats": lambda path, values: save_npy(path, np.asfortranarray(values / 999 - 0.1)),
    "rgb": lambda path, v: Image.fromarray(v.astype("u1")).convert("RGB").save(path, "PNG"),
    "rgba": lambda path, v: Image.fromarray(v.astype("u1")).convert("RGBA").save(path, "PNG"),
    "palette": lambda path, v: Image.fromarray(v.astype("u1")).convert("P").save(path, "PNG"),
}


@pytest.mark.parametrize("format", ["png", "tiff", "npy"])
@pytest.mark.parametrize("screen", SCREENS, ids=lambda screen: screen.name)
def test_export_then_import_gives_the_same_ranks(screen, format, tmp_path):
    export_screen(screen, tmp_path / "a", format)
    again = import_screen([tmp_path / "a"], "again", notify=pytest.fail)
    assert again.levels == screen.levels
    assert all(np.array_equal(again.ranks(ink), screen.ranks(ink)) for ink in CMYK)


@pytest.mark.parametrize(("dpi", "name"), [(600.0, "a.npy"), (1625.6, "a.tif")])
def test_masks_of_several_sizes_come_back_as_they_were_exported(dpi, name, tmp_path):
    screen = load_screen("clustered-color", (dpi, dpi))
    export_screen(screen, tmp_path / name)
    files = [name] if name == "a.tif" else [f"a-{ink}.npy" for ink in CMYK]
    again = import_screen([tmp_path / file for file in files], "again", notify=pytest.fail)
    for found, mask in zip(again.masks(), screen.masks(), strict=True):
        assert np.array_equal(found, mask)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("saver", SAVERS)
def test_dark_pixels_take_ink_first_however_the_file_was_saved(saver, dtype, tmp_path):
    SAVERS[saver](tmp_path / "a", (RANKS + 3).astype(dtype))
    assert np.array_equal(import_screen([tmp_path / "a"], "a").arrays["ranks"], [RANKS])
    assert np.array_equal(import_screen([tmp_path / "a"], "a", invert=True).ranks(), 239 - RANKS)


def test_four_files_or_a_cmyk_tiff_give_a_plane_for_each_ink(tmp_path):
    planes = np.stack([np.roll(RANKS, shift) for shift in range(4)]).astype(np.uint8)
    for ink, plane in zip(CMYK, planes, strict=True):
        SAVERS["png"](tmp_path / ink, plane)
    tifffile.imwrite(tmp_path / "a", np.moveaxis(planes, 0, 2), photometric="separated")
    for files in (CMYK, ["a"]):
        screen = import_screen([tmp_path / name for name in files], "a")
        assert np.array_equal(screen.arrays["ranks"], planes)


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(256), np.uint16(257)])
def test_ties_are_broken_more_evenly_than_by_chance_and_the_order_is_kept(scale, tmp_path):
    cell = np.random.default_rng(1).permutation(16).reshape(4, 4).astype(np.uint8) * np.uint8(17)
    values, notices = np.tile(cell, (32, 32)) * scale, []
    SAVERS["png"](tmp_path / "a", values)
    ranks = import_screen([tmp_path / "a"], "a", notify=notices.append).ranks()
    assert len(notices) == 1 and len(np.unique(ranks)) == ranks.size
    assert np.array_equal(ranks // 1024, values // scale // 17)
    rng = ranks // 1024 * 1024 + np.random.default_rng(2).integers(0, 1024, ranks.shape)
    for coverage in (0.02, 0.28, 0.53):
        assert grain(pattern(ranks, coverage), 6) < 0.6 * grain(pattern(rng, coverage), 6)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.zeros((4, 4)), "all its values are equal"),
        (np.arange(4), "rows and columns"),
        (np.array([["a", "b"]]), "rows and columns"),
        (np.array([[0, np.nan]]), "not finite"),
        (np.zeros((0, 4)), "1 to 4096"),
        (np.arange(4097)[None], "1 to 4096"),
        (np.arange(75).reshape(5, 5, 3), "3 planes"),
        (np.array([[None]]), "damaged"),
    ],
)
def test_what_is_no_threshold_array_is_refused_with_the_cause(values, cause, tmp_path):
    save_npy(tmp_path / "a", values)
    with pytest.raises(ScreenError, match=cause):
        import_screen([tmp_path / "a"], "a")


@given(st.sampled_from(["png", "npy"]), st.integers(0, 400), st.binary(max_size=3), st.booleans())
def test_a_damaged_file_gives_a_screen_or_an_error_of_ours(tmp_path, kind, at, patch, cut):
    content = io.BytesIO()
    values = RANKS.astype(np.uint16)
    np.save(content, values) if kind == "npy" else SAVERS["png"](content, values)
    whole = content.getvalue()
    (tmp_path / "a").write_bytes(whole[:at] + patch + (b"" if cut else whole[at + len(patch) :]))
    try:
        assert import_screen([tmp_path / "a"], "a").levels >= 1
    except RipError as error:
        assert str(tmp_path / "a") in str(error)
