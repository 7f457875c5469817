"""A virtual printer, which receives jobs, writes their proofs, and can simulate faults."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from rip.core.errors import Notify, ignore
from rip.core.files import StrPath
from rip.core.values import frozen
from rip.emulator.emulate import emulate
from rip.emulator.pjl_server import JAM, PAPER_OUT, READY, PjlServer
from rip.emulator.ports import TICK_S, open_port
from rip.emulator.spool import JobReport, Spool
from rip.emulator.view import View
from rip.profile import Profile, load_profile

_READ_BYTES = 64 << 10


@frozen(kw_only=True)
class Behaviour:
    """The faults to simulate. Each pause happens once a job, at the start of its page data."""

    bytes_per_s: float = math.inf
    paper_out_s: float = 0.0
    jam_s: float = 0.0
    xoff_s: float = 0.0
    disconnect_after_bytes: float = math.inf
    idle_timeout_s: float = 60.0  # A sender that is silent for this long has finished.


class VirtualPrinter:
    """Listens from the moment that it is made; `serve` then takes jobs until `stop` is set."""

    def __init__(
        self,
        listen: str,
        folder: StrPath,
        profile: Profile | StrPath | None = None,
        *,
        view: View | None = None,
        jobs: int | None = None,
        behaviour: Behaviour | None = None,
        notify: Notify = ignore,
        job_done: Callable[[JobReport], None] = lambda _report: None,
    ) -> None:
        self.stop = threading.Event()
        self._behaviour = behaviour or Behaviour()
        given = None if profile is None else load_profile(profile)
        proof = partial(emulate, profile=given, view=view, jobs=jobs, notify=notify)
        with ExitStack() as held:
            self._port = held.enter_context(closing(open_port(listen)))
            self._spool = held.enter_context(closing(Spool(folder, proof, job_done)))
            self._held = held.pop_all()

    @property
    def address(self) -> str:
        """The destination to print to."""
        return self._port.address

    def serve(self, listening: Callable[[str], None] = ignore) -> None:
        """Take jobs until stopped. `listening` is called with each new address."""
        address = None
        with self._held:
            while not self.stop.is_set():
                if address != self.address:
                    listening(address := self.address)
                if self._port.accept():
                    whole = False
                    try:
                        whole = self._converse()
                    finally:
                        self._spool.clear()
                        self._port.hang_up(rudely=not whole)

    def _converse(self) -> bool:
        """Serve one sender. Return False if the printer cut it off."""
        acts = self._behaviour
        pjl_server = PjlServer(
            self._port.reply, self._spool, lambda: self._make_trouble(pjl_server)
        )
        received, heard = 0, time.monotonic()
        while not self.stop.is_set():
            if received >= acts.disconnect_after_bytes:
                self._spool.fail(f"disconnected after {received:,} bytes, as asked")
                pjl_server.finish(answer=False)
                return False
            allowed = acts.disconnect_after_bytes - received, acts.bytes_per_s * TICK_S
            data = self._port.read(math.ceil(min(_READ_BYTES, *allowed)))
            if data:
                received += len(data)
                pjl_server.feed(data)
                self._pause(len(data) / acts.bytes_per_s)
                heard = time.monotonic()
            elif data is not None or time.monotonic() - heard > acts.idle_timeout_s:
                pjl_server.finish()
                return True
        return False

    def _make_trouble(self, pjl_server: PjlServer) -> None:
        acts = self._behaviour
        for condition, seconds in ((PAPER_OUT, acts.paper_out_s), (JAM, acts.jam_s)):
            if seconds:
                pjl_server.announce(condition)
                self._pause(seconds)
                pjl_server.announce(READY)
        if acts.xoff_s:
            self._port.hold(True)
            self._pause(acts.xoff_s)
            self._port.hold(False)

    def _pause(self, seconds: float) -> None:
        if seconds:
            self.stop.wait(min(seconds, threading.TIMEOUT_MAX))
