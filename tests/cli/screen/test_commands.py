import json
from contextlib import chdir

import pytest
from click.testing import CliRunner

from rip.cli.root import root
from rip.screens.file import read_screen
from tests.support import error_line


@pytest.fixture
def rip(tmp_path):
    def run(line):
        with chdir(tmp_path):
            result = CliRunner().invoke(root, ["screen", *line.split()], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_the_list_names_each_screen_once_with_its_resolutions(rip):
    screens = {screen["name"]: screen for screen in json.loads(rip("list --json"))}
    assert [design["dpi"][0] for design in screens["am"]["designs"]] == [600, 1625.6]
    assert [line.split()[0] for line in rip("list").splitlines()[1:]] == list(screens)


def test_a_screen_goes_out_comes_in_and_is_analysed_and_drawn(rip, tmp_path):
    rip("export clustered-stochastic -p laserjet --ink m --format tiff -o out")
    rip("import out --dpi 1200x600 -o mine.npz")
    assert read_screen(tmp_path / "mine.npz").dpi == (1200, 600)
    report = json.loads(rip("analyze mine.npz -p laserjet --levels 10,25% --json --html a.html"))
    assert [level["level_percent"] for level in report["levels"]] == [10, 25]
    assert "The screen mine" in (tmp_path / "a.html").read_text()
    assert "cluster px" in rip("analyze mine.npz -p laserjet --levels 10")
    sheet = rip("compare out -p laserjet --screen mine.npz,am --screen blue-noise --json")
    assert json.loads(sheet) == {"file": "compare.png", "screens": ["mine", "am", "blue-noise"]}


def test_a_foreign_screen_file_gets_one_line_that_names_it(tmp_path):
    (tmp_path / "a.npz").write_text("not a screen")
    assert "a.npz: not a screen file" in error_line("screen", "analyze", tmp_path / "a.npz")


def test_an_import_does_not_replace_the_image_that_it_reads(rip, tmp_path):
    rip("export blue-noise -o a.png")
    line = error_line("screen", "import", "a.png", "-o", "./a.png", status=2, cwd=tmp_path)
    assert "is being read" in line
