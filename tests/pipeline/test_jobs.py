import io
import threading
from dataclasses import replace

import numpy as np
import pytest

from rip.core.errors import Cancelled, InputError, ProfileError, RipError, UsageError
from rip.core.job import Job, Monitor, PageRanges
from rip.devices.decode import decode_stream
from rip.pipeline import bands, print_job
from rip.profile import load_profile, profile_files
from rip.profile.tables import Calibration, Screens
from tests.printing import decoded, noise, page_of, printed, screened, uncalibrated


def numbered(number, width=16):
    """A page that has as many dots as its number."""
    samples = np.full((4, width), 255)
    samples[0, :number] = 0
    return page_of(samples)


def content(path):
    return (
        [file.read_bytes() for file in sorted(path.iterdir())]
        if path.is_dir()
        else path.read_bytes()
    )


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"copies": 3}, [1, 2, 3] * 3),
        ({"copies": 2, "collate": False}, [1, 1, 2, 2, 3, 3]),
        ({"duplex": "long"}, [1, 2, 3]),
        ({"duplex": "short", "copies": 2}, [1, 2, 3, 0] * 2),
        ({"duplex": "long", "copies": 2, "collate": False}, [1, 2, 1, 2, 3, 0, 3, 0]),
    ],
)
def test_copies_come_out_once_each_and_start_on_a_fresh_sheet(tmp_path, options, order):
    pages = [numbered(number) for number in (1, 2, 3)]
    result = decoded(printed(pages, "laserjet", tmp_path / "job.pcl", raw=True, **options))
    assert [codes.sum() for _, codes in result] == order
    assert [sheet.back for sheet, _ in result] == [
        "duplex" in options and n % 2 == 1 for n in range(len(order))
    ]


def test_a_page_of_another_size_does_not_go_on_the_back():
    result = screened(
        [numbered(1), numbered(2, 24), numbered(3, 24)], "laserjet", raw=True, duplex="long"
    )
    assert [(codes.sum(), sheet.back) for sheet, codes in result] == [
        (1, False),
        (0, True),
        (2, False),
        (3, True),
    ]


@pytest.mark.parametrize(
    ("profile", "screen"),
    [(name, None) for name in profile_files()] + [("indigo", "error-diffusion")],
)
def test_the_bytes_depend_on_neither_threads_nor_band_height(
    tmp_path, monkeypatch, profile, screen
):
    samples = noise(150, 210, 3)
    samples[40:90] = 255
    results = []
    for threads, band_bytes in ((1, 1 << 30), (3, 1), (2, 200_000)):
        monkeypatch.setattr(bands, "BAND_BYTES", band_bytes)
        options = {
            "jobs": threads,
            "screen": screen,
            "media": "a5" if profile != "indigo" else None,
        }
        results.append(
            content(printed([page_of(samples, 437)], profile, tmp_path / str(threads), **options))
        )
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("screen", ["clustered-stochastic", "blue-noise"])
@pytest.mark.parametrize("profile", ["laserjet", "indigo"])
def test_raw_levels_cover_their_share_and_stack(profile, screen):
    levels = np.arange(256, dtype=np.uint8).repeat(256)[:, None].repeat(256, axis=1)
    ((_, codes),) = screened([page_of(255 - levels)], profile, raw=True, screen=screen)
    tiles = codes[-1].reshape(256, 256, 256)
    assert np.abs(tiles.mean(axis=(1, 2)) - np.arange(256) / 255).max() < 0.002
    assert not tiles[0].any() and tiles[255].all() and (tiles[1:] >= tiles[:-1]).all()


def test_16_bit_input_reaches_the_screen_with_more_than_256_levels():
    levels = np.arange(30_000, 30_256, 16, dtype=np.uint16).repeat(256)[:, None].repeat(256, axis=1)
    ((_, codes),) = screened([page_of(levels)], "laserjet", raw=True)
    assert len(set(codes.reshape(16, -1).sum(axis=1))) == 16


