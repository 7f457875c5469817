import json
import shutil
from dataclasses import replace

import pytest

from rip.core import paths
from rip.core.errors import OutputError, ProfileError, UsageError
from rip.profile import load_profile
from rip.profile.edit import Draft, files_named
from rip.profile.tables import Calibration
from tests.calibration.support import rip
from tests.support import FIXTURES

VERSION_1 = FIXTURES / "profile-v1.toml"
TEXT = VERSION_1.read_text("utf-8")
SHIPPED = sorted(path.stem for path in paths.shipped().glob("*.toml"))
CURVES = Calibration(source='a "b"\n', input=(0.0, 40.0, 100.0), M=(0.0, 30.5, 100.0))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RIP_CONFIG_DIR", str(tmp_path / "config"))


@pytest.mark.parametrize(
    "call",
    [
        ["mine.toml", "--from", "laserjet-color"],
        ["-p", "laserjet-color", "-o", "mine.toml"],
        ["laserjet-color", "-o", "mine.toml"],
    ],
)
def test_a_new_profile_is_its_source_to_the_letter(call, tmp_path):
    rip("profile", "new", *call)
    source = load_profile("laserjet-color").path
    assert (tmp_path / "mine.toml").read_text("utf-8") == source.read_text("utf-8")


def test_a_new_name_is_found_listed_and_shown():
    rip("profile", "new", "office", "--from", "laserjet", "--description", 'The "big" one')
    listed = {each["name"]: each for each in json.loads(rip("profile", "list", "--json").stdout)}
    assert listed.keys() == {*SHIPPED, "office"}
    assert listed["office"]["description"] == 'The "big" one'
    assert "# Across, down." in rip("profile", "show", "office").stdout
    shown = json.loads(rip("profile", "show", "office", "--json").stdout)
    assert (shown["engine"]["depth"], shown["color"]["intent"]) == ("1-bit", "relative")


def test_a_new_profile_replaces_nothing_unasked():
    rip("profile", "new", "office", "--from", "laserjet")
    with pytest.raises(OutputError, match="--force"):
        rip("profile", "new", "office", "--from", "indigo")
    with pytest.raises(UsageError, match="shipped"):
        rip("profile", "new", "indigo", "--from", "laserjet")
    assert load_profile("office").engine.inks == "K"


@pytest.mark.parametrize("place", ["a/copy.toml", "copy.toml", "b/c/copy.toml", "by-name"])
def test_the_files_that_a_profile_names_are_found_from_its_copy(place, tmp_path):
    (tmp_path / "a").mkdir()
    for name in ("own.npz", "press.icc", "fine.icc", "aim.csv"):
        (tmp_path / "a" / name).write_text(name)
    text = TEXT.replace('"error-diffusion"', '"own.npz"')
    text = text.replace("[color]", '[color]\nicc = "press.icc"')
    text = text.replace('target = "linear"', 'target = "aim.csv"\nicc = "fine.icc"')
    (tmp_path / "a" / "source.toml").write_text(text, "utf-8")
    rip("profile", "new", place, "--from", "a/source.toml")
    copy = load_profile(place)
    found = {copy.locate(file).read_text() for file in files_named(copy).values()}
    assert found == {"own.npz", "press.icc", "fine.icc", "aim.csv"}


def test_new_curves_keep_the_comments_beside_the_old():
    draft = Draft(load_profile(VERSION_1), "mine.toml")
    draft.set_curves("blue-noise", CURVES)
    assert "M = [0, 30.5, 100]  # A remark on magenta." in draft.text
    assert draft.save().curves["blue-noise"] == replace(CURVES, target="linear")


def test_new_keys_and_tables_go_before_the_comment_that_leads_the_next_table(tmp_path):
    text = TEXT.replace("[model]", "# The model.\n[model]").replace("[curves", "# Curves.\n[curves")
    (tmp_path / "source.toml").write_text(text, "utf-8")
    draft = Draft(load_profile("source.toml"), "mine.toml")
    draft.set(("color", "icc"), "press.icc")
    draft.set_curves("am", CURVES)
    assert 'icc = "press.icc"\n\n# Curves.\n[curves.blue-noise]' in draft.text
    assert "magenta.\n\n[curves.am]" in draft.text
    assert "30.5, 100]\n\n# The model.\n[model]" in draft.text


@pytest.mark.parametrize(
    "curves", ["", "curves = { am = { K = [0, 100] } }", "curves.am.K = [0, 100]", "curves = {}"]
)
def test_curves_can_be_added_however_the_table_was_written(curves, tmp_path):
    text = TEXT[: TEXT.index("[curves")].replace("[engine]", f"{curves}\n[engine]")
    (tmp_path / "source.toml").write_text(text, "utf-8")
    source = load_profile("source.toml")
    draft = Draft(source, "mine.toml")
    draft.set_curves("my screen.2", CURVES)
    assert draft.profile.curves == {**source.curves, "my screen.2": CURVES}
    assert draft.profile.engine == source.engine


def test_check_passes_a_sound_profile():
    report = json.loads(rip("profile", "check", VERSION_1, "--json").stdout)
    assert (report["ok"], report["screens_tried"]) == (True, ["blue-noise", "error-diffusion"])


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"error-diffusion"', '"eror-diffusion"', "did you mean 'error-diffusion'"),
        ('"error-diffusion"', '"blue-noise-adaptive"', "needs a 1-bit engine"),
        ('"error-diffusion"', '"gone.npz"', "screen.K names gone.npz, which is missing"),
        ('"cups"', '"cusp"', "did you mean 'cups'"),
        ('"cups"', '"pcl"', "(?<=toml: )PCL carries 1-bit"),
        pytest.param("[color]", f'[color]\nicc = "{"a" * 300}"', "missing", id="long name"),
        ("[color]", '[color]\nicc = "gone.icc"', "color.icc names gone.icc"),
        ("[color]", '[color]\nicc = "junk.icc"', "junk.icc"),
        ('source = "monday.ti3"', 'icc = "junk.icc"', "junk.icc"),
    ],
)
def test_check_finds_what_would_stop_a_job(right, wrong, message, tmp_path):
    shutil.copy(VERSION_1, "junk.icc")
    (tmp_path / "mine.toml").write_text(TEXT.replace(right, wrong), "utf-8")
    with pytest.raises(ProfileError, match=f"mine.toml: .*({message})"):
        rip("profile", "check", "mine.toml")


def test_check_points_out_curves_for_a_screen_that_is_not_there(tmp_path):
    (tmp_path / "mine.toml").write_text(
        TEXT.replace("curves.blue-noise", "curves.blu-noise"), "utf-8"
    )
    assert "did you mean 'blue-noise'" in rip("profile", "check", "mine.toml").stderr
