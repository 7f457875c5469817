"""What the tests of sockets and serial lines share."""

import random
import re
import threading
import time
from concurrent.futures import Future

from rip.core.job import Monitor, Ticket
from rip.transports import transport_for

BIG = random.Random(0).randbytes(3 << 20)
PAPER_OUT = b'@PJL USTATUS DEVICE\r\nCODE=41202\r\nDISPLAY="LOAD A4"\r\nONLINE=FALSE\r\n\f'
READY = b"@PJL USTATUS DEVICE\r\nCODE=10001\r\n\f"


class Sender:
    """A transport, with all that it has said."""

    def __init__(self, uri, format="pwg"):
        self.notices, self.statuses = [], []
        self.monitor = Monitor(notice=self.notices.append, printer_status=self.statuses.append)
        self.transport = transport_for(uri, False, self.monitor)
        self.ticket = Ticket(format=format)

    def send(self, *pieces):
        try:
            self.transport.open(self.ticket)
            for piece in pieces:
                self.transport.write(piece)
            self.transport.commit()
        except BaseException:
            self.transport.abort()
            raise
        return self


def in_background(function, *arguments):
    future = Future()

    def run():
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def echo_of(request):
    return re.search(rb"@PJL ECHO .*\n", request)[0] + b"\f"


def job_news(event):
    return b'@PJL USTATUS JOB\r\n%b\r\nNAME="t"\r\n\f' % event


def bytes_in(error):
    return int(re.search(r"([\d,]+) bytes", str(error.value))[1].replace(",", ""))
