import gzip
import http.client
import io
import os
import re
import signal
import socket
import subprocess
import sys
import uuid
import zlib
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from rip.codecs.ipp import Group, JobState, Operation, Status, Tag, encode
from rip.codecs.ipp import decode as decode_ipp
from rip.cups.serve import serving
from rip.cups.server.announce import announced
from rip.devices.decode import decode
from rip.profile import load_profile
from tests.codecs.cups_raster.peers import libcups_pages, mutated, urf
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


def post(uri, body, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(uri).port)
    with closing(connection):
        connection.request(
            "POST", "/ipp/print", body, {"Content-Type": "application/ipp"} | headers
        )
        response = connection.getresponse()
        return response.status, response.read()


def request(uri, operation, *about, job=()):
    return encode((2, 0), operation, 1, [(Tag.URI, "printer-uri", uri), *about], (Group.JOB, job))


def ask(uri, operation, *about, job=(), document=b""):
    _, answer = post(uri, request(uri, operation, *about, job=job) + document)
    return decode_ipp(io.BytesIO(answer).read)


def job_id(number):
    return Tag.INTEGER, "job-id", number


def job_state(uri, number):
    return ask(uri, Operation.GET_JOB_ATTRIBUTES, job_id(number)).first("job-state")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A printer in this process, and the file that it prints to."""
    folder = tmp_path_factory.mktemp("server")
    profile = load_profile(write_profile(folder / "small.toml"))
    with serving(profile, str(folder / "out"), "localhost:0") as server:
        yield server.uri, folder / "out"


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


def test_jobs_queue_behind_one_that_waits_for_its_device_until_that_is_cancelled(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as printer:
        printer.settimeout(120)
        device = f"socket://127.0.0.1:{printer.getsockname()[1]}?timeout=0"
        with serve(write_profile(tmp_path / "small.toml"), device) as uri:
            (tmp_path / "job").write_bytes(numbered_raster(3, sync=b"RaS2", pwg=True))
            submit(uri, tmp_path / "job", "image/pwg-raster", "ATTR integer copies 999")
            with printer.accept()[0]:
                for _ in range(2):
                    submit(uri, tmp_path / "job", "image/pwg-raster")
                assert ask(uri, Operation.CANCEL_JOB, job_id(2)).ok
                assert ipptool(uri, "get-jobs.test").count("job-state (enum) = p") == 2
                ipptool(uri, "cancel-current-job.test")
                assert final_state(uri, 1) == final_state(uri, 2) == "canceled"
            with printer.accept()[0] as line, line.makefile("rb") as stream:
                assert numbers(stream.read()) == [1, 2, 3]
            assert final_state(uri, 3) == "completed"


def test_a_port_that_is_taken_is_an_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = "--device", tmp_path / "out", "--port", taken.getsockname()[1]
        assert "cannot listen" in error_line("cups", "serve", "-p", "ipp-mono", *options)


def test_the_printer_passes_the_ipp_everywhere_suite(server, tmp_path):
    (tmp_path / "job.pwg").write_bytes(numbered_raster(1, sync=b"RaS2", pwg=True))
    report = ipptool(
        "-d", "NOPRINT=1", "-f", tmp_path / "job.pwg", server[0], "ipp-everywhere.test"
    )
    assert re.search(r"Required Operations and Att.*\[PASS\]", report) and "[FAIL]" not in report


@pytest.mark.parametrize(
    ("compression", "pack"),
    [("gzip", gzip.compress), ("deflate", lambda d: zlib.compress(d, 9, -15))],
)
def test_a_compressed_jpeg_is_printed_once_its_job_is_closed(server, compression, pack):
    (uri, out), photo = server, io.BytesIO()
    Image.new("L", (100, 150)).save(photo, "JPEG", dpi=(100, 100))
    created = ask(uri, Operation.CREATE_JOB, job=[(Tag.KEYWORD, "print-scaling", "fit")])
    number = created.first("job-id")
    about = [(Tag.MIME_TYPE, "document-format", "image/jpeg"),
             (Tag.BOOLEAN, "last-document", False),
             (Tag.KEYWORD, "compression", compression)]  # fmt: skip
    sent = ask(
        uri, Operation.SEND_DOCUMENT, job_id(number), *about, document=pack(photo.getvalue())
    )
    assert (
        sent.first("job-state") == JobState.HELD
        and ask(uri, Operation.CLOSE_JOB, job_id(number)).ok
    )
    assert until(lambda: (state := job_state(uri, number)) > JobState.STOPPED and state) == 9
    assert [page.whole()[0].any(axis=1).sum() > 540 for page in decode(out)] == [True]


@pytest.mark.parametrize(
    ("about", "job", "status"),
    [
        ([], [(Tag.KEYWORD, "rip-edges", "on"), (Tag.RANGE, "page-ranges", (2, 2**31 - 1))], 0),
        ([], [(Tag.INTEGER, "number-up", 2)], Status.OK_IGNORED),
        ([(Tag.BOOLEAN, "ipp-attribute-fidelity", True)], [(Tag.INTEGER, "number-up", 2)], 0x040B),
        ([], [(Tag.KEYWORD, "media", "iso_a3_297x420mm")], 0x040B),
        ([], [(Tag.INTEGER, "copies", 0)], 0x040B),
        ([], [(Tag.RANGE, "page-ranges", (3, 1))], 0x040B),
        ([(Tag.MIME_TYPE, "document-format", "text/html")], [], Status.FORMAT_NOT_SUPPORTED),
    ],
)
def test_what_the_printer_cannot_do_is_named_in_its_answer(server, about, job, status):
    answer = ask(server[0], Operation.VALIDATE_JOB, *about, job=job)
    assert answer.code == status
    assert list(answer.group(Group.UNSUPPORTED)) == [(job or about)[0][1]] * (status != 0)


def test_a_document_that_stops_short_is_not_printed(server):
    uri, page = server[0], numbered_raster(1)
    packed = (Tag.KEYWORD, "compression", "gzip")
    cut = ask(uri, Operation.PRINT_JOB, packed, document=gzip.compress(page)[:-20])
    assert cut.code == Status.COMPRESSION_ERROR
    number = ask(uri, Operation.CREATE_JOB).first("job-id")
    body = request(
        uri, Operation.SEND_DOCUMENT, job_id(number), (Tag.BOOLEAN, "last-document", True)
    )
    head = b"POST / HTTP/1.1\r\nContent-Type: application/ipp\r\nTransfer-Encoding: chunked\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(uri).port)) as client:
        client.sendall(head + b"%x\r\n%s\r\n" % (len(body + page), body + page))
    until(lambda: job_state(uri, number) != JobState.HELD)
    assert job_state(uri, number) == job_state(uri, number - 1) == JobState.ABORTED


def test_a_job_without_a_document_expires_and_frees_its_place(server, monkeypatch):
    uri = server[0]
    assert ask(uri, Operation.CANCEL_MY_JOBS).ok
    until(lambda: not ask(uri, Operation.GET_JOBS).first("job-id"))
    monkeypatch.setattr("rip.cups.server.jobs.MAX_WAITING", 1)
    monkeypatch.setattr("rip.cups.server.jobs.DOCUMENT_TIMEOUT_S", -1)
    expired = ask(uri, Operation.CREATE_JOB).first("job-id")
    monkeypatch.setattr("rip.cups.server.jobs.DOCUMENT_TIMEOUT_S", 300)
    assert [ask(uri, Operation.CREATE_JOB).code for _ in range(2)] == [Status.OK, Status.BUSY]
    assert job_state(uri, expired) == JobState.ABORTED


def test_a_web_page_cannot_print_to_a_printer_on_loopback(server):
    body = request(server[0], Operation.GET_JOBS)
    assert post(server[0], body, Host="printer.example")[0] == 400
    assert post(server[0], body, **{"Content-Type": "text/plain"})[0] == 415


def test_the_icons_and_the_page_that_the_printer_names_are_served(server):
    attributes = ask(server[0], Operation.GET_PRINTER_ATTRIBUTES)

    def get(address):
        with closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:
            connection.request("GET", urlsplit(address).path)
            return connection.getresponse().read()

    assert Image.open(io.BytesIO(get(attributes.first("printer-icons")))).size == (48, 48)
    assert get(attributes.first("printer-more-info")).startswith(b"rip small")


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(4, 420), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_request_gets_an_answer(server, edits):
    size = ((Tag.INTEGER, "x-dimension", 10500), (Tag.INTEGER, "y-dimension", 14800))
    job = [(Tag.COLLECTION, "media-col", ((Tag.COLLECTION, "media-size", size),)),
           (Tag.RANGE, "page-ranges", (1, 2)), (Tag.INTEGER, "copies", 2),
           (Tag.KEYWORD, "sides", "one-sided")]  # fmt: skip
    body = mutated(request("ipp://localhost", Operation.VALIDATE_JOB, job=job), edits, 0)
    assert post(server[0], body[:2] + b"\0\4" + body[4:])[0] in (200, 400)


def test_the_announcement_goes_to_avahis_program(tmp_path, monkeypatch):
    program, said = tmp_path / "avahi-publish-service", tmp_path / "said"
    program.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" >{said}.new\nmv {said}.new {said}\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with announced(load_profile("ipp-color"), "-My printer", uuid.uuid4(), 8631, pytest.fail):
        until(said.exists, 20)
    arguments = said.read_text().splitlines()
    assert arguments[3:6] == ["My printer", "_ipp._tcp", "8631"]
    assert {"rp=ipp/print", "Color=T"} <= set(arguments[6:])
