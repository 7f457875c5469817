import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import ProfileError
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.raster import Codes, Depth, Sheet
from rip.devices.pcl.encoder import Pcl
from rip.profile import load_profile
from tests.printing import decoded, noise, page_of, printed, screened, uncalibrated

DPI = (600.0, 600.0)
A4 = Sheet(4960, 7014, DPI, ("K",), media="a4")
OFFICE = Ticket(margins_mm=(6.35, 4.24, 6.35, 4.24))


class Collector(bytearray):
    write = bytearray.extend


def stream_of(sheets, dots, ticket=OFFICE, band_rows=64):
    device, out = Pcl(ticket), Collector()
    device.begin_job(out)
    for sheet in sheets:
        device.begin_page(sheet)
        for top in range(0, dots.shape[1], band_rows):
            codes = Codes.pack(top, dots[:, top : top + band_rows], Depth.ONE_BIT)
            device.write(device.encode(sheet, codes))
        device.end_page()
    device.end_job()
    return bytes(out)


def raster_of(stream):
    return stream[stream.index(b"\x1b*r1A") + 5 : stream.rindex(b"\x1b*rC")]


def rows_as_pcl(*rows):
    dots = np.unpackbits(np.array([[list(row) for row in rows]], np.uint8), axis=2)
    return raster_of(stream_of([Sheet(dots.shape[2], len(rows), DPI, ("K",))], dots, Ticket()))


def plain_unpack(data, mode, seed):
    row, data = bytearray(seed if mode == 3 else len(seed)), list(data)
    x = 0
    while data:
        control = data.pop(0)
        if mode == 3:
            steps = [control & 31]
            while steps[-1] == (31 if len(steps) == 1 else 255):
                steps.append(data.pop(0))
            x += sum(steps)
            new = [data.pop(0) for _ in range((control >> 5) + 1)]
        elif control < 128:
            new = [data.pop(0) for _ in range(control + 1)]
        else:
            new = [data.pop(0)] * (257 - control)
        row[x : x + len(new)] = new
        x += len(new)
    assert len(row) == len(seed)
    return bytes(row)


def plain_rows(raster, planes, row_bytes, height):
    """What a printer makes of raster commands, written without the product's decoder."""
    blank = [bytes(row_bytes)] * planes
    rows, seeds, plane, mode, at = [], list(blank), 0, 0, 0
    while at < len(raster):
        command = re.compile(rb"\x1b\*b(\d+)([MVWY])").match(raster, at)
        number, letter, at = int(command[1]), command[2], command.end()
        if letter == b"M":
            mode = number
        elif letter == b"Y":
            assert number > 0
            rows, seeds = rows + [blank] * number, list(blank)
        else:
            seeds[plane] = plain_unpack(raster[at : at + number], mode, seeds[plane])
            at, plane = at + number, (plane + 1) % planes
            assert (letter == b"W") == (plane == 0)
            rows += [list(seeds)] if letter == b"W" else []
    rows += [blank] * (height - len(rows))
    return np.array([[list(line) for line in row] for row in rows], np.uint8).swapaxes(0, 1)


def test_runs_are_packed_and_trailing_zeros_left_off():
    assert (
        rows_as_pcl(b"\x07\x07\x07\x07\x01\x02\x00\x00") == b"\x1b*b2M\x1b*b5W\xfd\x07\x01\x01\x02"
    )


def test_a_row_equal_to_the_last_encodes_to_nothing():
    row = bytes(range(1, 21))
    assert rows_as_pcl(row, row).endswith(b"\x1b*b3M\x1b*b0W")


def test_blank_rows_are_skipped_in_one_command_across_bands():
    assert (
        rows_as_pcl(*[b"\0"] * 200, b"\x80", *[b"\0"] * 99) == b"\x1b*b200Y\x1b*b2M\x1b*b2W\x00\x80"
    )


