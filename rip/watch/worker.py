"""The long-lived process that prints a watcher's jobs, so that a crash costs only one job."""

import ctypes
import gc
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path

from rip.core.errors import Cancelled, Notify, explain
from rip.core.job import Job, Monitor
from rip.core.values import frozen

STOP_SIGNALS = [getattr(signal, s) for s in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, s)]
INTERRUPTED = "interrupted: the watcher stopped during this job, which may have printed in part"

FINISH_S = 5.0
"""How long a stopping watcher lets the current job run before it cancels it."""

_CANCEL_S = 3.0
_TICK_S = 0.1
_READERS = ("rip.pages.pdf", "rip.pages.tiff", "rip.pages.jpeg", "rip.pages.png")


@frozen
class PrintRequest:
    """One file to print. Messages call it `name`, since it has been moved to `path`."""

    path: Path
    name: Path
    profile: str | None
    destination: str
    job: Job


@frozen
class Outcome:
    error: str | None = None
    pages: int = 0
    destination: str | None = None


class JobProcess:
    """The watcher's end of the process, which is started again whenever it has died."""

    def __init__(self, notify: Notify, stop: threading.Event) -> None:
        self._notify, self._stop = notify, stop
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), name="rip-worker")
        self._process.start()
        theirs.close()

    def print(self, request: PrintRequest) -> Outcome:
        if not self._process.is_alive():
            self.close()
            self._start()
        deadline = None
        with suppress(EOFError, OSError):
            self._pipe.send(request)
            while deadline is None or time.monotonic() < deadline:
                if self._stop.is_set():
                    deadline = deadline or time.monotonic() + FINISH_S
                if self._pipe.poll(_TICK_S):
                    message = self._pipe.recv()
                    if isinstance(message, Outcome):
                        return message
                    self._notify(message)
        self._end()
        if deadline is not None:
            return Outcome(f"{request.name}: {INTERRUPTED}")
        status = self._process.exitcode or 0
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return Outcome(f"{request.name}: the process that printed it crashed ({cause})")

    def close(self) -> None:
        self._end()
        self._process.close()

    def _end(self) -> None:
        self._pipe.close()  # The worker cancels its job and exits.
        self._process.join(_CANCEL_S + 1)
        self._process.kill()
        self._process.join()


def _serve(pipe: Connection) -> None:
    for number in STOP_SIGNALS:  # The watcher decides when to stop. SIG_IGN would be inherited.
        signal.signal(number, lambda *_: None)
    requests, cancel, sending = (
        queue.SimpleQueue[PrintRequest | None](),
        threading.Event(),
        threading.Lock(),
    )

    def receive() -> None:
        with suppress(EOFError, OSError):
            while True:
                requests.put(pipe.recv())
        cancel.set()  # The watcher has stopped, or has been killed.
        requests.put(None)
        time.sleep(_CANCEL_S)
        os._exit(1)

    def send(message: Outcome | str) -> None:
        with sending, suppress(OSError):
            pipe.send(message)

    threading.Thread(target=receive, daemon=True).start()
    for module in ("rip.pipeline", "rip.watch.outputs", *_READERS):
        import_module(module)
    gc.freeze()
    while (request := requests.get()) and not cancel.is_set():
        send(_print(request, send, cancel))
        _release_memory()


def _release_memory() -> None:
    """Without this, glibc keeps the freed bands of past jobs, and the process creeps in size."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _print(
    request: PrintRequest, notify: Callable[[str], None], cancel: threading.Event
) -> Outcome:
    from rip.pipeline import print_job
    from rip.profile import load_profile
    from rip.watch.outputs import destination_for, proof_for

    def about_the_file(text: str) -> str:
        text = text.replace(str(request.path), str(request.name))
        return text if str(request.name) in text else f"{request.name}: {text}"

    monitor = Monitor(
        notice=lambda text: notify(about_the_file(text)),
        printer_status=lambda status: notify(f"printer: {status.text}"),
        cancel=cancel,
    )
    try:
        profile = None if request.profile is None else load_profile(request.profile)
        with (
            proof_for(request.name.stem, request.job.proof) as proof,
            destination_for(
                request.name.stem, request.destination, profile, request.job
            ) as destination,
        ):
            job = replace(request.job, proof=proof, title=request.job.title or request.name.name)
            summary = print_job([request.path], profile, destination, job, monitor)
    except Cancelled:
        return Outcome(f"{request.name}: {INTERRUPTED}")
    except Exception as error:
        cause = explain(error) or f"internal error ({type(error).__name__}: {error})"
        return Outcome(about_the_file(cause))
    return Outcome(None, summary.pages, destination)
