import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest

from rip.devices.decode import decode
from tests.codecs.cups_raster.peers import libcups_pages, urf
from tests.cups.pages import A6_PX, numbered_pdf, numbered_raster, numbers, write_profile
from tests.cups.servers import until
from tests.support import error_line, peer

PRINT_JOB = """{{
OPERATION Print-Job
GROUP operation-attributes-tag
ATTR charset attributes-charset utf-8
ATTR language attributes-natural-language en
ATTR uri printer-uri $uri
ATTR name requesting-user-name ada
ATTR mimeMediaType document-format {type}
GROUP job-attributes-tag
{attributes}
FILE $filename
STATUS successful-ok
}}"""


@contextmanager
def serve(profile, device):
    peer("ippeveprinter"), peer("dbus-daemon")
    command = ["cups", "serve", "-p", profile, "--device", device, "--port", "0"]
    with subprocess.Popen(
        [sys.executable, "-m", "rip", *command], stdout=subprocess.PIPE
    ) as server:
        try:
            uri = re.search(r"ipp://\S+", server.stdout.readline().decode())[0]
            yield uri
        finally:
            server.send_signal(signal.SIGTERM)
    assert server.returncode == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(uri).port))


def ipptool(*arguments):
    done = subprocess.run([peer("ipptool"), "-tv", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    return done.stdout


def submit(uri, file, kind, *attributes):
    test = file.with_name("print.test")
    test.write_text(PRINT_JOB.format(type=kind, attributes="\n".join(attributes)))
    ipptool("-f", file, uri, test)


def final_state(uri, job):
    def state():
        report = ipptool(uri.replace("/print", f"/print/{job}"), "get-job-attributes.test")
        return re.search(r"job-state \(enum\) = (completed|canceled|aborted)", report)

    return until(state)[1]


def test_the_printer_describes_the_profile_and_prints_what_it_is_sent(tmp_path):
    job, out = tmp_path / "job", tmp_path / "out.pwg"
    with serve(write_profile(tmp_path / "small.toml"), out) as uri:
        report = ipptool(uri, "get-printer-attributes.test")
        assert (
            uri.startswith("ipp://localhost:") and "= iso_a6_105x148mm,iso_a5_148x210mm" in report
        )

        job.write_bytes(numbered_raster(3, sync=b"RaS2", pwg=True))
        submit(uri, job, "image/pwg-raster", "ATTR integer copies 2",
               "ATTR keyword sides two-sided-short-edge",
               "ATTR collection media-col {MEMBER keyword media-source by-pass-tray}")  # fmt: skip
        assert final_state(uri, 1) == "completed"
        assert numbers(out.read_bytes()) == [1, 2, 3, 0] * 2
        assert {(h["tumble"], h["position"]) for h, _ in libcups_pages(out)} == {(1, 19)}

        job.write_bytes(urf(np.zeros((*A6_PX, 1), int), kind=0, dpi=100))
        submit(uri, job, "image/urf", "ATTR collection media-col {MEMBER collection media-size "
               "{MEMBER integer x-dimension 11000 MEMBER integer y-dimension 15000}}")  # fmt: skip
        assert final_state(uri, 2) == "completed"
        assert [(page.sheet.width_px, page.whole().any()) for page in decode(out)] == [(433, True)]

        submit(uri, numbered_pdf(job, 2), "application/pdf")
        assert final_state(uri, 3) == "completed" and numbers(out.read_bytes()) == [1, 2]

        job.write_bytes(numbered_raster(1, sync=b"RaS2", pwg=True)[:-3])
        submit(uri, job, "image/pwg-raster")
        assert final_state(uri, 4) == "aborted" and numbers(out.read_bytes()) == [1, 2]


def test_cancel_job_stops_a_job_that_waits_for_its_device(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as printer:
        printer.settimeout(120)
        device = f"socket://127.0.0.1:{printer.getsockname()[1]}?timeout=0"
        with serve(write_profile(tmp_path / "small.toml"), device) as uri:
            (tmp_path / "job").write_bytes(numbered_raster(3, sync=b"RaS2", pwg=True))
            submit(uri, tmp_path / "job", "image/pwg-raster", "ATTR integer copies 999")
            with printer.accept()[0]:
                ipptool(uri, "cancel-current-job.test")
                assert final_state(uri, 1) == "canceled"


def test_a_port_that_is_taken_is_an_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = "--device", tmp_path / "out", "--port", taken.getsockname()[1]
        assert "cannot listen" in error_line("cups", "serve", "-p", "ipp-mono", *options)
