"""A serial line, as `serial:/dev/ttyS0?baud=115200+bits=8+parity=none+flow=soft+stop=1`."""

import errno
import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import unquote

import serial

from rip.core.errors import UsageError
from rip.core.job import Monitor
from rip.core.values import frozen
from rip.transports.link import TICK_S, LinkTransport

if sys.platform != "win32":
    import termios

_PARITIES = {"none": "N", "even": "E", "odd": "O", "space": "S", "mark": "M"}
_FLOWS = {
    "none": "none",
    "soft": "soft",
    "xonxoff": "soft",
    "hard": "hard",
    "rtscts": "hard",
    "dtrdsr": "dsr",
}
_CAUSES = {
    errno.ENOTTY: "not a serial port",
    errno.EAGAIN: "the port is in use",
    errno.EINVAL: "the port does not take these settings",
}
_CHUNK_BYTES = 4096
_DSR_CHUNK_BYTES = 32  # No driver watches DSR for us, so little may be under way when it drops.
_ANSWER_S = 0.5  # How long after the last byte a printer that speaks PJL has to show it.


@frozen
class _Settings:
    baud: int = 9600
    parity: str = "N"
    stop: int = 1
    flow: str = "none"


class SerialTransport(LinkTransport):
    """The system's driver obeys XON/XOFF and RTS/CTS; we sleep until it has room."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        super().__init__(uri, monitor, ("baud", "bits", "parity", "stop", "flow"))
        self._device = unquote(self.name.partition(":")[2].removeprefix("//"))
        if not self._device or "\0" in self._device:
            raise UsageError(f"{uri}: not a port such as serial:/dev/ttyS0?baud=115200")
        self._bits = self._options.choice("bits", {"7": 7, "8": 8}, 8)
        self._settings = self._wanted(_Settings())
        self._all_written = False

    def _wanted(self, present: _Settings) -> _Settings:
        """As in CUPS, what the URI leaves out stays as the port has it."""
        baud = int(self._options.number("baud", present.baud))
        if not baud:
            raise UsageError(f"{self.name}: baud must be above 0")
        return _Settings(
            baud,
            self._options.choice("parity", _PARITIES, present.parity),
            self._options.choice("stop", {"1": 1, "2": 2}, present.stop),
            self._options.choice("flow", _FLOWS, present.flow),
        )

    def _connect(self, deadline: float) -> None:
        with _plain_errors(), _present_settings(self._device) as present:
            self._settings = settings = self._wanted(present)
            self._port = serial.Serial(
                self._device,
                settings.baud,
                self._bits,
                settings.parity,
                settings.stop,
                timeout=0,
                write_timeout=0,
                xonxoff=settings.flow == "soft",
                rtscts=settings.flow == "hard",
                exclusive=True,
            )

    def _may_recover(self, error: OSError) -> bool:
        return error.errno in (errno.EBUSY, errno.EAGAIN)

    def write(self, data: bytes | memoryview, /) -> None:
        if self._bits == 7 and not bytes(data).isascii():
            raise self._failure("raster data needs bits=8: stopped")
        super().write(data)

    def _send(self, data: memoryview) -> int:
        by_dsr = self._settings.flow == "dsr"
        chunk = data[: _DSR_CHUNK_BYTES if by_dsr else _CHUNK_BYTES]
        with _plain_errors(), suppress(BlockingIOError):
            if (self._paced and self._port.out_waiting) or (by_dsr and not self._port.dsr):
                return 0
            if sys.platform == "win32":
                return self._port.write(chunk) or 0
            # pyserial's own write spins while the line is stopped.
            return os.write(self._port.fileno(), chunk)
        return 0

    @property
    def _paced(self) -> bool:
        """Whether we must poll, because no event signals that the line has room."""
        return sys.platform == "win32" or self._settings.flow == "dsr"

    def _listen(self, timeout_s: float, or_writable: bool) -> None:
        try:
            with _plain_errors():
                if self._paced:
                    time.sleep(timeout_s / 20)
                else:
                    select.select([self._port], [self._port] * or_writable, [], timeout_s)
                self._status.feed(self._port.read(_CHUNK_BYTES))
        except OSError:
            if not (self._all_written and self._status.ended):
                raise

    def _queued(self) -> int:
        with _plain_errors():
            return self._port.out_waiting

    def _finish(self) -> None:
        self._all_written = True
        self._wait(lambda: self._status.ended or not self._queued(), "is not taking data")
        if not (self._asks and self._waits_for_end):
            return
        # A line has no end to wait for. A printer that speaks tells when the job is done.
        deadline = time.monotonic() + _ANSWER_S
        try:
            while not self._status.started and time.monotonic() < deadline and not self._leaving:
                self._listen(TICK_S, False)
        except OSError:
            self._monitor.notice(f"{self.name}: the line closed as the job's last bytes went out")
        if self._status.started:
            self._wait(lambda: self._status.ended, "has not finished the job")

    def _close(self, discard: bool) -> None:
        try:
            with _plain_errors():
                if discard or self._queued():  # Else closing waits for a line that has stopped.
                    self._port.reset_output_buffer()
        finally:
            self._port.close()


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn the ways in which pyserial fails into an `OSError` in the system's own words."""
    failures: tuple[type[Exception], ...] = (serial.SerialException, ValueError)
    if sys.platform != "win32":
        failures += (termios.error,)
    try:
        yield
    except failures as error:
        for cause in (error, error.__context__):
            if cause and cause.args and isinstance(code := cause.args[0], int):
                raise OSError(code, _CAUSES.get(code) or os.strerror(code)) from error
        hung_up = "returned no data" in str(error)
        raise OSError("the line hung up" if hung_up else str(error)) from error


@contextmanager
def _present_settings(device: str) -> Iterator[_Settings]:
    """The port's settings. It is held open meanwhile, since closing it would hang up."""
    if sys.platform == "win32":
        yield _Settings()
        return
    port = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        inputs, _, control, _, _, speed, _ = termios.tcgetattr(port)
        rates = {getattr(termios, f"B{baud}", None): baud for baud in serial.Serial.BAUDRATES}
        parity = "N" if not control & termios.PARENB else "O" if control & termios.PARODD else "E"
        flow = "hard" if control & termios.CRTSCTS else "soft" if inputs & termios.IXON else "none"
        stop = 2 if control & termios.CSTOPB else 1
        yield _Settings(rates.get(speed, _Settings.baud), parity, stop, flow)
    finally:
        os.close(port)
