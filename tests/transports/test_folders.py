import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rip.core.errors import OutputError, UsageError
from rip.core.job import Job, Monitor
from rip.pipeline import print_job
from rip.profile import load_profile
from tests.printing import decoded, page_of, printed

BLACK = page_of(np.zeros((8, 8)))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_job_replaces_an_earlier_jobs_plates_and_nothing_else(tmp_path):
    printed([BLACK] * 3, "indigo", tmp_path, raw=True)
    (tmp_path / "notes.txt").write_text("mine")
    printed([BLACK], "laserjet", tmp_path, raw=True, format="tiff")
    assert names(tmp_path) == ["notes.txt", "page-0001-K.tif"]


def test_a_hot_folder_shows_nothing_of_a_job_until_it_is_whole(tmp_path):
    seen = []
    monitor = Monitor(
        page_sent=lambda _: seen.append([*tmp_path.glob("[!.]*"), *tmp_path.rglob("*.tif")])
    )
    job = Job(raw=True, title="../../a b\n")
    print_job([BLACK] * 2, load_profile("indigo"), f"hotfolder:{tmp_path}", job, monitor)
    (folder,) = tmp_path.iterdir()
    assert seen == [[], []] and "-a-b-" in folder.name and len(names(folder)) == 9


def test_jobs_at_once_get_a_subfolder_each(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda n: printed([BLACK] * n, "indigo", f"hotfolder:{tmp_path}", raw=True),
                range(1, 5),
            )
        )
    assert sorted(len(decoded(folder)) for folder in tmp_path.iterdir()) == [1, 2, 3, 4]


def test_the_draft_of_a_job_killed_long_ago_is_swept_away(tmp_path):
    old, recent = tmp_path / ".rip-0123456789ab.part", tmp_path / ".rip-ba9876543210.part"
    old.mkdir(), recent.mkdir(), os.utime(old, (0, 0))
    printed([BLACK], "indigo", f"hotfolder:{tmp_path}", raw=True)
    assert recent.exists() and not old.exists()


def test_a_stream_sent_to_a_folder_becomes_a_file_in_it(tmp_path):
    assert len(decoded(printed([BLACK], "laserjet", tmp_path, raw=True) / "job.pcl")) == 1


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (tmp_path / "job.pcl").touch(0o600)
    (tmp_path / "link").symlink_to("job.pcl")
    printed([BLACK], "laserjet", tmp_path / "link", raw=True)
    assert (tmp_path / "link").is_symlink() and decoded(tmp_path / "job.pcl")
    assert (tmp_path / "job.pcl").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("profile", "destination", "failure", "cause"),
    [
        ("laserjet", "none/job.pcl", OutputError, "none/job.pcl: cannot write: no such file"),
        ("indigo", "file", OutputError, "file: is a file, and this output needs a folder"),
        ("indigo", "-", UsageError, "this format writes files"),
        ("laserjet", "sockit://printer", UsageError, "did you mean 'socket'"),
        ("indigo", "hotfolder:", UsageError, "name the folder"),
    ],
)
def test_a_destination_that_cannot_take_the_job_is_named(
    tmp_path, monkeypatch, profile, destination, failure, cause
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(failure, match=cause):
        printed([BLACK], profile, destination, raw=True)
    assert names(tmp_path) == ["file"]
