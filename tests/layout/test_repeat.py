import numpy as np
import pytest
from scipy import ndimage

from rip.core.errors import RipError
from tests.printing import page_of, screened, uncalibrated, with_spots

PER_MM = 10
PROFILE = uncalibrated("film", resolution_dpi=(254, 254), blank_plates=True)


def card(width=40, height=20, bleed=2):
    """Cyan with its bleed, magenta to the trim, and a black dot in the top left corner."""
    art = np.zeros(((height + 2 * bleed) * PER_MM, (width + 2 * bleed) * PER_MM, 4), np.uint8)
    trim = art[
        bleed * PER_MM : (bleed + height) * PER_MM, bleed * PER_MM : (bleed + width) * PER_MM
    ]
    art[..., 0] = trim[..., 1] = trim[10:30, 10:30, 3] = 255
    trim_pt = tuple(np.array([bleed, bleed, bleed + width, bleed + height]) * 72 / 25.4)
    return page_of(art, 254, trim_pt=trim_pt)


def boxes(plate):
    """Left, top, right and bottom of each patch, in millimetres."""
    found = ndimage.find_objects(ndimage.label(plate)[0])
    return np.array([(x.start, y.start, x.stop, y.stop) for y, x in found]) / PER_MM


def sides(pages, **options):
    options = {"screen": "blue-noise", "media": "150x100mm"} | options
    return [plates for _, plates in screened(pages, PROFILE, **options)]


def test_copies_are_spaced_by_their_trim_boxes_and_share_the_gap_for_their_bleeds():
    (plates,) = sides([card()], repeat="3x2", gap="3mm")
    expected = [(x, y, x + 40, y + 20) for y in (28.5, 51.5) for x in (12, 55, 98)]
    assert boxes(plates[1]) == pytest.approx(np.array(expected))
    assert boxes(plates[0]) == pytest.approx(np.array([(10, 26.5, 140, 73.5)]))


def test_the_gap_is_two_bleeds_unless_it_is_given():
    first, second = boxes(sides([card()], repeat="2x1")[0][1])
    assert second[0] - first[2] == pytest.approx(4)


@pytest.mark.parametrize(("media", "count", "width"), [("132x48mm", 6, 40), ("48x90mm", 4, 20)])
def test_fill_turns_the_page_if_more_copies_fit_that_way(media, count, width):
    found = boxes(sides([card()], repeat="fill", media=media)[0][1])
    assert len(found) == count and found[:, 2] - found[:, 0] == pytest.approx(width)


@pytest.mark.parametrize("media", ["141x63mm", "53x97mm"])
def test_backs_line_up_with_fronts_and_are_head_to_head(media):
    front, back = sides([card(), card()], repeat="fill", media=media, duplex="long")
    seen_through = back[..., ::-1]
    assert np.array_equal(front[1], seen_through[1])
    # Through the sheet, the back's dot is at the other end of the front's top edge.
    apart = np.abs(boxes(front[3])[:, None] - boxes(seen_through[3])).sum(axis=2) / 2
    along = np.abs(boxes(front[3])[:, None] - boxes(seen_through[3])).min(axis=2)
    assert (np.isclose(apart, 36) & (along == 0)).any(axis=1).all()


def test_crop_marks_point_at_every_cut():
    (plates,) = sides([card()], repeat="2x2", gap="6mm", marks=True)
    above, beside = plates[2][round(22.5 * PER_MM)], plates[2][:, round(27.5 * PER_MM)]
    assert np.flatnonzero(above) / PER_MM == pytest.approx([32, 72, 78, 118], abs=0.11)
    assert np.flatnonzero(beside) / PER_MM == pytest.approx([27, 47, 53, 73], abs=0.11)


def test_a_stream_is_read_once_and_its_spots_are_repeated_with_it():
    page, rows_read = card(), []

    def read(top, bottom):
        rows_read.extend(range(top, bottom))
        return page.read(top, bottom)

    stream = with_spots(page, Gold=page.read(0, page.height_px)[..., 3])
    stream = type(page)(**vars(stream) | {"read": read, "sequential": True})
    (plates,) = sides([stream], repeat="fill", media="48x90mm")
    assert rows_read == list(range(page.height_px)) and np.array_equal(plates[4], plates[3])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"repeat": "9x9"}, "only 6x2 copies fit|only 3x4 copies fit"),
        ({"repeat": "fill", "media": "20x20mm"}, "not one copy fits"),
        ({"repeat": "101x100"}, "limit of 10,000"),
        ({"repeat": "0x2"}, "not fill, or columns by rows"),
        ({"repeat": "fill", "scale": "fit"}, "--scale"),
        ({"gap": "4mm"}, "add --repeat"),
    ],
)
def test_a_repeat_that_cannot_be_made_is_refused(options, cause):
    with pytest.raises(RipError, match=cause):
        sides([card()], **options)
