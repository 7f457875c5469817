import pytest

from rip import Job, UsageError
from rip.watch.options import options_for


def options(root, text, encoding="utf-8"):
    (root / "sub").mkdir(exist_ok=True)
    (root / "sub" / "options.toml").write_text(text, encoding)
    return options_for(root / "sub" / "a.pdf", root, "laserjet", Job(mirror=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_subfolder_adds_to_the_options_of_the_command(tmp_path, encoding):
    text = 'profile = "indigo"\r\npages = 3\nrender-dpi = 300\nscreen = "am"\ntitle = "Été"'
    job = Job(mirror=True, pages="3", render_dpi=300, screen="am", title="Été")
    assert options(tmp_path, text, encoding) == ("indigo", job)


def test_an_inner_folder_overrides_an_outer_one_and_names_files_beside_itself(tmp_path):
    options(tmp_path, "copies = 2\nmono = true")
    (inner := tmp_path / "sub" / "inner").mkdir()
    (inner / "press.icc").touch()
    (inner / "._x.toml").write_text("left by macOS")
    (inner / "x.toml").write_text('copies = 3\ninput_profile = "press.icc"')
    _, job = options_for(inner / "a.pdf", tmp_path, None, Job())
    assert job == Job(copies=3, mono=True, input_profile=inner / "press.icc")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('output = "elsewhere"', "is a destination"),
        ('proof = "a.png"', "is a destination"),
        ('farm = "tcp://127.0.0.1:1"', "is a destination"),
        ('input-profile = "../outside.icc"', "outside this subfolder"),
        ('device-link = "link.icc"', "outside this subfolder"),
        ('screen = "/outside.npz"', "outside this subfolder"),
        ('screen = "../outside"', "unknown screen"),
        ('screen = "mine.npz"', "no such file"),
        ("screen = 5", "in quotes"),
        ('profile = "../laserjet.toml"', "not the name of an installed profile"),
        ("copise = 2", "did you mean 'copies'"),
        ('copies = "two"', "copies must be a whole number"),
        ("duplex = long", "line 1"),
    ],
)
def test_a_wrong_or_forbidden_option_is_named_with_its_file(tmp_path, text, message):
    (tmp_path / "sub").mkdir()
    (tmp_path / "outside.icc").touch()
    (tmp_path / "sub" / "link.icc").symlink_to("../outside.icc")
    with pytest.raises(UsageError, match=rf"options\.toml: .*{message}"):
        options(tmp_path, text)


def test_two_options_files_are_refused(tmp_path):
    options(tmp_path, "")
    (tmp_path / "sub" / "old.toml").touch()
    with pytest.raises(UsageError, match="keep one options file"):
        options(tmp_path, "")
