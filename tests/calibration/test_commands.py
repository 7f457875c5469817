"""Slips in a call that would cost a profile or an hour's readings."""

import click
import pytest

from rip.cli.calibrate.options import NumberRange
from rip.core.errors import UsageError
from tests.calibration.support import printed, rip, saved


@pytest.mark.parametrize(
    "call",
    [
        "chart -o mine.toml",
        "chart -o chart.pcl --reference mine.toml",
        "chart -o chart.pcl --reference chart.ti3",
        "measure chart.pcl -o mine.toml",
        "measure chart.pcl -o chart.ti2",
        "fit chart.ti3 -o -",
        "verify chart.ti3 --report mine.toml",
        "verify chart.ti3 --report -",
        "icc chart.ti3 -o mine.toml",
    ],
)
def test_an_output_in_the_wrong_place_changes_nothing(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rip("profile", "new", "mine.toml", "--from", "laserjet-color")
    saved(printed(), tmp_path / "chart.ti3")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    with pytest.raises(UsageError):
        rip("calibrate", *call.split(), "-p", "mine.toml")
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


def test_nan_is_in_no_range():
    with pytest.raises(click.BadParameter, match="not a number"):
        NumberRange(0, 10).convert("nan", None, None)
