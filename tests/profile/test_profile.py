import re
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import ProfileError
from rip.core.raster import Depth
from rip.profile import Profile, load_profile, parse_profile, tables
from tests.support import FIXTURES, ROOT

VERSION_1 = FIXTURES / "profile-v1.toml"
TEXT = VERSION_1.read_text("utf-8")


def parse(text):
    return parse_profile(text, Path("mine.toml"))


def test_a_profile_of_version_1_still_opens():
    profile = load_profile(VERSION_1)
    assert profile.description == "Büro printer"
    assert profile.engine.resolution_dpi == (1200, 600)
    assert profile.engine.depth is Depth.TWO_BIT
    assert profile.engine.margins_mm.left == 6
    assert (profile.screen_for("C"), profile.screen_for("K")) == ("blue-noise", "error-diffusion")
    assert profile.color.ink_limit_percent == 260
    assert profile.curves["blue-noise"].curve("M").table(5).tolist() == [0, 0.2, 0.4, 0.7, 1]
    assert profile.curves["blue-noise"].curve("K").table(3).tolist() == [0, 0.5, 1]
    assert profile.model.exposure_gain == 1.2


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_profile_reads_the_same_however_an_editor_saved_it(encoding, line_end, tmp_path):
    path = tmp_path / "saved.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert replace(load_profile(path), path=VERSION_1) == load_profile(VERSION_1)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("resolution_dpi", "resolution", "'engine.resolution'; did you mean 'resolution_dpi'"),
        ("[color]", "[colour]", "did you mean 'color'"),
        ("left =", "lef =", "'engine.margins_mm.lef'; did you mean 'left'"),
        ("M = [", "m = [", "'curves.blue-noise.m'; did you mean 'M'"),
        ('"2-bit"', '"2bit"', "did you mean '2-bit'"),
        ('"letter"', '"leter"', "did you mean 'letter'"),
        ("= 260", '= "260"', "ink_limit_percent must be a number"),
        ("= 260", "= nan", "ink_limit_percent must be a number"),
        ("= 260", "= 2.6", "from 100 to 400"),
        ("= 260", "= 260,5", "not a profile in TOML.*line.*decimals with a point"),
        ("[color]", '[color]\nicc = "C:\\Users\\me.icc"', "'single quotes'"),
        ('"2-bit"', "\u201c2-bit\u201d", "quotes and spaces again"),
        ("[color]", '[color]\nicc = "\\u0000"', "color.icc cannot hold a NUL"),
        ("[1200, 600]", "[1200]", "must hold 2 values"),
        ("[0, 40, 100]", "[0, 40]", "M must have a value for each input"),
        ("[0, 40, 100]", "[0, 140, 100]", "never fall"),
        ('inks = "CMYK"', "", "'engine.inks' is missing"),
        ("format = 1", "format = 2", "needs a later release"),
    ],
)
def test_a_slip_is_named_with_its_key(right, wrong, message):
    assert right in TEXT
    with pytest.raises(ProfileError, match=f"mine.toml: .*{message}"):
        parse(TEXT.replace(right, wrong))


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(ProfileError, match="did you mean 'laserjet'"):
        load_profile("lazerjet")


def test_a_profile_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate((64 << 20) + 1)
    with pytest.raises(ProfileError, match="limit of 64 MB"):
        load_profile(tmp_path / "huge.toml")


def test_the_manual_names_every_key():
    manual = (ROOT / "docs" / "profiles.md").read_text("utf-8")
    kinds = [Profile, *filter(is_dataclass, vars(tables).values())]
    keys = {
        f.name for kind in kinds if kind.__module__.startswith("rip.profile") for f in fields(kind)
    }
    assert {key for key in keys - {"path"} if not re.search(rf"`\[?{key}\b", manual)} == set()


VALUES = st.sampled_from(
    [
        *("0", "-1", "1e400", "9" * 400, "inf", "true", '""', '"\\u0000"', "2020-01-01"),
        *("[]", "[[1]]", "[0, 0]", '["a"]', "{}", "{ a = 1 }", "[" * 2000),
    ]
)


@given(st.data())
def test_any_value_for_any_key_gives_a_profile_or_our_error(data):
    lines = TEXT.splitlines()
    for _ in range(2):
        number = data.draw(st.integers(0, len(lines) - 1))
        lines[number] = (
            f"{lines[number].partition('=')[0]}= {data.draw(VALUES | st.text(max_size=4))}"
        )
        try:
            assert parse("\n".join(lines)).format == 1
        except ProfileError as error:
            assert str(error).startswith("mine.toml: ")
