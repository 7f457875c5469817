"""The loop of `rip watch`: wait for a complete file, print it, and file it away."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rip.core.errors import Notify, RipError, UsageError, explain, one_line, reason
from rip.core.job import Job, Monitor
from rip.core.values import frozen
from rip.watch.arrivals import Arrivals, version_of
from rip.watch.folder import WatchedFolder
from rip.watch.options import options_for
from rip.watch.outputs import check_outputs
from rip.watch.worker import INTERRUPTED, JobProcess, Outcome, PrintRequest

_IDLE_SCAN_S = 1.0  # A network file system reports no changes, so we also look for ourselves.
_BUSY_SCAN_S = 0.05


@frozen
class Report:
    """What became of one file."""

    file: str
    moved_to: str
    destination: str | None
    pages: int
    seconds: float
    error: str | None


@frozen(kw_only=True)
class Watcher:
    root: Path
    profile: str | None
    destination: str
    job: Job
    settle_s: float | None
    notify: Notify
    report: Callable[[Report], None]
    stop: threading.Event

    def run(self, on_ready: Callable[[], None]) -> None:
        """Print files until `stop` is set. Only a wrong setup raises; a failed job is reported."""
        folder = WatchedFolder(self.root)
        self._check_setup()
        with (
            folder,
            closing(JobProcess(self.notify, self.stop)) as worker,
            self._changes() as changed,
        ):
            for claimed in folder.interrupted():
                outcome = Outcome(f"{folder.original(claimed)}: {INTERRUPTED}")
                self._finish(folder, claimed, outcome, 0)
            on_ready()
            arrivals = Arrivals(self.root, self.settle_s, self.notify)
            while not self.stop.is_set():
                changed.clear()
                if path := arrivals.next_ready():
                    try:
                        self._print(path, folder, worker)
                    except OSError as error:
                        self.notify(f"{path}: not printed, as it cannot be moved: {reason(error)}")
                        arrivals.set_aside(path)
                else:
                    changed.wait(_BUSY_SCAN_S if arrivals else _IDLE_SCAN_S)

    def _check_setup(self) -> None:
        """Fail at once on what would otherwise send every file to `failed`."""
        from rip.devices import find_format
        from rip.pipeline.sides import Rasteriser
        from rip.profile import load_profile
        from rip.transports import is_ipp, transport_for

        check_outputs(self.root, self.destination, self.job)
        transport_for(self.destination, False, Monitor())
        if self.profile is not None:
            profile = load_profile(self.profile)
            find_format(self.job.format or profile.device.format)
            if not is_ipp(self.destination):  # An IPP printer adds its own trays and media.
                Rasteriser(profile, self.job, Monitor())
        elif not is_ipp(self.destination):
            raise UsageError("give a profile with -p; only an ipp:// printer describes itself")

    def _print(self, path: Path, folder: WatchedFolder, worker: JobProcess) -> None:
        started, version = time.monotonic(), version_of(path.lstat())
        claimed = folder.claim(path)
        try:
            profile, job = options_for(path, self.root, self.profile, self.job)
            outcome = worker.print(PrintRequest(claimed, path, profile, self.destination, job))
            if outcome.error is None and version_of(claimed.lstat())[1:] != version[1:]:
                cause = "it was written to while it printed, so the print may be incomplete"
                outcome = Outcome(f"{path}: {cause}; a longer --settle prevents this")
        except (RipError, OSError) as error:
            outcome = Outcome(explain(error))
        self._finish(folder, claimed, outcome, time.monotonic() - started)

    def _finish(self, folder: WatchedFolder, claimed: Path, done: Outcome, seconds: float) -> None:
        error, moved_to = done.error and one_line(done.error), claimed
        try:
            moved_to = folder.finish(claimed, error)
        except (RipError, OSError) as failure:
            self.notify(f"{claimed}: stays here, as it cannot be moved: {explain(failure)}")
        file, seconds = str(folder.original(claimed)), round(seconds, 3)
        self.report(Report(file, str(moved_to), done.destination, done.pages, seconds, error))

    @contextmanager
    def _changes(self) -> Iterator[threading.Event]:
        """An event that is set when the system reports a change in the folder."""
        import watchfiles

        changed, ended = threading.Event(), threading.Event()

        def listen() -> None:
            with suppress(OSError, RuntimeError):  # If notifications fail, the scans still run.
                for _ in watchfiles.watch(
                    self.root,
                    watch_filter=None,
                    debounce=50,
                    step=20,
                    stop_event=ended,
                    ignore_permission_denied=True,
                ):
                    changed.set()

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        try:
            yield changed
        finally:
            ended.set()
            listener.join()
