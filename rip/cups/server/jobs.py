"""The server's queue: jobs wait as files, and print one at a time in the order they came."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from rip.codecs.ipp import JobState, Status
from rip.core.errors import Notify, reason
from rip.cups.server.attributes import DOCUMENT_TIMEOUT_S
from rip.cups.server.request import Refusal
from rip.cups.spooled import SpooledJob

MAX_WAITING = 100
_HISTORY = 200
_CANCEL_S = 5.0  # For a cancelled job to close its stream, before it is killed.
_COMMAND = (sys.executable, "-P", "-m", "rip.cups.server.command")


@dataclass
class QueuedJob:
    """A job and what has become of it. Times are in seconds since 1970."""

    id: int
    spooled: SpooledJob
    path: Path
    state: JobState = JobState.HELD
    reason: str = "job-incoming"
    message: str = ""
    impressions: int = 0
    created: float = field(default_factory=time.time)
    started: float | None = None
    ended: float | None = None
    receiving: bool = False
    deadline: float = field(default_factory=lambda: time.monotonic() + DOCUMENT_TIMEOUT_S)


class JobQueue:
    """Each job runs in its own process, so that no document can bring the server down."""

    def __init__(self, folder: Path, template: SpooledJob, notify: Notify) -> None:
        self.lock = threading.Condition()
        self.reasons: frozenset[str] = frozenset()  # The device's, as printer-state-reasons.
        self.changed = time.time()
        self._folder, self._template, self._notify = folder, template, notify
        self._jobs: dict[int, QueuedJob] = {}
        self._ready: deque[QueuedJob] = deque()
        self._last_id, self._closed = 0, False
        self._process: subprocess.Popen[bytes] | None = None
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    def jobs(self) -> list[QueuedJob]:
        """All that are remembered, the oldest first."""
        with self.lock:
            for job in list(self._jobs.values()):
                waits = job.state == JobState.HELD and not job.receiving
                if waits and time.monotonic() > job.deadline:
                    self.end(job, JobState.ABORTED, "its document did not arrive")
            return list(self._jobs.values())

    def create(self, title: str, user: str, options: dict[str, str]) -> QueuedJob:
        with self.lock:
            finished = [job for job in self.jobs() if job.ended]
            if self._closed or len(self._jobs) - len(finished) >= MAX_WAITING:
                raise Refusal(Status.BUSY, f"{MAX_WAITING} jobs are waiting already")
            for job in finished[:-_HISTORY]:
                del self._jobs[job.id]
            self._last_id += 1
            path = self._folder / f"job-{self._last_id}"
            copies = int(options.get("copies", 1))
            spooled = replace(
                self._template,
                path=str(path),
                title=title,
                user=user,
                copies=copies,
                options=options,
            )
            self._jobs[self._last_id] = QueuedJob(self._last_id, spooled, path)
            return self._jobs[self._last_id]

    def release(self, job: QueuedJob) -> None:
        """The job has its whole document, and may print."""
        with self.lock:
            if job.state == JobState.HELD:
                job.state, job.reason = JobState.PENDING, "job-queued"
                self._ready.append(job)
                self.lock.notify()

    def cancel(self, job: QueuedJob) -> None:
        with self.lock:
            if job.state == JobState.PROCESSING and self._process:
                job.reason = "processing-to-stop-point"
                self._process.terminate()
                timer = threading.Timer(_CANCEL_S, _kill, [self._process])
                timer.daemon = True
                timer.start()
            else:
                self.end(job, JobState.CANCELED, "cancelled")

    def end(self, job: QueuedJob, state: JobState, message: str) -> None:
        reasons = {JobState.CANCELED: "job-canceled-by-user", JobState.ABORTED: "aborted-by-system"}
        with self.lock:
            job.path.unlink(missing_ok=True)
            if job.ended:
                return
            job.state, job.reason = state, reasons.get(state, "job-completed-successfully")
            job.message, job.ended, self.changed = message, time.time(), time.time()
        self._tell(job, message)

    def close(self) -> None:
        """Cancel every job, and wait for the one that is printing to close its stream."""
        with self.lock:
            self._closed = True
            for job in self.jobs():
                self.cancel(job)
            self.lock.notify()
        self._worker.join()

    def _work(self) -> None:
        while True:
            with self.lock:
                self.lock.wait_for(lambda: self._ready or self._closed)
                if self._closed:
                    return
                job = self._ready.popleft()
                process = None if job.ended else self._start(job)
            if process:
                self._follow(job, process)

    def _start(self, job: QueuedJob) -> "subprocess.Popen[bytes] | None":
        try:
            self._process = subprocess.Popen(
                _COMMAND,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                process_group=0,
            )
        except OSError as error:
            self.end(job, JobState.ABORTED, f"cannot start: {reason(error)}")
            return None
        job.state, job.reason = JobState.PROCESSING, "job-printing"
        job.started = self.changed = time.time()
        return self._process

    def _follow(self, job: QueuedJob, process: "subprocess.Popen[bytes]") -> None:
        """Read the lines that a CUPS filter writes for its spooler."""
        assert process.stdin and process.stderr
        error = ""
        with suppress(OSError), process.stdin:
            process.stdin.write(json.dumps(asdict(job.spooled)).encode())
        with process:
            for line in process.stderr:
                kind, _, text = line.decode(errors="replace").strip().partition(": ")
                text = text.replace(str(job.path), job.spooled.title or "the document")
                if kind == "STATE":
                    reasons = self.reasons - {text[1:]}
                    self.reasons = reasons | {text[1:]} if text.startswith("+") else reasons
                elif kind == "PAGE":
                    job.impressions += 1
                elif kind == "INFO":
                    job.message = text
                elif kind in ("WARNING", "NOTICE"):
                    self._tell(job, text)
                elif kind == "ERROR":
                    error = text
        with self.lock:
            self._process = None
            if job.reason == "processing-to-stop-point":
                self.end(job, JobState.CANCELED, "cancelled")
            elif status := process.returncode:
                self.end(job, JobState.ABORTED, error or f"its process ended with status {status}")
            else:
                self.end(job, JobState.COMPLETED, "done")

    def _tell(self, job: QueuedJob, text: str) -> None:
        with suppress(OSError):  # Whoever read the log may have gone.
            self._notify(f"job {job.id}: {text}")


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With the renderer that it may have started."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
