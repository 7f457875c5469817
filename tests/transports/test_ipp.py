import hashlib
import ssl
import struct
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.core.errors import Cancelled, OutputError, UsageError
from rip.core.job import Job, Monitor, Ticket
from rip.pipeline import print_job, screen_pages
from rip.profile import load_profile
from rip.transports.ipp import IppTransport
from rip.transports.ipp_message import Operation, Tag, encode_request, parse_reply
from tests.codecs.cups_raster.peers import libcups_pages, mutated
from tests.cups.pages import numbered_raster, numbers, write_profile
from tests.cups.servers import free_port, ipp_printer, until
from tests.support import peer

TAKES = (
    "keyword pwg-raster-document-sheet-back rotated",
    "keyword pwg-raster-document-type-supported sgray_8,black_1",
    "resolution pwg-raster-document-resolution-supported 100dpi,600dpi",
    "keyword sides-supported one-sided,two-sided-long-edge",
    "keyword media-supported iso_a6_105x148mm,iso_a4_210x297mm",
    "keyword media-source-supported auto,by-pass-tray",
    "collection media-size-supported {MEMBER integer x-dimension 10500 "
    "MEMBER integer y-dimension 14800}",
)


@pytest.fixture
def send(tmp_path):
    profile = load_profile(write_profile(tmp_path / "small.toml"))
    (tmp_path / "pages").write_bytes(numbered_raster(2))

    def send(uri, monitor=None, **job):
        return print_job([tmp_path / "pages"], profile, uri, Job(**job), monitor)

    return send


def uri(port, options=""):
    return f"ipp://localhost:{port}/ipp/print?{options}"


def test_libcups_reads_from_the_printers_spool_the_dots_that_were_screened(tmp_path):
    page, profile = tmp_path / "page", load_profile("ipp-mono")
    page.write_bytes(numbered_raster(2).replace(b"\xff", b"\x60"))
    job = Job(duplex="long", media="a4", title='Zoë\'s\n"page"', user="ada")
    front, back = (side.whole()[0] for side in screen_pages([page], profile, job))
    with ipp_printer(tmp_path, *TAKES) as port:
        print_job([page], profile, uri(port), job)
    [spooled] = (tmp_path / "spool").iterdir()
    got = [np.unpackbits(lines, axis=1)[:, : h["width"]] for h, lines in libcups_pages(spooled)]
    assert front.any() and np.array_equal(got, [front, back[::-1, ::-1]])
    assert {
        "IPP_JOB_NAME=Zoë's \\\"page\\\"", "IPP_JOB_ORIGINATING_USER_NAME=ada",
        "IPP_SIDES=two-sided-long-edge", "IPP_MEDIA=iso_a4_210x297mm",
    } <= set((tmp_path / "job-1.env").read_text().splitlines())  # fmt: skip


def test_a_tray_goes_with_the_size_and_a_busy_printer_is_waited_for(send, tmp_path):
    news, gate = [], tmp_path / "gate"
    monitor = Monitor(printer_status=lambda status: (news.append(status.text), gate.touch()))
    with ipp_printer(tmp_path, *TAKES, command=f"until [ -e {gate} ]; do sleep .05; done") as port:
        send(uri(port, "waitjob=false"))
        send(uri(port), monitor, tray="by-pass-tray")
    assert news == ["the printer is busy", "the printer is ready"]
    assert (
        "{media-source=by-pass-tray media-size={x-dimension=10500 y-dimension=14800}}"
        in (tmp_path / "job-2.env").read_text()
    )


def test_what_the_printer_does_not_take_is_refused_before_a_job_is_made(send, tmp_path):
    with ipp_printer(tmp_path, *TAKES) as port:
        for job, cause in [
            ({"duplex": "short"}, "no sides two-sided-short-edge, only one-sided, "),
            ({"media": "a5"}, "no medium iso_a5_148x210mm"),
            ({"format": "cups"}, "takes no application/vnd.cups-raster"),
        ]:
            with pytest.raises(OutputError, match=cause):
                send(uri(port), **job)
        with pytest.raises(OutputError, match="no resolution 300x300 dpi, only 100x100 dpi"):
            IppTransport(uri(port), Monitor()).open(Ticket(format="pwg", dpi=(300, 300)))
    assert not list((tmp_path / "spool").iterdir())


def test_a_size_without_a_name_goes_as_its_dimensions(send, tmp_path):
    with ipp_printer(
        tmp_path,
        "keyword media-supported custom_min_50x50mm,custom_max_200x200mm",
        "collection media-size-supported {MEMBER integer x-dimension 11000 "
        "MEMBER integer y-dimension 15010}",  # The nearest whole pixel at 100 dpi.
    ) as port:
        send(uri(port), media="110x150mm")
    assert "x-dimension=11000 y-dimension=15010" in (tmp_path / "job-1.env").read_text()


def test_a_job_that_the_printer_aborts_is_no_success(send, tmp_path):
    with (
        ipp_printer(tmp_path, *TAKES, command="echo ERROR: fuser cold >&2; exit 1") as port,
        pytest.raises(OutputError, match="sent, then aborted at the printer"),
    ):
        send(uri(port))


