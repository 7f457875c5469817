from pathlib import Path

import pytest

from rip import Job, load_profile
from rip.watch.outputs import destination_for, output_folder, proof_for


@pytest.mark.parametrize("name", ["-", "/dev/null", "/dev/usb/lp9", "socket://a", "hotfolder:a"])
def test_a_printer_or_a_stream_is_not_a_folder(name):
    assert output_folder(name) is None


def test_two_watchers_never_choose_the_same_name(tmp_path):
    arguments = "a", tmp_path.as_uri(), load_profile("laserjet"), Job()
    with destination_for(*arguments) as one, destination_for(*arguments) as other:
        assert [Path(one).name, Path(other).name] == ["a.pcl", "a-2.pcl"]
    assert not list(tmp_path.iterdir())


def test_each_proof_gets_a_folder_which_a_failed_job_does_not_leave(tmp_path):
    with proof_for("a", tmp_path / "page.png") as proof:
        proof.touch()
    with proof_for("a", tmp_path / "page.png") as proof:
        assert proof == tmp_path / "a-2" / "page.png"
    assert sorted(tmp_path.rglob("*")) == [tmp_path / "a", tmp_path / "a" / "page.png"]