@st.composite
def dot_patterns(draw):
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    inks = draw(st.sampled_from([("K",), CMYK]))
    width = draw(st.sampled_from([1, 9, 500, 512, 513, 1031, 2600, 4960]))
    shape = (len(inks), 70, (width + 7) // 8)
    run = draw(st.sampled_from([1, 3, 129, 300]))
    rows = random.integers(0, 256, shape, np.uint8)[..., np.arange(shape[2]) // run]
    rows[random.random(shape) < draw(st.sampled_from([0, 0.5, 0.99]))] = 0
    edits = random.random(shape) < draw(st.sampled_from([0.002, 0.1, 0.7]))
    for y in range(1, shape[1]):
        if random.random() < 0.7:
            rows[:, y] = np.where(edits[:, y], rows[:, y], rows[:, y - 1])
    rows[:, random.random(shape[1]) < 0.15] = 0
    return Sheet(width, shape[1], DPI, inks), np.unpackbits(rows, axis=2, count=width)


@given(dot_patterns())
def test_a_plain_reader_gets_the_dots_back_whatever_the_band_height(case):
    sheet, dots = case
    stream = stream_of([sheet], dots, Ticket())
    planes = (dots | dots[-1])[:3]
    rows = plain_rows(raster_of(stream), len(planes), sheet.row_bytes, sheet.height_px)
    assert np.array_equal(rows, np.packbits(planes, axis=2))
    assert (
        stream == stream_of([sheet], dots, Ticket(), 32) == stream_of([sheet], dots, Ticket(), 96)
    )


@pytest.mark.parametrize(("media", "width", "offset"), [("a4", 4960, 142), ("letter", 5100, 150)])
def test_the_raster_starts_at_the_logical_page(media, width, offset):
    dots = np.pad(noise(1, 8, width - 300) & 1, ((0, 0), (0, 0), (150, 150)))
    stream = stream_of([replace(A4, width_px=width, media=media)], dots)
    logical = dots[..., offset:-offset]
    assert b"\x1b*r%dS" % logical.shape[2] in stream
    rows = plain_rows(raster_of(stream), 1, (logical.shape[2] + 7) // 8, 8)
    assert np.array_equal(rows, np.packbits(logical, axis=2))


def test_a_row_of_noise_grows_by_less_than_one_percent():
    stream = stream_of([A4], noise(1, 64, 4960) & 1)
    assert len(raster_of(stream)) < 64 * (585 * 1.01 + len(b"\x1b*b590W")) + 16


def test_no_size_command_comes_before_a_back():
    sheets = [
        A4,
        replace(A4, back=True),
        replace(A4, width_px=5100, height_px=6600, media="letter"),
    ]
    stream = stream_of(sheets, np.zeros((1, 0, 1)), replace(OFFICE, duplex="short", tray="manual"))
    assert re.findall(rb"&l\d+[ASH]|\x0c", stream) == [
        *(b"&l2S", b"&l2H", b"&l26A", b"\x0c", b"\x0c", b"&l2A", b"\x0c")
    ]


def test_a_title_stays_text():
    title = 'a"\r\n@PJL SET COPIES=9\x1b%-12345X Größe 文'
    stream = stream_of([], None, replace(OFFICE, title=title, user=title))
    assert stream.count(b"\x1b%-12345X") == 3 and stream.count(b"@PJL") == stream.count(b"\r\n")
    assert b"""JOB NAME="a'  (at)PJL SET COPIES=9?%-12345X Gro?e ?"\r\n""" in stream


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (replace(A4, depth=Depth.FOUR_BIT), "not 4-bit"),
        (replace(A4, dpi=(1625.6, 1625.6)), "no resolution of 1625.6"),
        (replace(A4, height_px=40_000), "at most 32,767"),
    ],
)
def test_what_pcl_cannot_carry_is_refused(sheet, cause):
    with pytest.raises(ProfileError, match=cause):
        Pcl(OFFICE).check(sheet)


@pytest.mark.parametrize("profile", ["laserjet", "laserjet-color"])
@pytest.mark.parametrize("options", [{"raw": True, "duplex": "long"}, {"duplex": "short"}])
def test_decoding_gives_what_the_engine_would_mark(tmp_path, profile, options):
    pages = [page_of(noise(70, 333, 4, seed=seed), dpi=200) for seed in range(2)]
    stream = printed(pages, uncalibrated(profile), tmp_path / "job.pcl", **options)
    expected = screened(pages, uncalibrated(profile), **options)
    for (sheet, codes), (wanted_sheet, wanted) in zip(decoded(stream), expected, strict=True):
        assert sheet == wanted_sheet and codes.any() and np.array_equal(codes, wanted)


def test_a_profile_overrides_the_panel_settings_that_it_names_and_no_others(tmp_path):
    def settings(table):
        shipped = load_profile("laserjet").path.read_text()
        (tmp_path / "mine.toml").write_text(re.sub(r"(?m)^pjl = .*", table, shipped))
        job = printed([page_of(noise(8, 8))], tmp_path / "mine.toml", tmp_path / "job", raw=True)
        return re.findall(rb"@PJL SET ((?:RET|ECONOMODE|DENSITY)=.*)\r\n", job.read_bytes())

    assert settings(r"\g<0>") == [b"RET=OFF", b"ECONOMODE=OFF", b"DENSITY=3"]
    assert settings("pjl = { economode = true }") == [b"ECONOMODE=ON"]
    assert settings("") == []
    with pytest.raises(ProfileError, match=r"device\.pjl\.density must be from 1 to 5"):
        settings("pjl = { density = 0 }")
