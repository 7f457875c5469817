import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner

from rip.cli.screen.design import command
from rip.core.errors import UsageError
from rip.screens.file import read_screen
from tests.support import ROOT, error_line, run_rip


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def design(line):
    return CliRunner().invoke(command, line.split(), catch_exceptions=False)


def test_a_designed_screen_prints():
    line = "clustered-stochastic --dpi 600 --ruling 120 --size 32 --seed 3 --min-dot 2 -o my.npz"
    assert run_rip("screen", "design", *line.split()).stderr == ""
    tifffile.imwrite("grey.tif", np.full((32, 32), 255 - 64, np.uint8))
    run_rip(
        *["print", "grey.tif", "-p", "laserjet", "--raw", "--format", "tiff"],
        "--screen=my.npz",
        "-oout",
    )
    dots = tifffile.imread("out/page-0001-K.tif")
    assert np.array_equal(dots, read_screen("my.npz").ranks() < 257)


def test_the_ruling_and_angle_reached_are_reported():
    line = "am --dpi 1200x600 --lpi 100 --angle 45 --shape line -o am.npz"
    report = json.loads(design(f"{line} --json").stdout)
    assert report["dpi"] == [1200, 600]
    assert report["size_px"] == list(read_screen("am.npz").ranks().shape[::-1])
    assert report["ruling_lpi"]["K"] == pytest.approx(100, rel=0.01)
    assert f"K {report['ruling_lpi']['K']:g}\n" in design(line).stdout


def test_a_profile_gives_the_resolution():
    design("clustered-stochastic -p indigo --size 32 -o a.npz")
    screen = read_screen("a.npz")
    assert (screen.dpi, screen.facts["ruling_lpi"]) == ((1625.6, 1625.6), 270)


def test_a_recipe_designs_its_screen_again_or_with_changes():
    design("--recipe aperiodic -o a.npz")
    shipped = read_screen(ROOT / "profiles" / "screens" / "aperiodic.npz")
    assert read_screen("a.npz").to_bytes() == shipped.to_bytes()
    design("aperiodic --recipe a.npz --seed 4 --set size_px=16 --set variant=paper -o b.npz")
    recipe = read_screen("b.npz").recipe
    assert recipe.seed == 4
    assert recipe.parameters == {**shipped.recipe.parameters, "size_px": 16, "variant": "paper"}


def test_a_recipe_taken_to_another_resolution_gets_a_ruling_that_suits_it():
    design("clustered-stochastic --size 32 --lpi 100 -o a.npz")
    design("--recipe a.npz --dpi 1200 -o b.npz")
    design("--recipe a.npz --dpi 600 -o c.npz")
    assert [read_screen(f"{name}.npz").facts["ruling_lpi"] for name in "bc"] == [221, 100]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("blue-noise --lpi 100", "blue-noise takes no --lpi; it takes --seed, --dpi, --size"),
        ("clustered-stochastik", "did you mean 'clustered-stochastic'"),
        ("", "name a method"),
        ("am --recipe blue-noise", "designed by blue-noise, not by am"),
        ("am -p indigo --dpi 600", "not the resolution of indigo"),
        ("am --set shap=line", "did you mean 'shape'"),
        ("am --set shape", "KEY=VALUE"),
        ("amfm --dpi 1200", "from a profile"),
    ],
)
def test_a_wrong_call_says_what_would_be_right(line, words):
    with pytest.raises(UsageError, match=words):
        design(f"{line} -o a.npz")


@pytest.mark.parametrize("option", ["--dpi 600x", "--dpi 1x2x3", "--angle steep", "--seed -1"])
def test_a_value_that_cannot_be_read_is_a_wrong_call(option):
    assert design(f"am {option} -o a.npz").exit_code == 2


def test_an_impossible_design_fails_in_one_line_and_keeps_the_old_file():
    Path("a.npz").write_text("old")
    assert "above half" in error_line("screen", "design", "am", "--lpi", "400", "-o", "a.npz")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.npz", "old")]
