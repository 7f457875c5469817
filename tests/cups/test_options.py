import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import RipError, UsageError
from rip.cups.options import Offer, parse_options
from rip.cups.ppd import offered_screens, ppd_text
from rip.profile import load_profile, profile_files
from tests.cups.pages import write_profile
from tests.support import FIXTURES, peer, run_rip


def offer(name="laserjet-color"):
    return Offer.parse(ppd_text(load_profile(name), ["blue-noise"]), "queue.ppd")


def passes_cupstestppd(text):
    command = [peer("cupstestppd"), "-I", "filters", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.returncode == 0 and "PASS" in done.stdout


def test_options_are_split_as_cups_writes_them():
    text = r"""Collate nomirror title='a b\'c' x=a\ b media-col={a={b=1 c=2}} Duplex=None"""
    assert parse_options(text) == {
        "collate": "true", "mirror": "false", "title": "a b'c", "x": "a b",
        "media-col": "{a={b=1 c=2}}", "duplex": "None",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("text", "keyword", "choice"),
    [
        ("media=a5", "PageSize", "A5"),
        ("media=manual,na_letter_8.5x11in", "PageSize", "Letter"),
        ("media=by-pass-tray,A4", "InputSlot", "ByPassTray"),
        ("media=A4 PageSize=Legal", "PageSize", "Legal"),
        ("sides=two-sided-short-edge", "Duplex", "DuplexTumble"),
        ("print-color-mode=monochrome", "ColorModel", "Gray"),
        ("multiple-document-handling=separate-documents-collated-copies", "Collate", "True"),
        ("screen=Blue-Noise", "Screen", "blue-noise"),
    ],
)
def test_a_choice_is_known_by_its_ppd_name_and_by_its_ipp_name(text, keyword, choice):
    assert offer().asked(keyword, parse_options(text), pytest.fail) == choice


def test_a_custom_size_is_on_offer_only_where_the_engine_cuts_sheets():
    options, notices = parse_options("PageSize=Custom.10x12in"), []
    assert offer("indigo").asked("PageSize", options, pytest.fail) == "254x304.8mm"
    assert offer().asked("PageSize", options, notices.append) is None and len(notices) == 1


@pytest.mark.parametrize(("media", "warnings"), [("iso_b5_176x250mm", 1), ("manual", 0)])
def test_a_medium_that_is_not_on_offer_gets_one_warning_and_a_tray_none(media, warnings):
    notices = []
    assert offer().asked("PageSize", {"media": media}, notices.append) is None
    offer().asked("InputSlot", {"media": media}, notices.append)
    assert len(notices) == warnings


@given(st.lists(st.sampled_from([*"a=/.,'\"\\{} \n", "A4", "custom.", "1x1"])).map("".join))
def test_no_option_text_chooses_anything_but_what_is_offered(text):
    queue = Offer.parse((FIXTURES / "queue-1.ppd").read_text(), "queue.ppd")
    for keyword in ("Screen", "PageSize", "InputSlot"):
        for prefix in ("", f"{keyword}="):
            choice = queue.asked(keyword, parse_options(prefix + text), lambda _: None)
            assert choice in (None, *queue.choices[keyword])


@pytest.mark.parametrize("name", profile_files())
def test_each_profiles_ppd_passes_cupstestppd(name):
    assert passes_cupstestppd(ppd_text(load_profile(name), ["blue-noise"]))


def test_the_command_offers_media_sides_trays_colour_and_the_screens_that_suit(tmp_path):
    run_rip("cups", "ppd", "-p", "laserjet-color", "-o", tmp_path / "queue.ppd")
    text = (tmp_path / "queue.ppd").read_text()
    queue = Offer.parse(text, "queue.ppd")
    for keyword in ("PageSize", "Duplex", "InputSlot", "ColorModel", "Screen"):
        assert f"*{keyword}" in queue.choices["OpenUI"] and len(queue.choices[keyword]) > 1
    assert "error-diffusion" in queue.choices["Screen"] and "amfm" not in queue.choices["Screen"]
    assert queue.default("Screen") == "clustered-color" and '0 rip-filter"' in text


def test_a_screen_that_the_engine_cannot_use_is_not_offered_on_request():
    with pytest.raises(UsageError, match="cannot offer the screen 'amfm'"):
        offered_screens(load_profile("laserjet"), ["amfm"])


def test_a_medium_without_a_name_is_offered_by_its_size(tmp_path):
    path = write_profile(tmp_path / "roll.toml")
    text = ppd_text(load_profile(path), [])
    assert passes_cupstestppd(text)
    for asked in ("PageSize=110x150mm", "media=custom_roll_110x150mm", "media=Custom.11x15cm"):
        choice = Offer.parse(text, "").asked("PageSize", parse_options(asked), pytest.fail)
        assert choice == "110x150mm"


def test_a_profiles_name_stays_text_in_the_ppd(tmp_path):
    path = write_profile(tmp_path / 'é "x"\n*cupsFilter2: <1b>%41.toml')
    text = ppd_text(load_profile(path), [])
    assert passes_cupstestppd(text) and text.count("\n*cupsFilter2") == 4
    assert Offer.parse(text, "queue.ppd").values["RipProfile"] == str(path)


def test_a_ppd_of_version_1_still_opens_and_a_later_one_is_refused():
    text = (FIXTURES / "queue-1.ppd").read_text()
    assert Offer.parse(text, "queue.ppd").values["RipProfile"] == "ipp-mono"
    with pytest.raises(RipError, match="later release"):
        Offer.parse(text.replace('RipVersion: "1"', 'RipVersion: "2"'), "queue.ppd")
