import json
import tracemalloc

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rip.cli.emulate import command
from rip.core.errors import InputError, OutputError, RipError, UsageError
from rip.core.inks import CMYK
from rip.core.job import Job
from rip.core.raster import Codes, Depth, Page, ScreenedPage, Sheet, Space
from rip.emulator.colorimetry import encode_srgb, xyz_to_linear_rgb
from rip.emulator.emulate import emulate
from rip.emulator.model import PrintModel
from rip.emulator.proof import ProofWriter
from rip.emulator.resample import Axis
from rip.emulator.view import Crop, View
from rip.pipeline import print_job
from rip.profile import load_profile, profile_files
from tests.emulator.plain_model import random_codes
from tests.support import error_line

DPI = (600.0, 600.0)
PAPER = [239, 241, 244]


def page_of(codes, depth=Depth.ONE_BIT, dpi=DPI, band_rows=64, profile=None):
    sheet = Sheet(codes.shape[2], codes.shape[1], dpi, CMYK[-len(codes) :], depth)
    tops = range(0, sheet.height_px, band_rows)
    bands = (Codes.pack(top, codes[:, top : top + band_rows], depth) for top in tops)
    return ScreenedPage(sheet, bands, profile)


def picture(page, folder, profile=None, jobs=None, **view):
    (path,) = emulate([page], folder, profile, view=View(**view), jobs=jobs)
    return np.asarray(Image.open(path)).astype(int)


def linear(picture):
    values = picture / 255
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


