import hashlib
import ssl
import subprocess
import threading

import numpy as np
import pytest

from rip.codecs.ipp import Group, JobState, Operation, Status, Tag
from rip.core.errors import Cancelled, OutputError, UsageError
from rip.core.job import Job, Monitor, Ticket
from rip.pipeline import print_job, screen_pages
from rip.profile import load_profile
from rip.transports.ipp.transport import IppTransport
from tests.codecs.cups_raster.peers import libcups_pages
from tests.cups.pages import numbered_raster, numbers, write_profile
from tests.cups.servers import free_port, ipp_printer, until
from tests.printing import page_of
from tests.support import peer
from tests.transports.ipp.printers import (
    CREATE,
    GET_JOB,
    GET_PRINTER,
    HANG_UP,
    JOB,
    PRINT,
    SEND,
    Answer,
    Early,
    Http,
    job_in,
    mock_printer,
)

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
        send(uri(free_port(), "contimeout=0.2"))


def flood(address, monitor=None):
    transport = IppTransport(address, monitor or Monitor())
    transport.open(Ticket(format="pwg"))
    try:
        for _ in range(200):
            transport.write(bytes(1 << 20))
        transport.commit()
    finally:
        transport.abort()


def printed_once(printer):
    return [numbers(document) for document in printer.documents] == [[1, 2]]


@pytest.mark.parametrize(
    "script",
    [
        {GET_PRINTER: [Status.BUSY, Status.SERVICE_UNAVAILABLE, Http(503)]},
        {CREATE: [Status.BUSY, Status.SERVICE_UNAVAILABLE, Status.NOT_POSSIBLE]},
        {CREATE: [Status.OPERATION_NOT_SUPPORTED], PRINT: [Status.BUSY, Http(503)]},
        {SEND: [Status.BUSY]},
        {SEND: [Status.NOT_FOUND]},
        {SEND: [Http(411)]},
        {GET_JOB: [Status.BUSY, HANG_UP, Status.INTERNAL_ERROR, job_in(JobState.PROCESSING)]},
        {GET_JOB: [job_in(JobState.HELD, "job-incoming")]},
    ],
    ids=str,
)
def test_a_passing_fault_is_waited_out_and_the_job_prints_once(send, script):
    notices = []
    with mock_printer(script=script) as printer:
        send(printer.uri, Monitor(notice=notices.append))
    assert printed_once(printer) and not any(printer.script.values()) and notices == []
    assert printer.asked[-1] == GET_JOB
    assert printer.asked.count(Operation.CANCEL_JOB) <= (SEND in script)


@pytest.mark.parametrize("status", [Status.VERSION_NOT_SUPPORTED, Status.BAD_REQUEST, Http(400)])
@pytest.mark.parametrize(("version", "operation"), [((1, 1), SEND), ((1, 0), PRINT)])
def test_an_old_printer_is_spoken_to_in_its_version(send, version, operation, status):
    with mock_printer(version=version, too_new=status) as printer:
        send(printer.uri)
    assert printed_once(printer) and printer.request(operation).version == version


def test_a_printer_with_create_job_but_no_send_document_gets_print_job(send):
    with mock_printer(operations=[PRINT, CREATE, GET_JOB]) as printer:
        send(printer.uri)
    assert printed_once(printer) and printer.asked == [GET_PRINTER, PRINT, GET_JOB]


def test_an_http_1_0_printer_gets_a_length_and_no_chunks(send):
    with mock_printer(http="HTTP/1.0") as printer:
        send(printer.uri)
    assert printed_once(printer) and not printer.got_chunks


def test_a_printer_that_is_not_accepting_jobs_is_waited_for(send):
    closed = Answer(Status.OK, (Group.PRINTER, [(Tag.BOOLEAN, "printer-is-accepting-jobs", False)]))
    with mock_printer(script={GET_PRINTER: [closed] * 2}) as printer:
        send(printer.uri)
    assert printed_once(printer) and printer.asked[:3] == [GET_PRINTER] * 3


def test_contimeout_bounds_the_wait_for_a_busy_printer(send):
    with (
        mock_printer(script={GET_PRINTER: [Status.BUSY] * 999}) as printer,
        pytest.raises(OutputError, match=r"0x0507\): busy"),
    ):
        send(f"{printer.uri}?contimeout=0.2")