def test_each_ink_takes_its_own_screen_and_that_screens_curve():
    halved = Calibration(input=(0, 50, 100), K=(0, 25, 100), C=(0, 10, 100))
    screens = Screens(default="clustered-stochastic", K="blue-noise")
    profile = replace(uncalibrated("indigo"), screen=screens, curves={"blue-noise": halved})
    page, notices = page_of(np.full((256, 256, 4), 102), dpi=1625.6), []
    ((_, codes),) = screened([page], profile, notices)
    assert codes.mean(axis=(1, 2)) == pytest.approx([0.4, 0.4, 0.4, 0.2], abs=0.001)
    assert notices == [
        "indigo has no tone curves for 'clustered-stochastic': it prints uncorrected"
    ]
    blue = screened([page_of(np.full((256, 256), 204))], "indigo", raw=True, screen="blue-noise")
    assert np.array_equal(codes[3], blue[0][1][3])


def test_composite_black_knocks_out_colour_and_takes_in_three_inks():
    inks = np.array([[[1, 0, 0, 1], [1, 1, 1, 0], [0, 1, 1, 0]]]) * 255
    ((_, codes),) = screened([page_of(inks)], "laserjet-color", raw=True)
    assert codes[:, 0].T.tolist() == [[0, 0, 0, 1], [0, 0, 0, 1], [0, 1, 1, 0]]


def test_mono_sends_a_colour_printer_one_plane(tmp_path):
    red = page_of(np.full((8, 8, 3), (255, 0, 0)), dpi=10)
    ((sheet, codes),) = decoded(printed([red], "laserjet-color", tmp_path / "job.pcl", mono=True))
    assert sheet.inks == ("K",) and codes.any()


def test_a_cancel_in_mid_page_closes_the_stream_though_the_input_has_stalled(tmp_path, capfdbinary):
    monitor, never = Monitor(), threading.Event()

    def read(top, bottom):
        if top > 3000:
            threading.Timer(0.2, monitor.cancel.set).start()
            never.wait(20)
        return np.zeros((bottom - top, 4960, 1), np.uint8)

    page = page_of(np.zeros((7014, 4960), np.uint8), read=read, sequential=True)
    with pytest.raises(Cancelled):
        print_job([page], load_profile("laserjet"), "-", Job(), monitor)
    never.set()
    (side,) = [
        side.whole() for side in decode_stream(io.BytesIO(capfdbinary.readouterr().out), "-")
    ]
    assert side[0, 200, 200] and not side[0, 4000:].any()


@pytest.mark.parametrize("profile", ["laserjet", "indigo"])
def test_a_fault_on_a_later_page_leaves_nothing_behind(tmp_path, profile):
    def read(_top, _bottom):
        raise InputError("second.tif: truncated")

    with pytest.raises(InputError, match=r"second\.tif: truncated"):
        printed([numbered(1), replace(numbered(2), read=read)], profile, tmp_path / "out", raw=True)
    assert not list(tmp_path.iterdir())


def test_what_the_engine_lacks_is_refused():
    with pytest.raises(ProfileError, match="one side only"):
        screened([numbered(1)], uncalibrated("laserjet", duplex=False), duplex="long")
    with pytest.raises(ProfileError, match="no tray 'main'"):
        screened([numbered(1)], "indigo", tray="main")


def test_page_ranges_hold_what_they_name():
    assert [n for n in range(1, 13) if n in PageRanges.parse("-2, 7,4-5,11-")] == [
        1,
        2,
        4,
        5,
        7,
        11,
        12,
    ]


@pytest.mark.parametrize(
    "options",
    [
        *({"pages": pages} for pages in ("", "0", "3-1", "a", "1,,2", "1 2", "-")),
        *({"scale": scale} for scale in ("big", "50", "0%")),
        *({"media": "a44"}, {"copies": 0}, {"duplex": "both"}, {"jobs": 0}),
        {"raw": True, "scale": "fit"},
    ],
)
def test_a_wrong_option_is_a_usage_error(options):
    with pytest.raises(UsageError):
        Job(**options)


def test_copies_have_a_limit():
    with pytest.raises(RipError, match="limit of 9,999"):
        Job(copies=10_000)
