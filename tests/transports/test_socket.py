"""Against plain sockets on loopback."""

import socket
import time

import pytest

from rip.core.errors import Cancelled, OutputError, UsageError
from rip.transports.socket import reset
from tests.transports.lines import (
    BIG,
    PAPER_OUT,
    READY,
    Sender,
    bytes_in,
    echo_of,
    in_background,
    job_news,
    until,
)


@pytest.fixture
def deaf():
    """A port that is ours, and refuses connections until it listens."""
    with socket.socket() as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        server.bind(("127.0.0.1", 0))
        server.settimeout(60)
        yield server


@pytest.fixture
def server(deaf):
    deaf.listen()
    return deaf


def uri(server, options=""):
    return f"socket://127.0.0.1:{server.getsockname()[1]}{options}"


def rest_of(connection):
    with connection.makefile("rb") as file:
        return file.read()


def take_job(server):
    with server.accept()[0] as connection:
        return rest_of(connection)


@pytest.mark.parametrize(
    ("format", "options"),
    [("pwg", ""), ("cups", "/?snmp=false+waiteof=true"), ("pcl", "?status=no")],
)
def test_a_printer_that_is_not_asked_in_pjl_gets_the_job_alone(server, format, options):
    received = in_background(take_job, server)
    sender = Sender(uri(server, options), format).send(BIG[:5], b"", memoryview(BIG)[5:])
    assert received.result() == BIG and not sender.notices


def test_pjl_questions_come_before_the_job_and_never_inside_it(server):
    received = in_background(take_job, server)
    Sender(uri(server), "pcl").send(BIG[:999], BIG[999:])
    assert received.result().endswith(BIG) and b"USTATUS PAGE=ON" in received.result()[:200]


def test_an_ipv6_address_goes_in_brackets():
    try:
        server = socket.create_server(("::1", 0), family=socket.AF_INET6)
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    with server:
        received = in_background(take_job, server)
        Sender(f"socket://[::1]:{server.getsockname()[1]}").send(b"job")
        assert received.result() == b"job"


def test_a_printer_that_talks_more_than_the_buffers_hold_still_gets_everything(server):
    def printer():
        with server.accept()[0] as connection:
            connection.sendall(b"chatter " * (1 << 20))
            return rest_of(connection)

    received = in_background(printer)
    Sender(uri(server)).send(BIG)
    assert received.result() == BIG


def test_a_printer_may_close_its_own_half_first(server):
    sent = in_background(Sender(uri(server)).send, BIG)
    with server.accept()[0] as connection:
        connection.shutdown(socket.SHUT_WR)
        assert rest_of(connection) == BIG
    sent.result()


def test_status_is_reported_while_the_job_waits_and_paper_out_is_no_timeout(server, monkeypatch):
    monkeypatch.setattr("rip.transports.link._STALL_TIMEOUT_S", 1.0)
    sender = Sender(uri(server), "pcl")
    sent = in_background(sender.send, BIG)
    with server.accept()[0] as connection:
        connection.sendall(echo_of(connection.recv(999)) + job_news(b"START") + PAPER_OUT)
        until(lambda: sender.statuses)
        time.sleep(1.3)
        assert not sent.done() and sender.statuses[0].reason == "media-empty"
        connection.sendall(READY)
        rest_of(connection)
        connection.sendall(b"@PJL USTATUS PAGE\r\n1\r\n\f" + job_news(b"END"))
        sent.result()  # The job's end is enough: this printer keeps the connection open.
    texts = [status.text for status in sender.statuses[1:]]
    assert texts == ["ready", "page 1 printed", "job done, 1 page printed"]


@pytest.mark.parametrize("ending", [b"CANCELED", b"END\r\nRESULT=USER_CANCELED"])
def test_a_job_cancelled_at_the_printer_is_an_error(server, ending):
    sent = in_background(Sender(uri(server), "pcl").send, b"job")
    with server.accept()[0] as connection:
        connection.sendall(echo_of(rest_of(connection)) + job_news(b"START") + job_news(ending))
    with pytest.raises(OutputError, match="the printer cancelled the job after 3 bytes"):
        sent.result()


def test_a_printer_that_closes_while_out_of_paper_gets_a_notice(server):
    sent = in_background(Sender(uri(server), "pcl").send, b"job")
    with server.accept()[0] as connection:
        rest_of(connection)
        connection.sendall(PAPER_OUT)
    assert "has not confirmed the job; it reports out of paper" in sent.result().notices[-1]


