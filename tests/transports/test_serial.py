"""Against plain pseudo-terminals, which have XON/XOFF but no modem lines."""

import os
import select
import time
from contextlib import suppress

import pytest

from rip.core.errors import Cancelled, OutputError, UsageError
from rip.transports.serial import SerialTransport
from tests.transports.lines import (
    BIG,
    PAPER_OUT,
    Sender,
    bytes_in,
    echo_of,
    in_background,
    job_news,
    until,
)

termios = pytest.importorskip("termios")

JOB = BIG[:300_000]
XON, XOFF = b"\x11", b"\x13"


class Line:
    def __init__(self):
        self.master, self.device = os.openpty()
        self.uri = f"serial:{os.ttyname(self.device)}"

    def read(self, count, patience_s=30):
        data = b""
        while len(data) < count and select.select([self.master], [], [], patience_s)[0]:
            data += os.read(self.master, count - len(data))
        return data

    def unplug(self):
        os.close(self.master)
        self.master = -1


@pytest.fixture
def line():
    line = Line()
    yield line
    os.close(line.device)
    with suppress(OSError):
        line.unplug()


@pytest.mark.parametrize("flow", ["none", "soft", "hard", "rtscts"])
def test_every_byte_value_arrives_intact(line, flow):
    sent = in_background(Sender(f"{line.uri}?baud=115200+flow={flow}").send, JOB)
    assert line.read(len(JOB)) == JOB
    sent.result()


def test_the_options_set_the_port_and_those_left_out_stay(line):
    Sender(f"{line.uri}?baud=57600&bits=8&parity=none&flow=hard&stop=2").send(b"a")
    Sender(line.uri).send(b"b")
    inputs, _, control, _, _, speed, _ = termios.tcgetattr(line.device)
    assert speed == termios.B57600 and not inputs & termios.IXON
    assert control & termios.CRTSCTS and control & termios.CSTOPB


def stopped(line, options):
    """A sender that has opened the line and been told XOFF."""
    sender = Sender(f"{line.uri}?flow=soft+{options}")
    sender.transport.open(sender.ticket)
    os.write(line.master, XOFF)
    until(lambda: not select.select([], [line.device], [], 0)[1])
    return sender


def test_xoff_stops_the_data_without_spinning_and_xon_resumes_it(line, monkeypatch):
    tries, send = [], SerialTransport._send
    monkeypatch.setattr(SerialTransport, "_send", lambda *call: tries.append(1) or send(*call))
    sender, start = stopped(line, "timeout=60"), time.monotonic()
    sent = in_background(sender.transport.write, JOB)
    assert line.read(1, patience_s=0.4) == b""
    assert len(tries) < 3 + 20 * (time.monotonic() - start)
    os.write(line.master, XON)
    assert line.read(len(JOB)) == JOB
    sent.result()
    sender.transport.commit()


def test_an_xoff_that_never_ends_is_an_error(line):
    sender = stopped(line, "timeout=0.3")
    with pytest.raises(OutputError, match=r"is not taking data.* after 0 bytes"):
        sender.transport.write(JOB)
    sender.transport.abort()


def test_cancelling_ends_the_wait_for_xon_and_nothing_follows_the_gap(line):
    sender = stopped(line, "timeout=0")
    sent = in_background(sender.transport.write, JOB)
    sender.monitor.cancel.set()
    with pytest.raises(Cancelled):
        sent.result(20)
    os.write(line.master, XON)
    with pytest.raises(Cancelled):
        sender.transport.write(b"the end")
    sender.transport.abort()
    assert line.read(1, patience_s=0) == b""


def test_an_unplugged_line_says_how_far_the_job_got(line):
    sent = in_background(Sender(line.uri).send, JOB)
    line.read(20_000)
    line.unplug()
    with pytest.raises(OutputError, match="connection was lost") as error:
        sent.result()
    assert 20_000 <= bytes_in(error) < len(JOB) and "readiness" not in str(error.value)


def test_a_printer_that_speaks_pjl_is_heard_to_the_end_of_the_job(line):
    sender = Sender(line.uri, "pcl")
    sent = in_background(sender.send, JOB)
    os.write(line.master, echo_of(line.read(200)) + job_news(b"START") + PAPER_OUT)
    while line.read(len(JOB), patience_s=0.7):
        pass
    assert not sent.done() and sender.statuses[0].reason == "media-empty"
    os.write(line.master, job_news(b"END\r\nPAGES=2"))
    assert sent.result().statuses[-1].text == "job done, 2 pages printed"


def test_a_printer_that_says_nothing_is_not_waited_for(line):
    sent = in_background(Sender(line.uri, "pcl").send, b"job")
    assert not sent.result(20).notices and line.read(999, patience_s=0).endswith(b"\r\njob")


def test_two_jobs_never_share_the_line(line):
    first = Sender(line.uri)
    first.transport.open(first.ticket)
    with pytest.raises(OutputError, match="the port is in use"):
        Sender(f"{line.uri}?contimeout=0.15").send(b"job")
    first.transport.abort()


def test_a_missing_port_and_a_plain_file_are_told_apart(tmp_path):
    with pytest.raises(OutputError, match="no such file"):
        Sender(f"serial:{tmp_path}/port").send(b"job")
    (tmp_path / "port").touch()
    with pytest.raises(OutputError, match="not a serial port"):
        Sender(f"serial:{tmp_path}/port").send(b"job")


def test_dsr_on_a_port_without_modem_lines_is_an_error(line):
    with pytest.raises(OutputError, match="after 0 bytes"):
        Sender(f"{line.uri}?flow=dtrdsr").send(b"job")


def test_raster_data_is_not_sent_down_a_line_of_seven_bits(line):
    with pytest.raises(OutputError, match="needs bits=8"):
        Sender(f"{line.uri}?bits=7").transport.write(JOB)


@pytest.mark.parametrize(
    "option", ["baud=fast", "baud=0", "bits=9", "parity=x", "flow=x", "stop=3"]
)
def test_a_wrong_option_is_refused_by_name(line, option):
    with pytest.raises(UsageError, match=option.partition("=")[0]):
        Sender(f"{line.uri}?{option}")