def test_a_printer_that_is_switched_on_late_gets_the_job(send):
    with mock_printer(listening=False) as printer:
        send(f"{printer.uri}?contimeout=60", Monitor(notice=lambda _: printer.listen()))
    assert printed_once(printer)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (
            {GET_JOB: [Status.BUSY, job_in(JobState.COMPLETED, "job-completed-with-errors")]},
            "completed with errors at the printer: job-completed-with-errors",
        ),
        ({GET_JOB: [Status.BUSY, job_in(JobState.CANCELED)]}, "cancelled at the printer"),
        ({SEND: [job_in(JobState.ABORTED, "document-format-error")]}, "document-format-error"),
        ({GET_JOB: [HANG_UP] * 999}, "the whole job was sent"),
        ({GET_JOB: [Status.BUSY] * 999}, "stays busy .* the whole job was sent"),
    ],
    ids=["errors", "cancelled", "aborted", "gone", "busy"],
)
def test_a_job_that_ends_badly_is_an_error_and_is_not_sent_again(send, script, cause):
    with mock_printer(script=script) as printer, pytest.raises(OutputError, match=cause):
        send(f"{printer.uri}?contimeout=0.1" + "&timeout=2" * ("busy" in cause))
    assert printer.asked.count(SEND) == 1 and Operation.CANCEL_JOB not in printer.asked


@pytest.mark.parametrize(
    ("script", "notice"),
    [
        (
            {CREATE: [Answer(1, (Group.UNSUPPORTED, [(Tag.KEYWORD, "sides", "one-sided")]), JOB)]},
            "has ignored or changed sides",
        ),
        ({GET_JOB: [job_in(JobState.COMPLETED, "job-completed-with-warnings")]}, "with warnings"),
        ({GET_JOB: [job_in(JobState.HELD, "job-password-wait")]}, "held at the printer"),
        ({GET_JOB: [0x0401]}, "has not confirmed it"),
        ({GET_JOB: [Status.OK]}, "has no job-state"),
    ],
    ids=["ignored", "warnings", "held", "forbidden", "silent"],
)
def test_a_job_in_doubt_gets_a_notice(send, script, notice):
    notices = []
    with mock_printer(script=script) as printer:
        send(printer.uri, Monitor(notice=notices.append))
    assert len(notices) == 1 and notice in notices[0]


def test_a_later_page_on_a_medium_that_the_printer_lacks_cancels_the_job(tmp_path):
    a6, a5 = (page_of(np.zeros(shape), 100) for shape in ((583, 413), (827, 583)))
    with (
        mock_printer((Tag.KEYWORD, "media-supported", ["iso_a6_105x148mm"])) as printer,
        pytest.raises(OutputError, match=r"no medium iso_a5_148x210mm, .*\(at page 2\)"),
    ):
        try:
            print_job([a6, a5], write_profile(tmp_path / "small.toml"), printer.uri)
        finally:
            until(lambda: Operation.CANCEL_JOB in printer.asked, 10)
    assert not printer.documents


def test_a_dropped_line_says_how_far_the_job_got(send):
    with (
        mock_printer(script={SEND: [Early(HANG_UP)]}) as printer,
        pytest.raises(OutputError, match=r"connection was lost.*at page \d+"),
    ):
        send(printer.uri, copies=9999)


@pytest.mark.parametrize("stays", [False, True])
def test_a_refusal_in_mid_upload_is_passed_on(stays):
    with (
        mock_printer(script={SEND: [Early(0x0408, stays)]}) as printer,
        pytest.raises(OutputError, match="0x0408"),
    ):
        flood(printer.uri)


def test_a_document_that_is_refused_as_busy_in_mid_upload_is_sent_again_whole():
    data = np.random.default_rng(0).bytes(12 << 20)
    with mock_printer(operations=[PRINT], script={PRINT: [Early(Status.BUSY, True)]}) as printer:
        transport = IppTransport(printer.uri, Monitor())
        transport.open(Ticket(format="pwg"))
        for start in range(0, len(data), 1 << 20):
            transport.write(data[start : start + (1 << 20)])
        transport.commit()
    assert printer.documents == [data]


def test_a_stalled_printer_is_given_up_on():
    with (
        mock_printer(script={SEND: [Early(HANG_UP, stays=True)]}) as printer,
        pytest.raises(OutputError, match="the printer stalled"),
    ):
        flood(f"{printer.uri}?timeout=0.2")


def test_a_cancel_ends_a_stall_and_cancels_the_job_at_the_printer():
    monitor = Monitor()
    with mock_printer(script={SEND: [Early(HANG_UP, stays=True)]}) as printer:
        threading.Thread(
            target=lambda: until(lambda: SEND in printer.asked) and monitor.cancel.set()
        ).start()
        with pytest.raises(Cancelled):
            flood(printer.uri, monitor)
        until(lambda: Operation.CANCEL_JOB in printer.asked, 10)
