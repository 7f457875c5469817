from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.dot_test import draw_dot_test
from rip.codecs.ipp import Tag
from rip.core.errors import ProfileError
from rip.core.job import Job
from rip.core.raster import Page, Space
from rip.emulator.model import PrintModel
from rip.pipeline import screen_pages
from rip.profile import load_profile
from tests.codecs.cups_raster.peers import libcups_pages
from tests.support import run_rip
from tests.transports.ipp.printers import CREATE, mock_printer

PROFILE = load_profile("ipp-mono")
SMALL = replace(PROFILE, engine=replace(PROFILE.engine, media=("a6",)))


def dots_of(page, screen=None):
    [dots] = (side.whole() for side in screen_pages([page], SMALL, Job(raw=True, screen=screen)))
    return dots


def test_the_word_shows_when_dots_are_kept_and_vanishes_when_they_are_screened_again():
    kept = dots_of(draw_dot_test(SMALL))[0]
    blocks = kept[:3456, :2432].reshape(108, 32, 76, 32).swapaxes(1, 2).reshape(-1, 32, 32)
    rows, columns = np.indices((32, 32))
    word, ground = (
        next(b for b in blocks if np.array_equal(b, p % 2) or np.array_equal(b, 1 - p % 2))
        for p in (rows + columns, rows)
    )

    def screened_again(dots):
        grey = sum(np.roll(dots, shift, (0, 1)) for shift in np.ndindex(2, 2)) * 255.0 / 4
        return dots_of(Page.from_array(np.tile(np.uint8(grey), (4, 4)), Space.BLACK), "am")[0]

    def contrast(*patches):
        model = PrintModel.for_profile(SMALL)
        return np.ptp([model.lab(np.tile(each, (2, 2))[np.newaxis])[0] for each in patches])

    assert contrast(word, ground) > 3 and contrast(*map(screened_again, (word, ground))) < 0.2


def test_the_command_needs_no_profile_for_an_ipp_printer(tmp_path):
    with mock_printer(
        (Tag.MIME_TYPE, "document-format-supported", "image/urf"),
        (Tag.KEYWORD, "urf-supported", ["W8", "SRGB24", "RS150"]),
        (Tag.KEYWORD, "media-supported", "iso_a5_148x210mm"),
    ) as printer:
        run_rip("profile", "test-page", "-o", printer.uri)
    (tmp_path / "job").write_bytes(*printer.documents)
    [(header, lines)] = libcups_pages(tmp_path / "job")
    assert header["width"] == 874 and printer.request(CREATE).first("media") == "iso_a5_148x210mm"
    assert len(np.unique(lines.reshape(-1, 3) @ [1, 256, 65536])) == 8


def test_pixels_need_not_be_square_but_the_sheet_must_have_room():
    wide = replace(SMALL, engine=replace(SMALL.engine, resolution_dpi=(200.0, 100.0)))
    page = draw_dot_test(wide)
    inked = np.nonzero(page.read(0, page.height_px).any(axis=(0, 2)))[0]
    assert (inked[0], page.width_px - inked[-1]) == pytest.approx((63, 63), abs=2)
    with pytest.raises(ProfileError, match="too small"):
        draw_dot_test(replace(SMALL, engine=replace(SMALL.engine, media=("50x50mm",))))
