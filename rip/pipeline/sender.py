"""Writes encoded sides to a device, and repeats them for copies."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rip.core.errors import Cancelled, OutputError, reason
from rip.core.job import Job, Monitor
from rip.core.raster import Sheet
from rip.devices import Device, Encoded

Piece = Sheet | Encoded | None
"""A side's start, one of its bands, or its end."""


class Sender:
    """Each side is screened once; further copies replay its bytes from a temporary file."""

    def __init__(self, device: Device, job: Job, monitor: Monitor) -> None:
        self.sides = 0
        self._device, self._job, self._monitor = device, job, monitor

    def send(self, pieces: Iterable[Piece]) -> None:
        job = self._job
        if job.copies == 1 or self._device.makes_copies:
            for piece in pieces:
                self._write(piece)
            return
        with _Spool() as spool:
            for piece in pieces:
                self._write(piece)
                spool.add(piece)
                sheet_is_whole = piece is None and not (job.duplex and self.sides % 2)
                if sheet_is_whole and not job.collate:
                    self._repeat(spool)
            self._repeat(spool)

    def _repeat(self, spool: "_Spool") -> None:
        for _ in range(self._job.copies - 1):
            for piece in spool.pieces():
                self._write(piece)
        spool.clear()

    def _write(self, piece: Piece) -> None:
        if self._monitor.cancel.is_set():
            raise Cancelled("the job was cancelled")
        if isinstance(piece, Sheet):
            self._device.begin_page(piece)
        elif piece is not None:
            self._device.write(piece)
        else:
            self._device.end_page()
            self.sides += 1
            self._monitor.page_sent(self.sides)


class _Spool:
    def __enter__(self) -> "_Spool":
        import tempfile

        self._count = 0
        with _spooling():
            self._file = tempfile.TemporaryFile(buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, piece: Piece) -> None:
        data = memoryview(pickle.dumps(_portable(piece)))
        with _spooling():
            while data:
                data = data[self._file.write(data) :]
        self._count += 1

    def pieces(self) -> Iterator[Piece]:
        self._file.seek(0)
        for _ in range(self._count):
            yield pickle.load(self._file)

    def clear(self) -> None:
        self._file.seek(0)
        self._count = 0


def _portable(piece: Piece) -> Piece:
    """A piece that can be pickled."""
    return piece if piece is None or isinstance(piece, Sheet) else [bytes(part) for part in piece]


@contextmanager
def _spooling() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot keep the pages for further copies: {reason(error)}") from error
