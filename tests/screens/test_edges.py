from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import rip
from rip.core.raster import Band, Sheet
from rip.pipeline import bands
from rip.pipeline.screens import Screening
from rip.screens.edges import diffusion_weights, seam_weights
from tests.printing import noise, page_of, screened, uncalibrated

ENGINES = [
    ("laserjet-color", "clustered-stochastic"),
    ("laserjet-color", "clustered-color"),
    ("laserjet-color", "am"),
    ("laserjet-color", "aperiodic"),
    ("indigo", "clustered-color"),
    ("led-4bit", "supercell"),
    ("laserjet-pwm", "supercell"),
]


def with_edges(name, on=True):
    profile = uncalibrated(name, composite_black=False)
    return replace(profile, screen=replace(profile.screen, edges=on))


def tones(amounts, name="laserjet", screen="clustered-stochastic", on=True):
    """What black ink amounts from 0 to 1 are screened to."""
    profile = with_edges(name, on)
    grey = np.rint(255 - 255 * amounts).astype(np.uint8)
    solid = profile.engine.depth.solid
    return (rip.halftone(grey, screen, profile=profile) & solid) / solid


def plain_edges(amounts):
    """The pixels beside a step, for one ink whose rows are 65 pixels: a single vector."""
    here = amounts[:, :-1].astype(int)
    found, steps, changes = np.zeros(np.add(amounts.shape, 1), bool), [], 0
    for other in (amounts[:, 1:], np.vstack([amounts[1:], amounts[-1:]])[:, :-1]):
        rise, light = abs(here - other), np.minimum(here, other)
        steps.append(np.where(light == 0, (rise > 18) & (rise < 224), rise > 31))
        changes += ((rise > 2) & (rise < 224)).sum(axis=1)
    art = changes <= 3 * np.sum(steps, axis=(0, 2))
    for step, (down, across) in zip(steps, [(0, 1), (1, 0)], strict=True):
        y, x = np.nonzero(step & art[:, None])
        found[y, x] = found[y + down, x + across] = True
    return found[:-1, :-1]


def plain_strip(amounts, dots, near_edge, treatment):
    """One strip of a 1-bit engine, in cells of one pixel."""
    by_amount, noise_gain = treatment._tables[0][0][amounts].astype(int), treatment._tables[-1]
    tint = (amounts > 0) & (amounts < 255)
    zone, wants = np.pad(near_edge & tint, 2), np.pad(by_amount[..., 1], 2)
    for y, x in zip(*np.nonzero(tint & ~near_edge), strict=True):
        error = by_amount[y, x, 0] - 65536 * int(dots[y, x])
        wants[y : y + 5, x : x + 5] += seam_weights()[:, :5] * error >> 8
    for y, x in zip(*np.nonzero(zone), strict=True):
        mixed = (int(x - 2) * 0x9E3779B1 + int(y - 2) * 0x7FEB352D) % 2**32
        jitter = (((mixed ^ mixed >> 15) * 0x46CA68B % 2**32 >> 24) - 128) * noise_gain
        dots[y - 2, x - 2] = dot = wants[y, x] + by_amount[y - 2, x - 2, 2] + jitter >= 32768
        takers = ([y, y + 1, y + 1, y + 1], [x + 1, x - 1, x, x + 1])
        weights = diffusion_weights()[zone[takers] @ (1, 2, 4, 8)]
        wants[takers] += (wants[y, x] - 65536 * dot) * weights >> 12
    return dots


@given(seed=st.integers(0, 999), side=st.integers(1, 12), rough=st.sampled_from([1, 20]))
def test_the_kernels_equal_their_plain_twins(seed, side, rough):
    blocks = np.array([0, 25, 90, 110, 200, 255], np.uint8)[noise(32, 65, seed=seed) % 6]
    amounts = blocks.repeat(side, 0).repeat(side, 1)[:32, :65].copy()
    amounts[16:] -= np.minimum(noise(16, 65) % rough, amounts[16:])
    screening = Screening(uncalibrated("laserjet"), "clustered-stochastic", ("K",), False)
    sheet, treatment = Sheet(65, 32, (600, 600), ("K",)), screening.edge_treatment
    band = Band.at_device_resolution(0, amounts[..., None])
    codes = screening.halftoner.begin(sheet)(band)
    near_edge = ndimage.maximum_filter(plain_edges(amounts), 3)
    expected = plain_strip(amounts, codes.unpack(sheet)[0], near_edge, treatment)
    around = replace(band, top=-2, rows=np.pad(band.rows, 2, constant_values=-1))
    assert np.array_equal(treatment.refine(around, codes, sheet).unpack(sheet)[0], expected)