def test_a_refused_connection_is_an_error_once_its_time_is_up(deaf):
    with pytest.raises(OutputError, match=r"cannot connect: .*refused.*0 bytes"):
        Sender(uri(deaf, "?contimeout=0.2")).send(b"job")


def test_a_busy_printer_is_tried_again(deaf):
    sender = Sender(uri(deaf, "?contimeout=60"))
    sent = in_background(sender.send, b"job")
    until(lambda: sender.notices)
    deaf.listen()
    assert take_job(deaf) == b"job" and "trying again" in sent.result().notices[0]


def test_a_reset_before_the_first_byte_is_mended_by_connecting_again(server):
    sender = Sender(uri(server))
    sender.transport.open(sender.ticket)
    reset(server.accept()[0])
    received = in_background(take_job, server)
    time.sleep(0.05)
    sender.transport.write(b"job")
    sender.transport.commit()
    assert received.result() == b"job"


@pytest.mark.parametrize("size", [3000, len(BIG)])
def test_a_dropped_connection_says_how_far_it_got_and_is_not_tried_again(server, size):
    sent = in_background(Sender(uri(server)).send, BIG[:size])
    with server.accept()[0] as connection:
        connection.recv(1000, socket.MSG_WAITALL)
    with pytest.raises(OutputError, match="connection was lost") as error:
        sent.result()
    assert 1000 <= bytes_in(error) < 1 << 20
    server.setblocking(False)
    with pytest.raises(BlockingIOError):
        server.accept()


def test_a_printer_that_closed_before_a_small_job_came_is_no_success(server):
    sender = Sender(uri(server))
    sender.transport.open(sender.ticket)
    server.accept()[0].close()
    sender.transport.write(b"job")
    with pytest.raises(OutputError, match="connection was lost"):
        sender.transport.commit()


@pytest.mark.parametrize("size", [200_000, len(BIG)])
def test_a_stalled_printer_holds_the_sender_back_until_the_timeout(server, size):
    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    with pytest.raises(OutputError, match="timed out: the printer") as error:
        Sender(uri(server, "?timeout=0.3")).send(BIG[:size])
    assert 30 <= bytes_in(error) < size


@pytest.mark.parametrize("format", ["pcl", "pwg"])
def test_a_printer_that_takes_all_and_stays_silent_has_the_job(server, format):
    sender = Sender(uri(server, "?timeout=0.3"), format).send(b"job")
    assert take_job(server).endswith(b"job") and "?waiteof=false" in sender.notices[-1]


def test_a_printer_that_never_closes_need_not_be_waited_for(server):
    Sender(uri(server, "?waiteof=false&timeout=5")).send(b"job")
    assert take_job(server) == b"job"


@pytest.mark.parametrize("stage", ["connecting", "writing", "draining"])
def test_cancelling_ends_a_wait_that_has_no_time_limit(deaf, monkeypatch, stage):
    monkeypatch.setattr("rip.transports.link._QUIET_S", 0.1)
    if stage != "connecting":
        deaf.listen()
    sender = Sender(uri(deaf, "?timeout=0+contimeout=0"))
    sent = in_background(sender.send, BIG if stage == "writing" else b"job")
    until(lambda: sender.notices)
    sender.monitor.cancel.set()
    with pytest.raises(Cancelled):
        sent.result(20)


def test_the_closing_bytes_still_go_out_after_a_cancel(server):
    received, sender = in_background(take_job, server), Sender(uri(server))
    sender.transport.open(sender.ticket)
    sender.transport.write(BIG)
    sender.monitor.cancel.set()
    sender.transport.write(b"the end")
    sender.transport.abort()
    assert received.result() == BIG + b"the end"


@pytest.mark.parametrize(
    "wrong",
    [
        "socket://",
        "socket://127.0.0.1:port",
        "socket://127.0.0.1:99999",
        "socket://[::1",
        "socket://a..b",
        "socket://127.0.0.1?timeout=soon",
        "socket://127.0.0.1?waiteof=maybe",
    ],
)
def test_a_wrong_uri_is_refused_before_any_connection(wrong):
    with pytest.raises(UsageError):
        Sender(wrong)


def test_an_unknown_option_gets_a_notice():
    assert "did you mean 'timeout'" in Sender("socket://127.0.0.1?timout=3").notices[0]
