"""Spot inks from a page's planes to plates, manifests and film."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

import rip
from rip.calibration.colorimetry import delta_e00
from rip.color import cms
from rip.core.errors import InputError, ProfileError, UsageError
from rip.core.inks import CMYK
from rip.profile import load_profile
from rip.profile.press import SpotInk
from tests.printing import decoded, page_of, printed, screened, uncalibrated, with_spots
from tests.support import error_line, peer, run_rip

PRESS = uncalibrated("indigo-7")
AWKWARD = '../Ünï "x" %d\\(*)'


def flat(cmyk=(0, 0, 255, 0), dpi=(1625.6, 1625.6), side=512, **spots):
    return with_spots(page_of(np.tile(cmyk, (side, side, 1)), dpi), **spots)


def coverage(page, profile=PRESS, notices=None, **options):
    ((sheet, plates),) = screened([page], profile, notices, **options)
    return {ink: round(100 * plate.mean()) for ink, plate in zip(sheet.inks, plates, strict=True)}


def inked(page, *arguments, **options):
    return {ink: share for ink, share in coverage(page, *arguments, **options).items() if share}


def test_the_seven_station_press_is_the_press_with_three_more():
    seven, four = load_profile("indigo-7"), load_profile("indigo")
    engine = replace(seven.engine, spot_inks=None)
    assert replace(seven, path=four.path, description=four.description, engine=engine) == four


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"Y": 100, "Brand": 50}),
        ({"spots": "convert"}, {"C": 50, "Y": 100}),
        ({"spot": "brand=drop"}, {"Y": 100}),
        ({"spot": ["Brand = convert"]}, {"C": 50, "Y": 100}),
        ({"spot": {"Brand": "Silver"}}, {"Y": 100, "Silver": 50}),
        ({"spot": "Brand=Black"}, {"Y": 100, "K": 50}),
        ({"spot": "Brand=m"}, {"M": 50, "Y": 100}),
        ({"spots": "convert", "spot": "Brand=keep"}, {"Y": 100, "Brand": 50}),
        ({"mono": True}, {"K": 24}),
    ],
)
def test_a_spot_is_kept_converted_dropped_or_mapped(options, expected):
    assert inked(flat(Brand=(128, (1, 0, 0, 0))), **options) == expected


def test_a_four_station_press_converts_unless_it_is_asked_for_plates():
    page, notices = flat(Brand=(255, (1, 0, 0, 0))), []
    assert inked(page, uncalibrated("indigo"), notices) == {"C": 100, "Y": 100}
    assert notices == ["image: spot colours are converted to process inks: Brand"]
    assert inked(page, uncalibrated("indigo"), spots="keep") == {"Y": 100, "Brand": 100}
    with pytest.raises(ProfileError, match="takes none"):
        inked(page, uncalibrated("laserjet-color"), spots="keep")


def test_a_converted_spot_takes_its_colour_from_the_profile():
    teal = (55.0, -28.0, -12.0)
    profile = replace(load_profile("indigo"), spots={"BRAND": SpotInk(lab=teal)}, curves={})
    amounts = np.array([[*coverage(flat((0, 0, 0, 0), Brand=255), profile).values()]]) / 100
    printed_lab = cms.to_lab(amounts, profile.locate(profile.color.icc).read_bytes(), "absolute")
    assert delta_e00(printed_lab, np.array([teal]))[0] < 1.5


def test_converted_spots_keep_to_the_ink_limit():
    profile = replace(PRESS, color=replace(PRESS.color, ink_limit_percent=250))
    assert sum(coverage(flat((255, 0, 0, 255), Red=255), profile, spots="convert").values()) <= 251


def test_names_that_differ_in_case_or_spacing_are_one_ink():
    left = 255 * (np.arange(512) < 128)
    first, notices = flat(**{"PANTONE 185 C": left, "pantone 185c": left[::-1]}), []
    sides = screened([first, flat(**{"Pantone  185 C": 255})], PRESS, notices)
    assert [sheet.inks[4:] for sheet, _ in sides] == [("PANTONE 185 C",)] * 2
    assert sides[0][1][4].mean() == 0.5 and len(notices) == 2 and "one ink" in notices[0]


def test_a_cutting_line_prints_only_when_it_is_asked_for():
    page, notices = flat(CutContour=255), []
    assert inked(page, PRESS, notices) == {"Y": 100} and "cutting lines" in notices[0]
    assert inked(page, spot="cutcontour=keep") == {"Y": 100, "CutContour": 100}


def test_a_rule_for_a_spot_that_no_page_has_gets_a_notice():
    coverage(flat(Brand=255), PRESS, notices := [], spot="Brnad=Silver")
    assert notices == ["--spot names 'Brnad', but no page has such a spot colour"]


@pytest.mark.parametrize("rules", ["Brand", "=keep", ["Brand=A", "A=Brand"]])
def test_a_senseless_rule_is_refused(rules):
    with pytest.raises(UsageError):
        coverage(flat(Brand=255), spot=rules)


def test_too_many_spots_fail_before_any_plate_is_written_and_are_named(tmp_path):
    pages = [flat(A1=255, B2=255), flat(C3=255, D4=255)]
    with pytest.raises(ProfileError, match=r"4 spot inks \(A1, B2, C3, D4\).*takes 3.*--spots"):
        printed(pages, "indigo-7", tmp_path / "plates")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("screen", [None, "aperiodic", "clustered-stochastic"])
def test_no_spot_prints_dot_on_dot_with_another_ink(screen):
    page = flat((77, 77, 77, 77), A1=77, B2=77, C3=77)
    ((_, plates),) = screened([page], PRESS, screen=screen)
    likeness = np.corrcoef(plates.reshape(7, -1))[4:] - np.eye(7)[4:]
    assert np.abs(likeness).max() < 0.15


def angle_and_ruling(plate):
    spectrum = np.abs(np.fft.fft2(plate - plate.mean()))
    down, across = np.fft.fftfreq(len(plate))[[*np.unravel_index(spectrum.argmax(), plate.shape)]]
    return np.degrees(np.arctan2(-down, across)) % 90, np.hypot(down, across) * 1200


def test_film_has_only_the_inks_in_the_job_with_the_darkest_at_45_degrees():
    page = flat((0, 0, 0, 0), 1200, Pink=(100, (0, 0.6, 0, 0)), Blue=(100, (1, 0.6, 0, 0)), Gold=0)
    ((sheet, plates),) = screened([page], "film")
    assert sheet.inks == ("Pink", "Blue")
    assert [angle_and_ruling(plate)[0] for plate in plates] == pytest.approx([75, 45], abs=1)


def test_film_takes_a_ruling_and_an_angle_from_the_command_line(tmp_path):
    tifffile.imwrite(
        page := tmp_path / "grey.tif", np.full((300, 300), 170, np.uint8), resolution=(300, 300)
    )
    options = "--ruling", "55", "--angle", "22.5", "--shape", "elliptical", "--json"
    result = run_rip("print", page, "-p", "film", "-o", tmp_path / "film", *options)
    ((sheet, (plate,)),) = decoded(tmp_path / "film")
    assert angle_and_ruling(plate) == pytest.approx((22.5, 55), abs=1) and sheet.inks == ("K",)
    usage = json.loads(result.stdout)["ink_usage"][0]["K"]
    assert usage["coverage_percent"] == pytest.approx(100 * plate.mean(), abs=0.001)
    assert "only an am screen" in error_line(
        "print", page, "-p", "film", "-o", tmp_path / "film", "--screen", "blue-noise", *options
    )


def test_a_spot_has_its_own_screen_angle_and_curve():
    own = SpotInk(screen="am", angle_deg=15, input=(0, 50, 100), curve=(0, 30, 100))
    film = replace(load_profile("film"), spots={"Gold": own})
    ((_, plates),) = screened([flat((0, 0, 0, 128), 1200, gold=128)], film)
    assert plates.mean(axis=(1, 2)) == pytest.approx([0.5, 0.3], abs=0.01)
    assert [angle_and_ruling(plate)[0] for plate in plates] == pytest.approx([45, 15], abs=1)


def test_an_inks_name_stays_text_in_files_tags_and_the_manifest(tmp_path):
    page = flat(**{AWKWARD: 64, "金": 255, "K": 255})
    folder = printed([page], PRESS, tmp_path / "plates", compression="packbits")
    manifest = json.loads((folder / "manifest.json").read_text())
    (side,) = manifest["pages"]
    assert manifest["inks"] == [*CMYK, AWKWARD, "金", "K spot"] and manifest["format"] == 1
    assert [*side["plates"].values()][4:] == [
        f"page-0001-spot{name}.tif" for name in ("1-uni-x-d", "2", "3-k-spot")
    ]
    for ink in (AWKWARD, "金"):
        with tifffile.TiffFile(folder / side["plates"][ink]) as file:
            assert file.pages.first.tags["PageName"].value == ink
    assert side["ink_usage"]["金"] == {"coverage_percent": 100, "area_cm2": 0.64}
    ((sheet, plates),) = decoded(folder)
    expected_sheet, expected = screened([page], PRESS)[0]
    assert sheet == expected_sheet and np.array_equal(plates, expected)


def test_a_new_job_leaves_no_stale_spot_plate_and_a_lost_one_is_missed(tmp_path):
    printed([flat(Gold=255, Silver=255)], PRESS, tmp_path)
    (tmp_path / "page-0001-notes.tif").touch()
    printed([flat(Copper=255)], PRESS, tmp_path)
    assert [path.name for path in tmp_path.glob("*spot*")] == ["page-0001-spot1-copper.tif"]
    assert (tmp_path / "page-0001-notes.tif").exists()
    (tmp_path / "page-0001-spot1-copper.tif").unlink()
    with pytest.raises(InputError, match="missing"):
        decoded(tmp_path)


def test_a_back_may_have_other_inks_than_its_front():
    sides = screened([flat(Gold=255), flat()], PRESS, duplex="long")
    assert [(sheet.back, len(sheet.inks)) for sheet, _ in sides] == [(False, 5), (True, 4)]


def test_marks_register_and_name_every_plate_and_give_each_a_strip():
    film = uncalibrated("film", resolution_dpi=(300, 300))
    page = flat((255, 0, 0, 0), 100, 400, **{"PANTONE 185 C": 255})
    ((_, plates),) = screened([page], film, marks=True, screen="blue-noise")
    both, alone = plates.all(axis=0), plates.astype(bool) & ~plates.all(axis=0)
    assert both[:, :100].any() and both[:100].any()
    names, strips = alone[:, :100].sum(axis=(1, 2)), alone[:, -100:].sum(axis=(1, 2))
    assert names[1] > 2 * names[0] > 0 and strips[0] == pytest.approx(strips[1], rel=0.05)


@pytest.mark.parametrize("profile", ["indigo", "led-4bit", "laserjet-pwm"])
def test_ink_usage_is_the_mean_of_the_dots(tmp_path, profile):
    page, job = flat((30, 0, 255, 128), 600, 301), rip.Job(format="tiff", ink_usage=True, raw=True)
    (usage,) = rip.print_job(page, profile, tmp_path, job).ink_usage
    ((sheet, plates),) = decoded(tmp_path)
    means = 100 * (plates & sheet.depth.solid).mean(axis=(1, 2)) / sheet.depth.solid
    assert [each["coverage_percent"] for each in usage.values()] == pytest.approx(means, abs=0.001)


def test_ghostscript_gives_back_every_dot_of_the_films_in_a_pdf(tmp_path):
    pages = [flat((90, 0, 0, 0), 1200, 333, **{AWKWARD: 170}), flat((0, 0, 0, 40), 1200, 333)]
    films = printed(pages, "film", tmp_path / "films.pdf", title="a) \\ b")
    subprocess.run([peer("qpdf"), "--check", films], check=True, capture_output=True)
    command = [peer("gs"), "-q", "-sDEVICE=pbmraw", "-r1200", "-o", tmp_path / "%d.pbm", films]
    subprocess.run(command, check=True)
    expected = [plate for _, plates in screened(pages, "film") for plate in plates]
    drawn = [~np.asarray(Image.open(path)) for path in sorted(tmp_path.glob("*.pbm"))]
    assert len(drawn) == 3 and np.array_equal(drawn, expected)
