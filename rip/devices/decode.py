"""Detects the format of a device stream, and passes it to that format's decoder."""

import sys
from collections.abc import Iterator
from pathlib import Path

from rip.core.errors import InputError, reason
from rip.core.files import StrPath
from rip.core.plugins import resolve
from rip.core.raster import ScreenedPage
from rip.devices.pjl import Envelope
from rip.devices.reader import Readable, StreamReader

# A decoder is a function of (StreamReader, Envelope) that yields pages up to the end of its data.
_BY_LANGUAGE = {
    "PCL": "rip.devices.pcl.decoder:decode",
    "POSTSCRIPT": "rip.devices.postscript.decoder:decode",
    "ZJS": "rip.devices.zjstream.decoder:decode",
    "RIPPULSE": "rip.devices.pulse.decoder:decode",
}
_RASTER_SYNC_WORDS = (b"RaSt", b"tSaR", b"RaS2", b"2SaR", b"RaS3", b"3SaR", b"UNIR")


def decode(source: StrPath) -> Iterator[ScreenedPage]:
    """Decode a file, a folder of plates or `-` into the sides that an engine would print."""
    if source == "-":
        yield from decode_stream(sys.stdin.buffer, "standard input")
    elif Path(source).is_dir():
        from rip.devices.plates.decoder import decode_folder

        yield from decode_folder(Path(source))
    else:
        try:
            file = Path(source).open("rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{source}: {reason(error)}") from error
        with file:
            yield from decode_stream(file, str(source))


def decode_stream(stream: Readable, name: str) -> Iterator[ScreenedPage]:
    """Decode the sides in a stream, which may hold several jobs."""
    reader, envelope = StreamReader(stream, name), Envelope()
    pages = 0
    envelope.read(reader)
    while reader.peek(1):
        for page in resolve(_decoder(reader, envelope))(reader, envelope):
            yield page
            for _ in page.bands:  # What the caller left must still be read past.
                pass
            pages += 1
        envelope.read(reader)
    if envelope.open_jobs > 0:
        raise reader.error("the stream ends before its job does")
    if not pages:
        raise InputError(f"{name}: the stream holds no page")


def _decoder(reader: StreamReader, envelope: Envelope) -> str:
    if envelope.language in _BY_LANGUAGE:
        return _BY_LANGUAGE[envelope.language]
    if reader.peek(4) in _RASTER_SYNC_WORDS:
        return "rip.devices.cups.decoder:decode"
    if envelope.language:
        raise reader.error(f"the printer language {envelope.language!r} is not one that rip reads")
    for start, language in ((b"\x1b", "PCL"), (b"%!", "POSTSCRIPT"), (b"JZJZ", "ZJS")):
        if reader.peek(len(start)) == start:
            return _BY_LANGUAGE[language]
    raise reader.error("not a PCL, PostScript, ZjStream, pulse, CUPS or PWG stream")
