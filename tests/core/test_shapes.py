from dataclasses import replace

import numpy as np
import pytest

import rip
from rip.screens.plugged_in import CheckedHalftoner
from tests.printing import noise

SHEET = rip.Sheet(70, 8, (600, 600), ("K",))
BAND = rip.Band.at_device_resolution(0, noise(8, 70, 1))


@pytest.mark.parametrize(
    "fault",
    [
        {"samples": noise(8, 70, 4)},
        {"samples": noise(8, 70, 3)},
        {"samples": noise(8, 70)},
        {"samples": noise(7, 70, 1)},
        {"samples": noise(8, 69, 1)},
        {"samples": np.zeros((8, 70, 1))},
        {"samples": noise(8, 71, 1), "columns": np.arange(71)},
        {"columns": np.arange(0, 70, 2)},
        {"columns": np.r_[0:20, 20:0:-1]},
        {"columns": np.arange(70) - 1},
        {"rows": np.full(8, -2)},
        {"rows": np.full(8, 1 << 32)},
        {"rows": np.zeros((8, 1), int)},
        {"left": 1},
        {"left": -1},
        {"left": 0.0},
    ],
)
def test_a_band_that_does_not_fit_its_samples_or_its_sheet_is_refused(fault):
    with pytest.raises(rip.UsageError):
        rip.enlarged(replace(BAND, **fault), SHEET)


def test_a_band_may_hold_views_lists_and_either_byte_order():
    samples = noise(8, 140, 1).astype(">u2")[:, ::2]
    band = rip.Band(0, samples, list(range(8)), np.arange(70)[::-1])
    assert np.array_equal(rip.enlarged(band, SHEET)[:, 0], samples[:, ::-1, 0])


def through_a_plug_in(result, sheet=SHEET):
    class PlugIn:
        sequential = False

        def begin(self, sheet):
            return lambda band: result

    return CheckedHalftoner(PlugIn(), "theirs").begin(sheet)(BAND)


@pytest.mark.parametrize(
    "result",
    [
        None,
        rip.Codes(0, [[0]]),
        rip.Codes(32, noise(1, 8, 9)),
        rip.Codes(0, noise(4, 8, 9)),
        rip.Codes(0, noise(1, 7, 9)),
        rip.Codes(0, noise(1, 8, 70)),
        rip.Codes(0, np.zeros((1, 8, 9), bool)),
    ],
)
def test_ill_shaped_codes_from_a_plug_in_name_the_screen(result):
    with pytest.raises(rip.ScreenError, match="theirs"):
        through_a_plug_in(result)


def test_a_plug_in_cannot_return_an_undefined_pulse_code():
    with pytest.raises(rip.ScreenError, match="pulse code"):
        codes = rip.Codes(0, np.full((1, 8, 70), 200, np.uint8))
        through_a_plug_in(codes, replace(SHEET, depth=rip.Depth.PULSE))


def test_a_plug_ins_bits_past_the_sheet_are_cleared():
    solid = np.broadcast_to(np.uint8(255), (1, 8, 9))
    assert (through_a_plug_in(rip.Codes(0, solid)).planes[..., -1] == 0b11111100).all()
