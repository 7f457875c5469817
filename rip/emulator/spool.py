"""Spools the virtual printer's jobs to disk, and writes each one's proofs to a new folder."""

import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rip.core.errors import OutputError, RipError, reason
from rip.core.files import StrPath, hidden_name, make_folder, whole_file
from rip.core.values import frozen
from rip.devices.decode import decode_stream

MAX_JOB_BYTES = 8 << 30
STREAM_NAME = "job.prn"

Proof = Callable[..., list[Path]]
"""`emulate`, with its profile and view already chosen."""


@frozen
class JobReport:
    """How one job ended: with its proofs in `folder`, or with an `error`."""

    number: int
    name: str
    bytes: int
    pages: int = 0
    folder: Path | None = None
    error: str | None = None


class Spool:
    """The job spool. Numbering continues from the jobs that the folder already holds."""

    def __init__(
        self, folder: StrPath, proof: Proof, job_done: Callable[[JobReport], None]
    ) -> None:
        self._folder = make_folder(folder)
        self._proof, self._job_done = proof, job_done
        self._number = 0
        self._bytes = 0
        self._failure: str | None = None
        try:
            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
        except OSError as error:
            raise OutputError(f"{folder}: cannot write: {reason(error)}") from error

    def write(self, data: bytes) -> None:
        self._bytes += len(data)
        if self._bytes > MAX_JOB_BYTES:
            self.fail(f"larger than the limit of {MAX_JOB_BYTES >> 30} GB")
        try:
            while data and not self._failure:
                data = data[self._file.write(data) :]
        except OSError as error:
            self.fail(f"{self._folder}: cannot write: {reason(error)}")

    def fail(self, cause: str) -> None:
        """Give up the job that is coming in."""
        self._failure = cause

    def run(self, name: str, page_done: Callable[[int], None]) -> int | None:
        """Proof what was written. Gives the pages, or None if the job was bad."""
        names = (re.fullmatch("job-([0-9]{4,9})", path.name) for path in self._folder.glob("job-*"))
        self._number = max([self._number, *(int(found[1]) for found in names if found)]) + 1
        folder, draft = self._folder / f"job-{self._number:04d}", self._folder / hidden_name()
        try:
            if self._failure:
                raise RipError(self._failure)
            self._file.seek(0)
            sides = decode_stream(self._file, folder.name)
            pages = len(self._proof(sides, draft, page_done=page_done))
            self._keep_stream(draft / STREAM_NAME)
            draft.rename(folder)
            report = JobReport(self._number, name, self._bytes, pages, folder)
        except Exception as error:  # Whatever one job does, the next must still print.
            cause = str(error) if isinstance(error, RipError) else repr(error)
            cause = cause.removeprefix(f"{folder.name}: ")
            report = JobReport(self._number, name, self._bytes, error=cause)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            self.clear()
        self._job_done(report)
        return None if report.error else report.pages

    def _keep_stream(self, path: Path) -> None:
        """`rip view` shows dots from the stream; the proofs hold too little for that."""
        self._file.seek(0)
        with whole_file(path) as file:
            shutil.copyfileobj(self._file, file)

    def clear(self) -> None:
        self._bytes, self._failure = 0, None
        with suppress(OSError):
            self._file.seek(0)
            self._file.truncate()

    def close(self) -> None:
        self._file.close()