def test_a_self_signed_certificate_is_taken_by_its_fingerprint_or_when_trusted(
    send, tmp_path, monkeypatch
):
    with ipp_printer(tmp_path, *TAKES) as port:
        key, certificate = (tmp_path / f"keys/localhost.{kind}" for kind in ("key", "crt"))
        command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
        subprocess.run([peer("openssl"), *command.split(), "-keyout", key, "-out", certificate],
                       check=True, capture_output=True)  # fmt: skip
        pin = hashlib.sha256(ssl.PEM_cert_to_DER_cert(certificate.read_text())).hexdigest()
        secure = uri(port).replace("ipp:", "ipps:")
        with pytest.raises(OutputError, match=rf"not trusted .* \?fingerprint={pin}"):
            send(secure)
        with pytest.raises(OutputError, match="another fingerprint"):
            send(f"{secure}fingerprint={pin[::-1]}")
        send(f"{secure}fingerprint={pin.upper()}")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        send(secure)
    assert [numbers(job.read_bytes()) for job in (tmp_path / "spool").iterdir()] == [[1, 2]] * 2


@pytest.mark.parametrize(
    "address",
    ["ipp://", "ipp://localhost:x", "ipp://a:secret@localhost/", "ipp://localhost?timeout=soon"],
)
def test_a_wrong_address_is_refused_without_showing_its_password(address):
    with pytest.raises(UsageError) as refusal:
        IppTransport(address, Monitor())
    assert "secret" not in str(refusal.value)


def test_a_refused_connection_is_an_error(send):
    with pytest.raises(OutputError, match="cannot connect: connection refused"):
        send(uri(free_port()))


def reply(*attributes, status=0):
    return encode_request(b"\1\1", status, attributes)


@contextmanager
def old_printer(on_document, operations=(Operation.PRINT_JOB,)):
    """Speaks IPP 1.1 only. Gives its URI, and the operations that it has been asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            if not self.headers["Content-Length"]:
                answer = on_document(self.rfile)
            elif (request := self.rfile.read(int(self.headers["Content-Length"])))[0] != 1:
                answer = reply(status=0x0503)
            else:
                asked.append(struct.unpack_from(">H", request, 2)[0])
                supported = (Tag.ENUM, "operations-supported", list(operations))
                answer = reply(supported, (Tag.INTEGER, "job-id", 4))
            if answer:
                self.wfile.write(b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\n\r\n" + answer)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"ipp://127.0.0.1:{server.server_port}/ipp/print", asked
        finally:
            server.shutdown()


def flood(address, monitor=None):
    transport = IppTransport(address, monitor or Monitor())
    transport.open(Ticket(format="pcl"))
    try:
        for _ in range(1000):
            transport.write(bytes(1 << 20))
        transport.commit()
    finally:
        transport.abort()


def test_a_printer_without_create_job_gets_print_job(send):
    body = bytearray()

    def take(stream):
        while size := int(stream.readline(), 16):
            body.extend(stream.read(size + 2)[:-2])
        return stream.readline() and reply()

    with old_printer(take) as (address, _):
        send(address)
    assert body.startswith(b"\1\1\0\2") and numbers(body[body.index(b"RaS2") :]) == [1, 2]


def test_a_dropped_line_says_how_far_the_job_got(send):
    with (
        old_printer(lambda stream: stream.read(3000) and None) as (address, _),
        pytest.raises(OutputError, match=r"connection was lost.*at page \d+"),
    ):
        send(address, copies=9999)


def test_a_refusal_in_mid_upload_is_passed_on():
    refusal = reply((Tag.NAME, "status-message", "too large"), status=0x0408)
    with old_printer(lambda _: refusal) as (address, _), pytest.raises(OutputError, match="large"):
        flood(address)


def test_a_stalled_printer_is_given_up_on():
    done = threading.Event()
    with old_printer(lambda _: done.wait(30) and None) as (address, _):
        with pytest.raises(OutputError, match="the printer stalled"):
            flood(f"{address}?timeout=0.2")
        done.set()


def test_a_cancel_ends_a_stall_and_cancels_the_job_at_the_printer():
    monitor, done = Monitor(), threading.Event()

    def stall(_stream):
        monitor.cancel.set()
        done.wait(30)

    with old_printer(stall, [Operation.CREATE_JOB]) as (address, asked):
        with pytest.raises(Cancelled):
            flood(address, monitor)
        until(lambda: Operation.CANCEL_JOB in asked, 10)
        done.set()


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), max_size=4), st.integers(0, 3))
def test_a_damaged_reply_is_read_or_refused(edits, cut):
    size = (Tag.COLLECTION, "size", ((Tag.INTEGER, "x", 1),))
    data = reply((Tag.COLLECTION, "media", (size,)), (Tag.ENUM, "states", [3, 4]))
    assert parse_reply(data).all("states") == [3, 4] and not parse_reply(data).all("media")
    try:
        assert 0 <= parse_reply(mutated(data, edits, cut)).status < 1 << 16
    except ValueError as error:
        assert "not IPP" in str(error)