def tint(height=300, width=400):
    samples = np.zeros((height, width, 4), np.uint8)
    samples[height // 4 : -height // 4, width // 4 : -width // 4] = (90, 40, 0, 60)
    return Page.from_array(samples, Space.CMYK, DPI)


@pytest.mark.parametrize(
    ("name", "depth"),
    [
        ("laserjet-color", Depth.ONE_BIT),
        ("led-4bit", Depth.FOUR_BIT),
        ("laserjet-pwm", Depth.PULSE),
    ],
)
def test_tiles_join_into_the_picture_that_the_model_gives_in_one_piece(tmp_path, name, depth):
    model = PrintModel.for_profile(name)
    codes = random_codes((len(model.inks), 420, 1101), depth, 0.2)
    for edge in (np.s_[:, :8], np.s_[:, -8:], np.s_[..., :8], np.s_[..., -8:]):
        codes[edge] = 0
    shown = picture(page_of(codes, depth), tmp_path, name, dpi=600)
    assert np.abs(shown - model.srgb(codes)).max() <= 1


def test_bands_and_threads_leave_no_trace(tmp_path):
    codes = random_codes((4, 500, 700), Depth.ONE_BIT, 0.2)
    first = picture(page_of(codes, band_rows=500), tmp_path, jobs=1)
    for rows, jobs in ((1, 2), (32, 3), (193, 5)):
        assert np.array_equal(picture(page_of(codes, band_rows=rows), tmp_path, jobs=jobs), first)


@pytest.mark.parametrize("view", [{"dpi": 20}, {"dpi": 150}, {"dpi": 437}, {"dpi": 1800}])
def test_every_view_agrees_in_tone_with_the_full_model(tmp_path, view):
    codes = random_codes((4, 600, 600), Depth.ONE_BIT, 0.15)
    crop = Crop(150, 150, 300, 300, "px")
    shown = linear(picture(page_of(codes), tmp_path, crop=crop, **view)).mean(axis=(0, 1))
    xyz = PrintModel.for_profile("laserjet-color").xyz(codes[:, 150:450, 150:450], fine=True)
    full = encode_srgb(xyz_to_linear_rgb(xyz.mean(axis=(0, 1), dtype=float)))
    assert np.abs(encode_srgb(shown).astype(int) - full).max() <= 2


@pytest.mark.parametrize("period_px", [3, 4, 5, 6])
def test_a_screen_finer_than_the_proof_makes_no_moire_in_it(tmp_path, period_px):
    lines = np.indices((1, 120, 1200))[2] % period_px < period_px // 2
    shown = picture(page_of(lines), tmp_path, dpi=140)[5:-5, 5:-5, 1].mean(axis=0)
    assert np.abs(np.fft.rfft(shown - shown.mean())).max() * 2 / len(shown) < 0.6


@given(st.integers(1, 300), st.integers(1, 300), st.integers(1, 100))
def test_the_pieces_of_an_axis_add_up_to_one_plain_matrix(cells, pixels, run):
    axis, line = Axis(cells, pixels), np.random.default_rng(run).random(cells)
    total = np.zeros(pixels)
    for start in range(0, cells, run):
        piece = axis.piece(range(cells)[start : start + run])
        total[piece.pixels] += piece(line[None, start : start + run, None])[0, 0]
    apart = (np.arange(cells) + 0.5) - (np.arange(pixels)[:, None] + 0.5) * cells / pixels
    apart /= max(cells / pixels, 1)
    matrix = np.sinc(0.72 * apart) * np.cos(np.pi * apart / 6) ** 2 * (np.abs(apart) < 3)
    expected = line if cells == pixels else matrix @ line / matrix.sum(axis=1)
    assert total == pytest.approx(expected, abs=1e-5)


def test_a_proof_has_the_sheets_size_and_shape_and_says_its_resolution(tmp_path):
    codes = np.zeros((1, 600, 2400), np.uint8)
    codes[:, 150:450, 300:900] = 1
    (path,) = emulate([page_of(codes, dpi=(1200.0, 600.0))], tmp_path, view=View(100))
    with Image.open(path) as image:
        assert (path.name, image.size, image.mode) == ("page-0001.png", (200, 100), "RGB")
        assert image.info["dpi"] == pytest.approx((100, 100), abs=0.02) and "srgb" in image.info
        shown = np.asarray(image)
    dark = np.argwhere(shown[..., 1] < 150)
    assert [*dark.min(axis=0), *dark.max(axis=0)] == [25, 25, 74, 74]
    assert (shown[:, 100:] == PAPER).all() and shown[50, 50].tolist() == [40, 40, 40]


def test_the_paper_can_be_shown_as_white(tmp_path):
    codes = np.indices((1, 100, 400))[2] < 100
    shown = picture(page_of(codes), tmp_path, "indigo", white_paper=True)
    assert (shown[:, 35:] == 255).all() and shown[10, 10].max() < 50


def test_a_crop_magnifies_the_dot_that_is_at_its_place(tmp_path):
    codes = np.zeros((1, 900, 900), np.uint8)
    codes[0, 620:622, 330:332] = 1
    shown = picture(page_of(codes), tmp_path, crop=Crop.parse("12.7,25.4,2.54,2.54"))
    assert shown.shape == (960, 960, 3)
    assert np.argwhere(shown[..., 1] < 120).mean(axis=0) / 16 == pytest.approx([21, 31], abs=0.2)


@pytest.mark.parametrize("text", ["1,2,3,4", " 1mm, 2mm, 3.mm, 4.0MM", "3x4+1+2", "3×4+1+2mm"])
def test_a_crop_is_read_however_it_is_usually_written(text):
    assert Crop.parse(text) == Crop(1, 2, 3, 4)


@given(st.text("0123456789,.x+ mpin-e") | st.text())
def test_any_other_crop_is_a_wrong_call(text):
    try:
        crop = Crop.parse(text)
    except UsageError:
        return
    assert crop.width > 0 and crop.height > 0


def test_a_crop_beside_the_sheet_is_refused_and_leaves_nothing(tmp_path):
    with pytest.raises(RipError, match="outside the sheet of 4 × 4 mm"):
        picture(page_of(np.ones((1, 99, 99))), tmp_path / "a" / "b", crop=Crop(50, 0, 5, 5))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("dpi", [0.0, 4e9])
def test_a_stream_that_claims_an_absurd_resolution_is_refused(tmp_path, dpi):
    with pytest.raises(RipError, match="no engine of"):
        emulate([page_of(np.ones((1, 9, 9)), dpi=(600.0, dpi))], tmp_path)


def test_memory_does_not_grow_with_the_sheets_height(tmp_path):
    def peak(height):
        band = Codes.pack(0, random_codes((1, 64, 4000), Depth.PULSE, 0.1), Depth.PULSE).planes
        band[..., 64:] = 0
        bands = (Codes(top, band) for top in range(0, height, 64))
        tracemalloc.start()
        page = ScreenedPage(Sheet(4000, height, DPI, ("K",), Depth.PULSE), bands)

        def watched():
            for number, codes in enumerate(page.bands):
                if number == 1:
                    tracemalloc.reset_peak()
                yield codes

        emulate([ScreenedPage(page.sheet, watched())], tmp_path, jobs=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(128)
    assert peak(12_800) < 1.3 * peak(1280)


@pytest.mark.parametrize("name", sorted(profile_files()))
def test_the_streams_bytes_alone_give_the_proof_that_printing_gave(tmp_path, name):
    job = Job(raw=True, proof=tmp_path / "proof.png")
    if load_profile(name).device.format == "pcl":  # Its sheets have names, so take the least.
        job = Job(media="a5", proof=job.proof)
    print_job([tint()], load_profile(name), str(tmp_path / "job"), job)
    notices = []
    (path,) = emulate(tmp_path / "job", tmp_path / "out", notify=notices.append)
    shown = np.asarray(Image.open(path))
    assert np.array_equal(shown, Image.open(job.proof)) and not notices
    assert shown[len(shown) // 2, shown.shape[1] // 2, 0] < shown[0, 0, 0] - 30


def test_the_model_is_the_one_given_or_else_the_one_that_the_stream_names(tmp_path, monkeypatch):
    monkeypatch.setenv("RIP_CONFIG_DIR", str(tmp_path))
    (tmp_path / "profiles").mkdir()
    cream = tmp_path / "profiles" / "cream.toml"
    cream.write_text(load_profile("laserjet").path.read_text().replace("0.0, -2.0]", "0.0, 20.0]"))
    blank = np.zeros((1, 40, 40), np.uint8)
    assert picture(page_of(blank, profile="cream"), tmp_path)[0, 0, 2] < 210
    assert picture(page_of(blank, profile="cream"), tmp_path, "laserjet")[0, 0].tolist() == PAPER
    notices = []
    emulate([page_of(blank, profile=str(cream)) for _ in "ab"], tmp_path, notify=notices.append)
    assert len(notices) == 1 and "using the model of laserjet" in notices[0]
    assert picture(page_of(blank, dpi=(1625.6, 1625.6)), tmp_path)[0, 0, 2] > 248


def test_a_shorter_job_leaves_no_page_of_a_longer_one(tmp_path):
    for pages in (3, 1):
        emulate([page_of(np.ones((1, 9, 9))) for _ in range(pages)], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["page-0001.png"]


def test_a_damaged_stream_names_its_page_and_leaves_the_folder_as_it_was(tmp_path):
    job, out = tmp_path / "job", tmp_path / "out"
    print_job([tint(), tint()], load_profile("laserjet-pwm"), str(job), Job(raw=True))
    job.write_bytes(job.read_bytes()[:-300])
    assert "page 2, byte" in error_line("emulate", job, "-o", out) and not out.exists()
    out.mkdir()
    (out / "page-0001.png").write_text("earlier")
    with pytest.raises(InputError):
        emulate(job, out)
    assert [path.read_text() for path in out.iterdir()] == ["earlier"]


@pytest.mark.parametrize(("end", "left"), [("commit", ["p-0002.png", "p.png"]), ("abort", [])])
def test_the_proofs_of_a_job_appear_together_or_not_at_all(tmp_path, end, left):
    writer = ProofWriter(load_profile("indigo"), tmp_path / "p.png")
    for page in (page_of(np.ones((inks, 300, 50))) for inks in (4, 1)):
        writer.begin_page(page.sheet)
        for band in page.bands:
            writer.write(band)
        writer.end_page()
    assert not list(tmp_path.glob("*.png"))
    getattr(writer, end)()
    assert sorted(path.name for path in tmp_path.iterdir()) == left


@pytest.mark.parametrize("name", [".", "missing/proof.png"])
def test_a_proof_that_cannot_be_written_is_refused_before_printing(tmp_path, name):
    with pytest.raises(OutputError):
        ProofWriter(load_profile("laserjet"), tmp_path / name)


def test_the_command_passes_on_its_options_and_lists_what_it_wrote(tmp_path):
    print_job([tint()], load_profile("ipp-mono"), str(tmp_path / "job"), Job(raw=True))
    options = ["--crop", "0,0,50,25px", "--dpi", "1200", "--white-paper", "--json"]
    done = CliRunner().invoke(command, [str(tmp_path / "job"), "-o", str(tmp_path), *options])
    (path,) = json.loads(done.stdout)["files"]
    assert np.array_equal(Image.open(path), np.full((50, 100, 3), 255))


@pytest.mark.parametrize(
    "call",
    ["", "job --listen 0", "job --slow 5", "job --dpi 0", "job --dpi nan", "--listen 0 --jam nan"],
)
def test_a_call_that_makes_no_sense_is_a_usage_error(tmp_path, call):
    done = CliRunner().invoke(command, [*call.split(), "-o", str(tmp_path / "out")])
    assert isinstance(done.exception, UsageError) and not any(tmp_path.iterdir())
