import io
import os
import sys

import pytest
import tifffile
from PIL import Image

from rip.cups.warmup import small_pdf
from rip.watch import arrivals, completeness
from rip.watch.completeness import Content, content_of, has_writer
from tests.printing import noise

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")


def saved(kind, **options):
    Image.fromarray(noise(40, 50, 3)).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def tiled_pages():
    tifffile.imwrite(file := io.BytesIO(), noise(2, 32, 32), tile=(16, 16), metadata=None)
    return file.getvalue()


FILES = {
    "pdf": small_pdf(),
    "png": saved("png"),
    "jpeg": saved("jpeg"),
    "tiff": saved("tiff"),
    "lzw": saved("tiff", compression="tiff_lzw"),
    "tiles": tiled_pages(),
    "ps": b"%!PS-Adobe-3.0\n" + b"0 0 moveto\n" * 9 + b"showpage\n%%EOF\r\n\x04",
}


@pytest.mark.parametrize("kind", FILES)
def test_a_whole_file_is_told_from_its_beginning(kind, tmp_path):
    (path := tmp_path / "file").write_bytes(data := FILES[kind])
    assert content_of(path) is Content.COMPLETE
    for size in (0, 20, len(data) // 2, len(data) * 9 // 10):
        path.write_bytes(data[:size])
        assert content_of(path) is Content.TRUNCATED, size


@pytest.mark.parametrize("mode", ["1", "L", "I;16", "RGB"])
def test_a_netpbm_file_is_truncated_until_its_first_image_is_whole(mode, tmp_path):
    Image.new(mode, (13, 5)).save(path := tmp_path / "file", "ppm")
    assert content_of(path) is Content.UNKNOWN  # More images may follow.
    path.write_bytes(path.read_bytes()[:-1])
    assert content_of(path) is Content.TRUNCATED


def test_a_file_that_was_given_its_size_before_its_content_is_truncated(tmp_path):
    for start in (b"", small_pdf()[:99]):
        (tmp_path / "file").write_bytes(start + bytes(5000))
        assert content_of(tmp_path / "file") is Content.TRUNCATED


@on_linux
def test_a_writer_is_seen_but_not_on_a_network_file_system(tmp_path, monkeypatch):
    with (tmp_path / "file").open("w"):
        assert has_writer(tmp_path / "file")
    with (tmp_path / "file").open():
        assert has_writer(tmp_path / "file") is False
    monkeypatch.setattr(completeness, "_is_remote", lambda _: True)
    assert has_writer(tmp_path / "file") is None


class Inbox:
    """A queue with a clock that only `after` advances."""

    def __init__(self, root, settle_s=None):
        self.root, self.now, self.notices = root, 0, []
        self.queue = arrivals.Arrivals(root, settle_s, self.notices.append, lambda: self.now)

    def drop(self, name, data=FILES["pdf"]):
        latest = max((each.lstat().st_ctime_ns for each in self.root.rglob("*")), default=0)
        (path := self.root / name).parent.mkdir(exist_ok=True)
        with path.open("ab") as file:
            file.write(data)
        while path.stat().st_ctime_ns <= latest:  # The file system's clock is coarse.
            path.touch()

    def after(self, seconds):
        """The names of the files that are ready by then, which are removed."""
        self.queue.next_ready()
        self.now += seconds
        names = []
        while path := self.queue.next_ready():
            names.append(path.name)
            path.unlink()
        return names


@on_linux
def test_a_complete_and_closed_file_is_ready_at_once_unless_a_time_is_set(tmp_path):
    inbox = Inbox(tmp_path)
    inbox.drop("a.pdf")
    assert inbox.after(0.1) == ["a.pdf"]
    inbox = Inbox(tmp_path, settle_s=5)
    inbox.drop("a.pdf")
    assert (inbox.after(4), inbox.after(2)) == ([], ["a.pdf"])


def test_on_a_share_every_file_waits_for_the_settling_time(tmp_path, monkeypatch):
    monkeypatch.setattr(arrivals, "has_writer", lambda _: None)
    inbox = Inbox(tmp_path)
    inbox.drop("a.pdf")
    assert (inbox.after(1.5), inbox.after(1)) == ([], ["a.pdf"])


def test_files_are_ready_in_order_of_arrival_whatever_their_names_dates_and_types(tmp_path):
    inbox = Inbox(tmp_path)
    inbox.drop("z.pgm", b"P5 1 1 255 x")
    inbox.drop("sub/m.pdf")
    inbox.drop("a.pdf")
    os.utime(tmp_path / "a.pdf", (0, 0))
    assert (inbox.after(1), inbox.after(2)) == ([], ["z.pgm", "m.pdf", "a.pdf"])


def test_a_copy_that_stalls_waits_and_holds_up_no_other_file(tmp_path):
    inbox = Inbox(tmp_path)
    inbox.drop("slow.pdf", FILES["pdf"][:200])
    inbox.drop("cut.png", FILES["png"][:200])
    inbox.drop("quick.pdf")
    assert inbox.after(15) == ["quick.pdf"]
    inbox.drop("slow.pdf", FILES["pdf"][200:])
    assert (inbox.after(3), inbox.after(3)) == (["slow.pdf"], ["cut.png"])


@on_linux
def test_a_file_that_is_held_open_waits_for_ever(tmp_path):
    inbox = Inbox(tmp_path)
    inbox.drop("a.pdf")
    with (tmp_path / "a.pdf").open("ab"):
        assert inbox.after(1e6) == []
    assert inbox.after(1) == ["a.pdf"]


def test_what_is_not_a_job_is_left_alone_and_named_at_most_once(tmp_path):
    inbox = Inbox(tmp_path)
    names = ".a.pdf ~$a.pdf a.pdf~ a.pdf.part A.TMP a.crdownload Thumbs.db .git/a.pdf done/a.pdf"
    for name in [*names.split(), "failed/a.pdf", "sub/a.icc", "sub/a.toml", "own/a.pdf", "a.toml"]:
        inbox.drop(name)
    (tmp_path / "own" / ".rip-watch").mkdir()
    (tmp_path / "link.pdf").symlink_to("done/a.pdf")
    (tmp_path / "folder").symlink_to("done")
    os.mkfifo(tmp_path / "pipe")
    assert inbox.after(100) == [] and not inbox.queue
    named = [os.path.relpath(notice.partition(":")[0], tmp_path) for notice in inbox.notices]
    assert named == ["a.toml", "folder", "link.pdf", "own", "pipe"]
