import shutil

import pytest

from rip import RipError
from rip.watch.folder import WatchedFolder


def pass_through(folder, name, content, error=None):
    (path := folder.root / name).parent.mkdir(exist_ok=True)
    path.write_text(content)
    return folder.finish(folder.claim(path), error)


def test_no_file_and_no_reason_is_overwritten(tmp_path):
    with WatchedFolder(tmp_path) as folder:
        for number, name in enumerate(["a.txt", "a", "a", "a-2.txt", "a/b"]):
            pass_through(folder, name, f"file {number}", f"reason {number}")
    texts = [path.read_text() for path in (tmp_path / "failed").rglob("*") if path.is_file()]
    assert sorted(texts) == [*(f"file {n}" for n in range(5)), *(f"reason {n}\n" for n in range(5))]


def test_the_longest_name_still_gets_its_reason(tmp_path):
    with WatchedFolder(tmp_path) as folder:
        moved = {pass_through(folder, "é" * 125 + ".pdf", "", "why") for _ in range(2)}
    assert len(moved) == 2 and all(path.suffix == ".pdf" for path in moved)


def test_a_link_in_done_does_not_lead_files_elsewhere(tmp_path):
    for name in ("inbox", "elsewhere"):
        (tmp_path / name).mkdir()
    with WatchedFolder(tmp_path / "inbox") as folder:
        (folder.root / "done" / "sub").symlink_to(tmp_path / "elsewhere")
        assert pass_through(folder, "sub/a.pdf", "") == folder.root / "done" / "sub-2" / "a.pdf"


def test_a_folder_that_is_emptied_is_locked_again(tmp_path):
    with WatchedFolder(tmp_path) as folder:
        for each in tmp_path.iterdir():
            shutil.rmtree(each)
        assert pass_through(folder, "a.pdf", "job").read_text() == "job"
        with pytest.raises(RipError, match="already watching"), WatchedFolder(tmp_path):
            pass
