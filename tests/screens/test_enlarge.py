from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import rip
from rip.core.raster import Band, Sheet
from rip.layout.placer import _phases, _source_of
from rip.pipeline import bands
from rip.screens.enlarge import Enlarger, cubic_weights
from tests.printing import noise, page_of, screened, uncalibrated


def plain_pass(samples, nearest, phases):
    """The interpolation along the first axis."""
    upper = nearest - (phases < 0)
    a, b, c, d = (samples[(upper + n).clip(0, len(samples) - 1)].astype(int) for n in range(-1, 3))
    weights = cubic_weights()[phases % 64].T[..., None, None].astype(int)
    total = (weights * [a, b, c, d]).sum(axis=0)
    smooth = (total + 32 >> 6).clip(np.minimum(b, c), np.maximum(b, c))
    two_valued = ((a == b) | (a == c)) & ((d == b) | (d == c))
    far_apart = abs(b - c) > (np.iinfo(samples.dtype).max + 1) * 3 // 4
    return np.where(two_valued | far_apart, samples[nearest], smooth).astype(samples.dtype)


def maps(pixels, extent):
    return _source_of(extent, 0, extent, pixels), _phases(extent, 0, extent, pixels)


def smoothly(samples, down, across):
    """Through the kernel, as (row, column, ink)."""
    enlarger = Enlarger(*down, *across)
    context = enlarger.context_rows
    band = Band(-context, samples, np.pad(down[0], context, constant_values=-1), across[0])
    sheet = Sheet(len(across[0]), len(down[0]), (600, 600), tuple("CMYK")[-samples.shape[2] :])
    return rip.enlarged(enlarger.enlarge(band), sheet).transpose(0, 2, 1)


@given(
    size=st.tuples(st.integers(1, 12), st.integers(1, 50), st.sampled_from([1, 4])),
    scales=st.tuples(st.floats(1, 7), st.floats(1, 7)),
    levels=st.sampled_from([3, 256]),
    dtype=st.sampled_from([np.uint8, np.uint16]),
    mirror=st.booleans(),
)
def test_the_kernel_equals_its_plain_twin(size, scales, levels, dtype, mirror):
    samples = (noise(*size).astype(int) % levels * (np.iinfo(dtype).max // levels)).astype(dtype)
    down, across = (maps(n, round(n * scale)) for n, scale in zip(size, scales, strict=False))
    across = tuple(each[::-1].copy() for each in across) if mirror else across
    wide = plain_pass(samples.swapaxes(0, 1), *across).swapaxes(0, 1)
    assert np.array_equal(smoothly(samples, down, across), plain_pass(wide, *down))


def test_on_a_fine_engine_line_art_keeps_every_edge_and_a_wave_stays_smooth():
    def dots(samples, enlarge):
        page = page_of(samples, 97, picture=True)
        return screened([page], uncalibrated("indigo"), enlarge=enlarge, mono=True, edges=False)[0][
            1
        ][0]

    code = 30 + 190 * (noise(20, 20) > 127).astype(np.uint8)
    assert np.array_equal(dots(code, "smooth"), dots(code, "nearest"))
    wave = np.tile(128 + 77 * np.cos(np.arange(36) * np.pi / 3 + 0.3), (36, 1))
    spectra = (abs(np.fft.rfft(dots(wave, how).mean(axis=0))) for how in ("smooth", "nearest"))
    smooth, blocks = (spectrum[30] / spectrum[6] for spectrum in spectra)
    assert smooth < 0.04 and blocks > 0.15


def test_a_ramp_comes_out_as_pillows_bicubic_does():
    samples = (40 + 9 * np.arange(12)[:, None] + 4 * np.arange(20)).astype(np.uint8)
    theirs = np.asarray(Image.fromarray(samples).resize((167, 100), Image.Resampling.BICUBIC))
    ours = smoothly(samples[..., None], maps(12, 100), maps(20, 167))[..., 0]
    assert abs(ours.astype(int) - theirs)[13:-13, 13:-13].max() <= 1


def smoothing(name):
    profile = uncalibrated(name)
    return replace(profile, screen=replace(profile.screen, enlarge="smooth", edges=False))


def dots(source, profile, **options):
    return screened([source], profile, **options)[0][1]


def test_a_coarse_picture_file_loses_its_stair_steps(tmp_path):
    wave = np.tile(np.rint(128 + 77 * np.cos(np.arange(72) * np.pi / 3)), (72, 1))
    Image.fromarray(wave.astype(np.uint8)).save(tmp_path / "wave.tif", dpi=(72, 72))

    def false_wave(**options):
        (plane,) = dots(tmp_path / "wave.tif", smoothing("laserjet"), **options)
        row = plane.sum(axis=0)[plane.any(axis=0)].astype(float)
        spectrum = abs(np.fft.rfft((row - row.mean()) * np.hanning(len(row))))
        return spectrum[60] / spectrum[12]

    assert false_wave() < 0.03 and false_wave(enlarge="nearest") > 0.15


@pytest.mark.parametrize("tones", [(0, 255), (70, 190)])
def test_a_two_valued_code_saved_with_8_bits_stays_crisp(tmp_path, tones):
    modules = np.array(tones, np.uint8)[noise(29, 29) % 2]
    Image.fromarray(modules).save(tmp_path / "code.png", dpi=(33, 33))
    source, profile = tmp_path / "code.png", smoothing("laserjet")
    assert np.array_equal(dots(source, profile), dots(source, profile, enlarge="nearest"))


def test_a_raster_that_is_no_picture_file_is_smoothed_only_on_request():
    page, profile = page_of(noise(40, 40), 150), smoothing("laserjet")
    nearest = dots(page, profile, enlarge="nearest")
    assert np.array_equal(dots(page, profile), nearest)
    assert not np.array_equal(dots(page, profile, enlarge="smooth"), nearest)


@pytest.mark.parametrize("options", [{}, {"scale": "fill", "mirror": True}, {"marks": True}])
def test_the_dots_depend_on_neither_bands_nor_threads(tmp_path, monkeypatch, options):
    picture = Image.fromarray(noise(50, 40, 3)).resize((150, 190))
    picture.save(tmp_path / "picture.png", dpi=(170, 170))
    options |= {"edges": "on", "media": "60x70mm"}
    profile = smoothing("laserjet-color")
    profile = replace(profile, engine=replace(profile.engine, max_sheet_mm=(300, 300)))
    expected = dots(tmp_path / "picture.png", profile, jobs=1, **options)
    monkeypatch.setattr(bands, "BAND_BYTES", 1)
    assert np.array_equal(dots(tmp_path / "picture.png", profile, jobs=3, **options), expected)
