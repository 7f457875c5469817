"""The virtual printer's PJL interpreter, which answers queries and finds job boundaries."""

import re
from collections.abc import Callable

from rip.devices.pjl import UEL
from rip.emulator.spool import Spool

READY = (10001, "READY")
PAPER_OUT = (41202, "LOAD PAPER")
JAM = (42000, "PAPER JAM")

_MAX_LINE = 4096
# The last line before a ZjStream job has no line feed: a UEL ends it.
_PJL_LINE = re.compile(rb"@PJL.*?(\n|(?=%b))" % re.escape(UEL))


class PjlServer:
    """The PJL session of one connection. It sends its responses through `reply`."""

    def __init__(
        self, reply: Callable[[bytes], None], spool: Spool, data_begins: Callable[[], None]
    ) -> None:
        self._reply, self._engine, self._data_begins = reply, spool, data_begins
        self._buffer = b""
        self._in_pjl = True
        self._has_data = False
        self._open_jobs: list[str] = []
        self._subscribed: set[str] = set()
        self._condition = READY

    def feed(self, data: bytes) -> None:
        self._buffer += data
        while self._buffer and (self._take_pjl() if self._in_pjl else self._take_data()):
            pass

    def finish(self, answer: bool = True) -> None:
        """End the session, after the sender has disconnected, timed out or been cut off."""
        if not answer:
            self._subscribed.clear()
        if not self._in_pjl:
            self._spool_data(len(self._buffer))
        self._end_job()

    def announce(self, condition: tuple[int, str]) -> None:
        self._condition = condition
        self._tell("DEVICE", *self._status_lines())

    def _take_pjl(self) -> bool:
        head = self._buffer[:_MAX_LINE]
        if head.startswith(UEL):
            self._spool(len(UEL))
        elif head[0] in b"\r\n":
            self._spool(1)
        elif line := _PJL_LINE.match(head):
            self._obey(line[0])
        elif UEL.startswith(head) or (b"@PJL".startswith(head[:4]) and len(head) < _MAX_LINE):
            return False
        else:
            self._in_pjl = False
        return True

    def _take_data(self) -> bool:
        if (end := self._buffer.find(UEL)) < 0:
            self._spool_data(max(len(self._buffer) - len(UEL) + 1, 0))  # The rest may start one.
            return False
        self._spool_data(end)
        self._in_pjl = True
        if not self._open_jobs:
            self._end_job()
        return True

    def _spool_data(self, count: int) -> None:
        if count and not self._has_data:
            self._has_data = True
            self._data_begins()
        self._spool(count)

    def _spool(self, count: int) -> None:
        self._engine.write(self._buffer[:count])
        self._buffer = self._buffer[count:]

    def _obey(self, line: bytes) -> None:
        command = line[4:].decode("latin-1").strip()
        words = command.upper().replace("=", " ").split()
        if words[:1] == ["JOB"] and self._has_data:  # The job before it was broken off.
            self._end_job()
        self._spool(len(line))
        match words:
            case ["ECHO", *_]:
                self._answer(command)
            case ["INFO", "STATUS"]:
                self._answer("INFO STATUS", *self._status_lines())
            case ["INFO", "ID"]:
                self._answer("INFO ID", '"rip virtual printer"')
            case ["INFO" | "INQUIRE" | "DINQUIRE", *_]:
                self._answer(command, '"?"')
            case ["USTATUS", "DEVICE" | "JOB" | "PAGE" as topic, value]:
                (self._subscribed.discard if value == "OFF" else self._subscribed.add)(topic)
            case ["USTATUSOFF"]:
                self._subscribed.clear()
            case ["JOB", *_]:
                name = re.search(r'NAME\s*=\s*"([^"]*)"', command, re.IGNORECASE)
                self._open_jobs = [*self._open_jobs[-8:], name[1] if name else ""]
                self._tell("JOB", "START", f'NAME="{self._open_jobs[-1]}"')
            case ["EOJ", *_] if len(self._open_jobs) > 1:  # A spooler's job around the driver's.
                del self._open_jobs[0]
            case ["EOJ", *_]:
                self._end_job()
            case ["ENTER", *_]:
                self._in_pjl = False

    def _end_job(self) -> None:
        name = self._open_jobs[-1] if self._open_jobs else ""
        pages: int | None = 0
        if self._has_data:
            pages = self._engine.run(name, lambda page: self._tell("PAGE", str(page)))
        if self._open_jobs and pages is None:
            self._tell("JOB", "CANCELED", f'NAME="{name}"')
        elif self._open_jobs:
            self._tell("JOB", "END", f'NAME="{name}"', f"PAGES={pages}")
        self._open_jobs, self._has_data = [], False

    def _status_lines(self) -> list[str]:
        (code, display), online = self._condition, self._condition == READY
        return [f"CODE={code}", f'DISPLAY="{display}"', f"ONLINE={str(online).upper()}"]

    def _tell(self, topic: str, *lines: str) -> None:
        if topic in self._subscribed:
            self._answer(f"USTATUS {topic}", *lines)

    def _answer(self, *lines: str) -> None:
        self._reply(("@PJL " + "".join(f"{line}\r\n" for line in lines) + "\f").encode("latin-1"))
