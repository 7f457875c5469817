"""Presents a profile as an IPP Everywhere printer, through CUPS's `ippeveprinter`."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from rip.core.errors import Notify, RipError, UsageError, ignore, reason
from rip.core.job import Monitor, Ticket
from rip.cups.attributes import attributes_text
from rip.cups.ppd import ppd_text
from rip.cups.system import program, script, write_program
from rip.devices import find_format
from rip.pipeline.screens import halftoner_for
from rip.profile import Profile
from rip.transports import transport_for

DEFAULT_PORT = 8631

_LOOPBACK = ("", "localhost", "127.0.0.1", "[::1]")
_EVERYWHERE = ("*", "0.0.0.0", "[::]")
_SYSTEM_BUSES = ("/run/dbus/system_bus_socket", "/var/run/dbus/system_bus_socket")
_START_S = 10.0
_JOB_NEWS = re.compile(r"\[Job (\d+)\] Command (?:- ERROR: (.*)|.* completed successfully\.)")


class Server:
    """A running printer. Of all that it logs, only how each job ends is passed on."""

    def __init__(self, uri: str, process: "subprocess.Popen[bytes]", notify: Notify) -> None:
        self.uri, self._process = uri, process
        self._last_line = ""
        self._log = threading.Thread(target=self._read_log, args=(notify,), daemon=True)
        self._log.start()

    def wait_until_ready(self, host: str, port: int) -> None:
        deadline = time.monotonic() + _START_S
        while self._process.poll() is None:
            with suppress(OSError), socket.create_connection((host, port), _START_S):
                return
            if time.monotonic() > deadline:
                raise RipError(f"ippeveprinter does not answer on {host}:{port}")
            time.sleep(0.02)
        self.wait()

    def wait(self) -> NoReturn:
        """Until Ctrl-C, or until the printer fails."""
        status = self._process.wait()
        self._log.join(1)
        raise RipError(f"ippeveprinter ended with status {status}: {self._last_line}")

    def _read_log(self, notify: Notify) -> None:
        with suppress(ValueError):  # The pipe is closed when the printer is stopped.
            for line in self._process.stderr or ():
                self._last_line = line.decode(errors="replace").strip()
                if news := _JOB_NEWS.fullmatch(self._last_line):
                    notify(f"job {news[1]}: {news[2] or 'done'}")


@contextmanager
def serving(
    profile: Profile,
    device: str,
    listen: str = f"localhost:{DEFAULT_PORT}",
    name: str | None = None,
    screen: str | None = None,
    notify: Notify = ignore,
) -> Iterator[Server]:
    """Take jobs at `listen` (`HOST:PORT`; port 0 picks a free one) and print them to `device`."""
    host, port = _address(listen)
    if device == "-":
        raise UsageError("a printer cannot print to standard output: give a device URI or a path")
    transport_for(device, find_format(profile.device.format)(Ticket()).writes_files, Monitor())
    halftoner_for(profile, screen, raw=False)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rip-")))
        (folder / "queue.ppd").write_text(ppd_text(profile, []))
        (folder / "attributes").write_text(attributes_text(profile))
        write_program(folder / "print", script(sys.executable, "rip.cups.command:main"))
        for each in ("spool", "keys"):
            (folder / each).mkdir()
        command = [program("ippeveprinter", "cups-ipp-utils"), "--no-web-forms", "-p", str(port)]
        for option, file in {
            "-a": "attributes",
            "-c": "print",
            "-d": "spool",
            "-K": "keys",
        }.items():
            command += [option, str(folder / file)]
        command += ["-D", "file:///dev/null"]  # The print command delivers the job itself.
        command += [] if host in _EVERYWHERE else ["-n", host]
        command += ["-r", "off"] if host == "localhost" else []
        reachable = "localhost" if host in _EVERYWHERE else host
        variables = {
            **{key: value for key, value in os.environ.items() if not key.startswith("IPP_")},
            **stack.enter_context(message_bus(folder)),
            "PPD": str(folder / "queue.ppd"),
            "RIP_SERVER": f"ipp://{reachable}:{port}/ipp/print",
            "RIP_DEVICE": device,
            "RIP_SCREEN": screen or "",
        }
        title = (name or f"rip {profile.name}").lstrip("-")
        running = _running([*command, title], env=variables, stderr=subprocess.PIPE)
        shown = socket.gethostname() if host in _EVERYWHERE else host
        server = Server(f"ipp://{shown}:{port}/ipp/print", stack.enter_context(running), notify)
        server.wait_until_ready(reachable, port)
        yield server


@contextmanager
def message_bus(folder: Path) -> Iterator[dict[str, str]]:
    """On Linux `ippeveprinter` does not start without a D-Bus: it gets its own if none runs."""
    has_bus = "DBUS_SYSTEM_BUS_ADDRESS" in os.environ or any(map(os.path.exists, _SYSTEM_BUSES))
    if has_bus or sys.platform != "linux":
        yield {}
        return
    command = [program("dbus-daemon", "dbus"), "--session", "--nofork", "--print-address"]
    command.append(f"--address=unix:dir={folder}")
    with _running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as bus:
        assert bus.stdout
        yield {"DBUS_SYSTEM_BUS_ADDRESS": bus.stdout.readline().decode().strip()}


@contextmanager
def _running(command: Sequence[str], **options: object) -> Iterator["subprocess.Popen[bytes]"]:
    """In a process group of its own, so that a job in progress is cancelled along with it."""
    process: subprocess.Popen[bytes]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0, **options) as process:  # type: ignore[call-overload]
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)


def _address(listen: str) -> tuple[str, int]:
    host, colon, port = listen.rpartition(":")
    if not (colon or port.isdigit()):
        host, port = listen, str(DEFAULT_PORT)
    if not (port.isascii() and port.isdigit() and int(port) < 1 << 16):
        raise UsageError(f"'{listen}' is not HOST:PORT")
    host = "localhost" if host in _LOOPBACK else host
    try:  # Otherwise another program on that port would be taken for our printer.
        with socket.create_server(("" if host in _EVERYWHERE else host, int(port))) as trial:
            return host, trial.getsockname()[1]
    except OSError as error:
        raise RipError(f"{listen}: cannot listen: {reason(error)}") from error
