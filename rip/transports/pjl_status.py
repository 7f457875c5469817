"""Asks a printer for its status in PJL, and reads the replies."""

import os
import re
from collections import deque
from collections.abc import Callable

from rip.core.errors import one_line
from rip.core.job import PrinterStatus

PJL_FORMATS = ("pcl", "pulse")
"""Any other printer would print the questions, or choke on them."""

_MAX_REPLY_BYTES = 4096

# By the leading digits of the code, the longest first. DISPLAY is translated, so only CODE counts.
_CONDITIONS = {
    "10002": ("offline", "paused"),
    "10006": ("toner low", "toner-low"),
    "40010": ("out of toner", "toner-empty"),
    "40019": ("output bin full", "output-area-full"),
    "40021": ("cover open", "cover-open"),
    "40022": ("paper jam", "media-jam"),
    "40038": ("toner low", "toner-low"),
    "40079": ("offline", "paused"),
    "11": ("a tray is empty", "media-low"),
    "40": ("needs an operator", "other"),
    "41": ("out of paper", "media-empty"),
    "42": ("paper jam", "media-jam"),
    "43": ("paper handling fault", "other"),
    "44": ("paper jam", "media-jam"),
    "50": ("hardware fault", "other"),
}
_PRINTS_ON = ("toner-low", "media-low", "other-report")
_ASLEEP = ("35078", "40000")  # Power saving, which the job's first byte ends.


class PjlStatus:
    """What the printer has said of itself and of one job. Each change goes to `report`."""

    def __init__(self, report: Callable[[PrinterStatus], None]) -> None:
        self.answers = False  # It has echoed our token: what follows is about our job.
        self.ended = False
        self.cancelled = False
        self.pages = 0
        self._report = report
        self._token = f"RIP {os.urandom(6).hex().upper()}"
        self._job: str | None = None
        self._condition = PrinterStatus("ready")
        self._buffer = b""
        self._early: deque[list[str]] = deque(maxlen=100)

    @property
    def request(self) -> bytes:
        """To be sent before the job, whose own first bytes leave PJL again."""
        asked = ("USTATUS DEVICE=ON", "USTATUS JOB=ON", "USTATUS PAGE=ON", "INFO STATUS")
        lines = "".join(f"@PJL {line}\r\n" for line in (f"ECHO {self._token}", *asked))
        return b"\x1b%-12345X" + lines.encode()

    @property
    def started(self) -> bool:
        return self._job is not None

    @property
    def fault(self) -> str | None:
        """Why the printer has stopped, if it has."""
        stopped = self._condition.reason not in (None, *_PRINTS_ON)
        return self._condition.text if stopped else None

    def feed(self, data: bytes) -> None:
        """Take bytes from the printer, in pieces of any size."""
        *replies, rest = (self._buffer + data).split(b"\f")
        self._buffer = rest[-_MAX_REPLY_BYTES:]
        for reply in replies:
            text = reply[-_MAX_REPLY_BYTES:].decode("latin-1").rpartition("@PJL")[2]
            if lines := [line.strip() for line in text.splitlines() if line.strip()]:
                self._read(lines)

    def finish(self) -> None:
        """End the session. Without an echo, take the printer's reports to be about our job."""
        while self._early:
            self._read_progress(self._early.popleft())

    def _read(self, lines: list[str]) -> None:
        match lines[0].upper().split():
            case ["ECHO", *token] if " ".join(token) == self._token:
                self.answers = True
                self._early.clear()
            case ["INFO", "STATUS"] | ["USTATUS", "DEVICE" | "TIMED"]:
                self._read_condition(_fields(lines))
            case ["USTATUS", "JOB" | "PAGE"] if len(lines) > 1:
                (self._read_progress if self.answers else self._early.append)(lines)

    def _read_condition(self, fields: dict[str, str]) -> None:
        code = fields.get("CODE", "")
        is_remark = code.startswith(("2", "3")) and code not in _ASLEEP  # On a command or a page.
        if is_remark or not re.fullmatch("[0-9]{5}", code):
            return
        known = (meaning for start, meaning in _CONDITIONS.items() if code.startswith(start))
        condition = PrinterStatus("ready")
        if code not in _ASLEEP and (meaning := next(known, None)):
            if meaning == _CONDITIONS["40"] and fields.get("ONLINE", "").upper() == "TRUE":
                meaning = "has a message", "other-report"
            shown = ", ".join(filter(None, (code, one_line(fields.get("DISPLAY", "")[:80]))))
            condition = PrinterStatus(f"{meaning[0]} ({shown})", meaning[1])
        if condition != self._condition:
            self._condition = condition
            self._report(condition)

    def _read_progress(self, lines: list[str]) -> None:
        fields, event = _fields(lines), lines[1].upper()
        name = fields.get("NAME", "")
        if re.fullmatch("[0-9]{1,9}", event):
            self.pages = int(event)
            self._tell(f"page {self.pages} printed")
        elif event == "START":
            self._job = name
        elif event in ("END", "CANCELED") and name == self._job and not self.ended:
            self.ended = True
            self.cancelled = "CANCELED" in event + fields.get("RESULT", "").upper()
            if re.fullmatch("[0-9]{1,9}", fields.get("PAGES", "")):
                self.pages = int(fields["PAGES"])
            if not self.cancelled:
                self._tell(f"job done, {self.pages} page{'s' * (self.pages != 1)} printed")

    def _tell(self, text: str) -> None:
        self._report(PrinterStatus(text, self._condition.reason))


def _fields(lines: list[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines[1:])
    return {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
