"""The virtual printer, and whole jobs to it through both transports."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from rip.core.errors import Cancelled, OutputError, UsageError
from rip.core.job import Job, Monitor
from rip.core.raster import Page, Space
from rip.devices.pjl import UEL
from rip.emulator.pjl_server import PjlServer
from rip.emulator.printer import Behaviour, VirtualPrinter
from rip.pipeline import print_job
from rip.profile import load_profile
from tests.support import peer
from tests.transports.lines import Sender, in_background, until

PORTS = ["127.0.0.1:0", *(["pty"] if sys.platform != "win32" else [])]
NOISE = np.random.default_rng(0).integers(0, 256, (500, 700), np.uint8)
PAGES = [Page.from_array(NOISE, Space.GREY)] * 2


@contextmanager
def printer_on(listen, folder, **acts):
    reports = []
    printer = VirtualPrinter(listen, folder, behaviour=Behaviour(**acts), job_done=reports.append)
    printer.reports = reports
    serving = in_background(printer.serve)
    try:
        yield printer
    finally:
        printer.stop.set()
        serving.result(60)


def print_to(destination, profile="laserjet-pwm", monitor=None, **options):
    job = Job(raw=True, title="two pages", **options)
    print_job(PAGES, load_profile(profile), str(destination), job, monitor)


def connect(address):
    parts = urlsplit(address)
    return socket.create_connection((parts.hostname, parts.port), timeout=60)


@pytest.mark.parametrize("listen", PORTS)
@pytest.mark.parametrize("profile", ["laserjet-pwm", "ipp-mono"])
def test_each_job_gets_a_folder_with_the_proofs_of_what_was_sent(tmp_path, listen, profile):
    (tmp_path / "jobs" / "job-0007").mkdir(parents=True)
    with printer_on(listen, tmp_path / "jobs") as printer:
        for jobs in (1, 2):
            print_to(printer.address, profile, proof=tmp_path / "proof.png")
            until(lambda jobs=jobs: len(printer.reports) == jobs)
    assert [(job.folder.name, job.pages) for job in printer.reports] == [
        ("job-0008", 2),
        ("job-0009", 2),
    ]
    arrived = Image.open(tmp_path / "jobs" / "job-0009" / "page-0002.png")
    assert np.array_equal(arrived, Image.open(tmp_path / "proof-0002.png"))


@pytest.mark.parametrize("listen", PORTS)
def test_the_sender_hears_of_each_trouble_and_page_and_the_job_still_prints(tmp_path, listen):
    heard = []
    acts = {"paper_out_s": 0.1, "jam_s": 0.1, "xoff_s": 0.1, "bytes_per_s": 2e6}
    with printer_on(listen, tmp_path, **acts) as printer:
        print_to(printer.address, monitor=Monitor(printer_status=heard.append))
    assert [news.reason for news in heard[:4]] == ["media-empty", None, "media-jam", None]
    assert [news.text for news in heard[4:]] == [
        "page 1 printed",
        "page 2 printed",
        "job done, 2 pages printed",
    ]


@pytest.mark.parametrize("listen", PORTS)
@pytest.mark.parametrize(
    ("acts", "options", "message"),
    [
        ({"disconnect_after_bytes": 5000}, "", "connection was lost"),
        ({"paper_out_s": 99}, "?timeout=0.5", "timed out.*out of paper"),
        ({"xoff_s": 99}, "?timeout=0.5", "timed out"),
    ],
)
def test_a_printer_that_stops_for_good_fails_the_job(tmp_path, listen, acts, options, message):
    with (
        printer_on(listen, tmp_path, **acts) as printer,
        pytest.raises(OutputError, match=message),
    ):
        print_to(printer.address + options)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("listen", PORTS)
def test_after_a_cancel_the_next_job_prints(tmp_path, listen):
    monitor = Monitor(page_sent=lambda _: monitor.cancel.set())
    with printer_on(listen, tmp_path) as printer:
        with pytest.raises(Cancelled):
            print_to(printer.address, monitor=monitor)
        print_to(printer.address)
    assert [(job.pages, job.error) for job in printer.reports] == [(1, None), (2, None)]


@pytest.mark.parametrize("listen", PORTS)
def test_a_bad_job_is_reported_and_the_next_one_prints(tmp_path, listen):
    print_to(tmp_path / "job")
    good = (tmp_path / "job").read_bytes()
    with printer_on(listen, tmp_path / "jobs") as printer:
        for count, bad in enumerate((b"no printer reads this", good[:3000]), 1):
            Sender(printer.address).send(bad)
            until(lambda count=count: len(printer.reports) == count)
        with pytest.raises(OutputError, match="the printer cancelled the job"):
            Sender(printer.address, "pulse").send(good[:3000] + good[-100:])
        print_to(printer.address)
    assert [job.pages for job in printer.reports] == [0, 0, 0, 2]
    assert "page 1, byte" in printer.reports[1].error
    assert [path.name for path in (tmp_path / "jobs").iterdir()] == ["job-0004"]


def test_it_prints_a_job_that_ghostscript_made_and_the_cups_backend_sent(tmp_path):
    backend = Path("/usr/lib/cups/backend/socket")
    if not os.access(backend, os.X_OK):
        pytest.skip("the socket backend of CUPS is not installed")
    draw = ["-sPAPERSIZE=a4", "-c", "72 72 144 144 rectfill showpage"]
    call = [peer("gs"), "-q", "-sDEVICE=ljet4pjl", "-r300", "-o", tmp_path / "job", *draw]
    subprocess.run(call, check=True, timeout=60)
    with printer_on("0", tmp_path) as printer:
        # It takes descriptors 3 and 4 for the printer's replies and for its side channel.
        shell = ["sh", "-c", '"$0" 1 user title 1 "" <"$1" 3>/dev/null 4</dev/null']
        uri = {"DEVICE_URI": f"{printer.address}/?snmp=false"}
        subprocess.run([*shell, backend, tmp_path / "job"], env=uri, check=True, timeout=60)
    dark = np.asarray(Image.open(tmp_path / "job-0001" / "page-0001.png"))[..., 1] < 150
    assert dark.sum() == pytest.approx(300 * 300, rel=0.02)


def test_a_job_past_the_limit_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr("rip.emulator.spool.MAX_JOB_BYTES", 9999)
    with printer_on("0", tmp_path) as printer, pytest.raises(OutputError, match="cancelled"):
        print_to(printer.address)
    assert "larger than the limit" in printer.reports[0].error


def test_questions_are_answered_at_once_and_a_silent_sender_is_let_go(tmp_path):
    with printer_on("0", tmp_path, idle_timeout_s=1) as printer, connect(printer.address) as line:
        assert printer.address.startswith("socket://127.0.0.1:")
        line.sendall(UEL + b"@PJL ECHO hello there\r\n@PJL info status\n")
        assert line.makefile("rb").read() == (
            b"@PJL ECHO hello there\r\n\f"
            b'@PJL INFO STATUS\r\nCODE=10001\r\nDISPLAY="READY"\r\nONLINE=TRUE\r\n\f'
        )
    assert not printer.reports


class Jobs(list):
    """Stands in for the spool."""

    spooled = b""

    def write(self, data):
        self.spooled += data

    def run(self, name, _page_done):
        self.append((name, self.spooled))
        self.spooled = b""
        return 1


def taken(stream, step):
    jobs, replies = Jobs(), []
    pjl_server = PjlServer(replies.append, jobs, lambda: None)
    for start in range(0, len(stream), step):
        pjl_server.feed(stream[start : start + step])
    pjl_server.finish()
    return jobs, replies


def test_jobs_are_parted_whether_wrapped_broken_off_or_bare():
    body, end = b"@PJL ENTER LANGUAGE=PCL\n@PJL EOJ\n" + UEL, b"@PJL EOJ\n"
    jobs = [
        UEL + b'@PJL JOB NAME="outer"\n@PJL JOB NAME="a"\n' + body + end + end,
        b'@PJL JOB NAME="cut"\n' + body,
        b'@PJL JOB NAME="b"\n' + body + end,
        b"\x1bE bare",
    ]
    assert taken(b"".join(jobs), 5)[0] == list(zip(["a", "cut", "b", ""], jobs, strict=True))


WORDS = [UEL, UEL[:4], *b"@PJL |\n|JOB|EOJ|ECHO |ENTER |USTATUS JOB=ON|INFO ID".split(b"|")]


@given(st.lists(st.sampled_from(WORDS) | st.binary(max_size=9), max_size=50).map(b"".join))
def test_any_bytes_are_taken_alike_however_they_are_cut_up(stream):
    jobs, replies = taken(stream, 1)
    assert (jobs, replies) == taken(stream, 9999)
    assert stream.startswith(b"".join(data for _, data in jobs))


def test_a_port_that_is_taken_or_misspelled_is_refused(tmp_path):
    with printer_on("0", tmp_path) as printer, pytest.raises(OutputError, match="cannot listen"):
        VirtualPrinter(printer.address, tmp_path)
    for wrong in ("127.0.0.1:port", "70000", "1:2:3"):
        with pytest.raises(UsageError, match="is not HOST:PORT"):
            VirtualPrinter(wrong, tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGTERM to catch")
def test_the_command_tells_its_address_and_ends_cleanly_on_sigterm_in_mid_job(tmp_path):
    call = [sys.executable, "-m", "rip", "emulate", "--listen", "0", "-o", tmp_path, "--json"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            address = json.loads(process.stdout.readline())["address"]
            print_to(address)
            assert json.loads(process.stdout.readline())["name"] == "two pages"
            with connect(address) as line:
                line.sendall(b"@PJL ECHO\n\x1bE")
                line.recv(1)
                process.terminate()
                assert (process.wait(60), process.stderr.read()) == (0, b"")
        finally:
            process.kill()
    assert [path.name for path in tmp_path.iterdir()] == ["job-0001"]
