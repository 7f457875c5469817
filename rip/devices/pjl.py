"""Writes and parses the PJL around a job."""

import re
import unicodedata
from dataclasses import dataclass, field

from rip.core.job import Ticket
from rip.devices.reader import StreamReader

UEL = b"\x1b%-12345X"

_MAX_NAME = 80
_MAX_LINE = 4096


def quoted(text: str) -> bytes:
    """Quote untrusted text as a PJL string, in ASCII that cannot end the string or the line."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = "".join(c if " " <= c <= "~" else " " if c.isspace() else "?" for c in letters)
    return b'"%b"' % plain.replace('"', "'").replace("@PJL", "(at)PJL")[:_MAX_NAME].encode()


def header(ticket: Ticket, language: bytes, *commands: bytes) -> bytes:
    """Start a job, send the profile's settings and `commands`, and enter a printer language."""
    lines = [b"JOB NAME=" + quoted(ticket.title), b"COMMENT RIP PROFILE=" + quoted(ticket.profile)]
    if ticket.user:
        lines.append(b"SET USERNAME=" + quoted(ticket.user))
    lines += [f"SET {name}={value}".encode() for name, value in ticket.pjl]
    lines += [*commands, b"ENTER LANGUAGE=" + language]
    return UEL + b"".join(b"@PJL %b\r\n" % line for line in lines)


def trailer(ticket: Ticket) -> bytes:
    return b"%b@PJL EOJ NAME=%b\r\n%b" % (UEL, quoted(ticket.title), UEL)


@dataclass
class Envelope:
    """The settings that a stream's PJL commands have made so far."""

    language: str | None = None  # As entered by the last block of PJL.
    open_jobs: int = 0
    settings: dict[str, str] = field(default_factory=dict)  # From SET, and our own comments.

    def read(self, reader: StreamReader) -> None:
        """Consume UELs and PJL lines, up to the data of a printer language."""
        self.language = None
        while self.language is None:
            if reader.peek(len(UEL)) == UEL:
                reader.take(len(UEL))
            elif reader.peek(4) == b"@PJL":
                self._obey(reader.line(_MAX_LINE, UEL)[4:].decode("latin-1").strip())
            elif reader.peek(1) in (b"\r", b"\n"):
                reader.take(1)
            else:
                return

    def _obey(self, command: str) -> None:
        verb = command.partition(" ")[0].upper()
        self.open_jobs += {"JOB": 1, "EOJ": -1}.get(verb, 0)
        pattern = r'(ENTER|SET|COMMENT RIP)\s+(\w+)\s*=\s*"?([^"]*)"?'
        if match := re.fullmatch(pattern, command, re.IGNORECASE):
            if verb == "ENTER":
                self.language = match[3].upper()
            elif len(self.settings) < 1000:
                self.settings[match[2].upper()] = match[3]
