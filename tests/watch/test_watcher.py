"""`rip watch` as a process. Each wait is for a line that it reports, never for a time."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from rip.core.job import Job
from rip.pipeline import print_job
from tests.printing import noise
from tests.support import error_line

PAGE = b"P5 60 40 255 " + noise(40, 60).tobytes()


class Watch:
    def __init__(self, home, *options):
        self.inbox = home / "inbox"
        self.inbox.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "rip", "watch", "inbox", "--json", "--settle", "0"]
        self.process = subprocess.Popen(
            [*command, "-p", "laserjet", *options], cwd=home, stdout=subprocess.PIPE
        )

    def drop(self, name, data=PAGE):
        (self.inbox / ".arriving").write_bytes(data)
        (self.inbox / name).parent.mkdir(exist_ok=True)
        (self.inbox / ".arriving").rename(self.inbox / name)

    def report(self):
        return json.loads(self.process.stdout.readline())

    def print(self, name, data=PAGE):
        self.drop(name, data)
        return self.report()

    def worker(self):
        children = psutil.Process(self.process.pid).children()
        return next(child for child in children if "spawn_main" in " ".join(child.cmdline()))


@pytest.fixture
def watch(tmp_path):
    def start(*options):
        watcher = Watch(tmp_path, *options)
        stack.enter_context(watcher.process)
        stack.callback(watcher.process.kill)
        return watcher

    with ExitStack() as stack:
        yield start


def test_each_file_prints_as_rip_print_would_and_is_filed(watch, tmp_path):
    watcher, out, inbox = watch("-o", "out", "--mirror"), tmp_path / "out", tmp_path / "inbox"
    assert watcher.print("a.pgm")["moved_to"] == "inbox/done/a.pgm"
    print_job(inbox / "done" / "a.pgm", "laserjet", tmp_path / "plain", Job(mirror=True))
    assert (out / "a.pcl").read_bytes() == (tmp_path / "plain").read_bytes()

    error = watcher.print("bad.pdf", b"not a document")["error"]
    assert error.startswith("inbox/bad.pdf: ")
    assert (inbox / "failed" / "bad.pdf.txt").read_text() == f"{error}\n"
    assert (inbox / "failed" / "bad.pdf").read_bytes() == b"not a document"

    assert watcher.print("a.pgm")["moved_to"] == "inbox/done/a-2.pgm"
    watcher.drop("plates/options.toml", b'format = "tiff"\nraw = true')
    assert watcher.print("plates/a.pgm")["moved_to"] == "inbox/done/plates/a.pgm"
    assert watcher.print(os.fsdecode(b"-\xff\n.pgm"))["pages"] == 1
    assert {*os.listdir(bytes(out))} == {b"a.pcl", b"a-2.pcl", b"a", b"-\xff\n.pcl"}  # noqa: PTH208
    assert (out / "a" / "page-0001-K.tif").exists()

    assert "already watching" in error_line("watch", inbox, "-p", "laserjet", "-o", out)
    watcher.process.terminate()
    assert watcher.process.wait() == 0 and not watcher.process.stdout.read()


def test_it_outlives_the_printer_and_its_worker_and_after_a_kill_prints_nothing_twice(watch):
    with socket.socket() as printer:
        printer.bind(("127.0.0.1", 0))
        address = f"socket://127.0.0.1:{printer.getsockname()[1]}?contimeout=1"
        watcher = watch("-o", address, "--raw")
        assert "127.0.0.1" in watcher.print("off.pgm")["error"]

        printer.listen()
        watcher.drop("crash.pgm")
        with printer.accept()[0]:  # The job lasts until the printer closes the connection.
            watcher.worker().kill()
            assert "crashed (Killed)" in watcher.report()["error"]

        watcher.drop("in-flight.pgm")
        with printer.accept()[0] as connection:
            watcher.drop("waiting.pgm")
            watcher.process.kill()
            watcher.process.wait()
            while connection.recv(1 << 16):
                pass
            assert not watcher.process.stdout.read()  # The worker, which shares it, has gone too.

    watcher = watch("-o", "out", "--raw")
    interrupted, waiting = watcher.report(), watcher.report()
    assert "interrupted" in interrupted["error"]
    assert (watcher.inbox / "failed" / "in-flight.pgm").read_bytes() == PAGE
    assert waiting["moved_to"] == "inbox/done/waiting.pgm"
    assert [path.name for path in (watcher.inbox.parent / "out").iterdir()] == ["waiting.pcl"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("missing -o out", 1, "no such folder"),
        ("inbox -o inbox/out", 2, "inside the watched folder"),
        ("inbox -o hotfolder:inbox", 2, "inside the watched folder"),
        ("inbox -o file", 2, "give a folder"),
        ("inbox -o out --screen none", 1, "unknown screen"),
    ],
)
def test_a_wrong_setup_is_refused_before_any_file_is_touched(tmp_path, arguments, status, message):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "file").touch()
    call = "watch", "-p", "laserjet", *arguments.split()
    assert message in error_line(*call, status=status, cwd=tmp_path)
    assert not list((tmp_path / "inbox").iterdir())