@pytest.mark.parametrize(("name", "screen"), ENGINES)
def test_only_tinted_pixels_near_a_step_change(name, screen):
    amounts = np.tile(np.linspace(0.1, 0.6, 300), (200, 1))
    amounts[60:140, 40:120], amounts[60:140, 180:260] = 0, 1
    changed = tones(amounts, name, screen) != tones(amounts, name, screen, on=False)
    shapes = (amounts == 0) | (amounts == 1)
    assert changed.any() and not (changed & shapes).any()
    assert not (changed & ~ndimage.maximum_filter(shapes, 9)).any()


@pytest.mark.parametrize(("name", "screen"), ENGINES)
@pytest.mark.parametrize("turned", [False, True])
def test_tinted_hairlines_stay_whole_and_keep_their_weight(name, screen, turned):
    width = 2 if name == "indigo" else 1
    amounts = np.zeros((200, 600))
    amounts[(np.arange(200) - 4) % 22 < width] = 0.3
    lines = tones(amounts.T, name, screen).T if turned else tones(amounts, name, screen)
    lines = lines[4::22]
    assert lines.mean() == pytest.approx(0.3, abs=0.02)
    assert max(np.diff(np.flatnonzero(line)).max() for line in lines) <= 8 * width


def test_stripes_near_the_ruling_print_without_blotches():
    y, x = np.mgrid[:256, :256]
    amounts = 0.33 + 0.28 * np.cos(2 * np.pi * 106 / 600 * (x + y) / np.sqrt(2))

    def blotches(on):
        return ndimage.gaussian_filter(tones(amounts, on=on) - amounts, 6)[20:-20, 20:-20].std()

    assert blotches(on=True) < 0.003 and blotches(on=False) > 0.01


def test_a_photographs_texture_keeps_the_masks_dots():
    texture = ndimage.gaussian_filter(noise(200, 300).astype(float), 1.5)
    amounts = (0.5 + 0.17 * (texture - texture.mean()) / texture.std()).clip(0.02, 0.98)
    assert (abs(np.diff(amounts)) > 0.13).mean() > 0.05
    assert (tones(amounts) != tones(amounts, on=False)).mean() < 0.02


def test_inks_of_one_amount_do_not_fall_dot_on_dot():
    samples = np.zeros((400, 400, 4), np.uint8)
    samples[:, np.arange(400) % 10 < 4, :2] = 77
    dots = rip.halftone(samples, profile=with_edges("laserjet-color")).astype(bool)
    assert (dots[..., 0] & dots[..., 1]).sum() / dots[..., 0].sum() < 0.55


@pytest.mark.parametrize("name", ["laserjet-color", "indigo", "led-4bit"])
@pytest.mark.parametrize(("dpi", "dtype"), [(None, np.uint8), (230, np.uint16)])
def test_the_dots_depend_on_neither_bands_nor_threads(monkeypatch, name, dpi, dtype):
    profile = with_edges(name)
    profile = replace(profile, engine=replace(profile.engine, max_sheet_mm=(300, 300)))
    blocks = noise(30, 30, 4).repeat(5, 0).repeat(3, 1).astype(dtype) * (np.iinfo(dtype).max // 255)
    page = page_of(blocks, dpi or profile.engine.resolution_dpi)
    options = {"media": "50x50mm", "mirror": True, "marks": bool(dpi)}
    expected = screened([page], profile, jobs=1, **options)[0][1]
    assert not np.array_equal(screened([page], profile, edges="off", **options)[0][1], expected)
    monkeypatch.setattr(bands, "BAND_BYTES", 1)
    assert np.array_equal(screened([page], profile, jobs=3, **options)[0][1], expected)


@pytest.mark.parametrize("options", [{"raw": True}, {"screen": "error-diffusion"}])
def test_raw_jobs_and_diffusing_screens_are_left_alone(options):
    page, profile = page_of(noise(20, 30).repeat(4, 0).repeat(4, 1)), with_edges("laserjet")
    on, off = (screened([page], profile, edges=e, **options)[0][1] for e in (True, False))
    assert np.array_equal(on, off)
