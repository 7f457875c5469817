"""Runs a renderer as a child process, with a watchdog, and never leaves it running."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, cast

from rip.core.errors import Cancelled, InputError, RipError, UsageError, reason
from rip.core.input_file import InputFile, scratch_errors
from rip.core.raster import Array

SILENCE_LIMIT_S = 120.0

_TICK_S = 0.1
_PIPE_BYTES = 1 << 20
_SOCKET_BYTES = 4 << 20  # About a band, so that the renderer draws on while we screen one.
_PLAIN_PATH = re.compile(r"[\w ./:\\-]+")  # Ghostscript reads meaning into % | * and more.
# Waits on a pipe that closes however we end, then ends its process group.
_GUARD = """trap '' TERM; read _; kill 0; [ -n "$1" ] && rm -rf -- "$1"; kill -s KILL 0"""
_DESCRIPTORS = Path("/proc/self/fd")


class SharedFile:
    """A file that a child opens by `path`.

    On Linux that is a descriptor, so nothing is left behind and no name can pass for an option.
    """

    def __init__(self, name: str, source: InputFile | None = None, in_memory: bool = False) -> None:
        self._folder: Any = None
        self.descriptors: tuple[int, ...] = ()
        if _DESCRIPTORS.is_dir():
            self.source = source or (_in_memory(name) if in_memory else InputFile.scratch(name))
            self.descriptors = (self.source.file.fileno(),)
            self.path = str(_DESCRIPTORS / str(self.descriptors[0]))
        elif source and source.path and _PLAIN_PATH.fullmatch(source.path):
            self.source, self.path = source, source.path
        else:
            import tempfile

            with scratch_errors(name):
                self._folder = tempfile.TemporaryDirectory(prefix="rip-")
                self.path = str(Path(self._folder.name, "shared"))
                self.source = InputFile(name, Path(self.path).open("w+b", buffering=0))  # noqa: SIM115
            for offset in range(0, source.size if source else 0, _PIPE_BYTES):
                self.source.append(cast(InputFile, source).peek(offset, _PIPE_BYTES))

    def close(self) -> None:
        if self._folder:
            self.source.file.close()
            self._folder.cleanup()


def _in_memory(name: str) -> InputFile:
    if not hasattr(os, "memfd_create"):  # Conda's Python is built for a C library without it.
        return InputFile.scratch(name)
    with scratch_errors(name):
        return InputFile(name, os.fdopen(os.memfd_create("rip"), "r+b", buffering=0))


class Child:
    """A renderer's process. Its methods take the current page's name, for error messages."""

    def __init__(
        self,
        title: str,
        command: Sequence[str],
        files: Sequence[SharedFile],
        cancel: threading.Event,
        explain: Callable[[list[str]], str],
        on_stderr: Callable[[str], None] = lambda _: None,
        folder: str = "",
    ) -> None:
        """`explain` finds the cause of a failure in the last lines on stderr. `folder` is the
        child's own for temporary files, and is removed if we are killed."""
        self._title, self._cancel, self._explain, self._on_stderr = (
            title,
            cancel,
            explain,
            on_stderr,
        )
        self._limit_s = _silence_limit_s()
        self._silent_s: float | None = None  # None while we are not waiting.
        self._hung = False
        self.progress: Callable[[], int] = int  # While this changes, the renderer is not hung.
        self._said: deque[str] = deque(maxlen=200)
        self._closed = threading.Event()
        self._guard: subprocess.Popen[bytes] | None = None
        self._socket: socket.socket | None = None
        try:
            self._process = self._start(command, files, folder)
        except OSError as error:
            self._end_guard()
            raise RipError(f"{title} cannot be started: {reason(error)}") from error
        self._input, self._errors = cast(
            tuple[IO[bytes], IO[bytes]], (self._process.stdin, self._process.stderr)
        )
        self._output: Any = self._process.stdout or cast(Any, self._socket).makefile("rb")
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        threading.Thread(target=self._watch, daemon=True).start()

    def _start(
        self, command: Sequence[str], files: Sequence[SharedFile], folder: str
    ) -> "subprocess.Popen[bytes]":
        if sys.platform != "win32":
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "rip-guard", folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
        environment = dict(os.environ)
        environment.pop("GS_OPTIONS", None)  # It could hold -dNOSAFER.
        if folder:
            environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)
        with contextlib.ExitStack() as stack:
            output: Any = subprocess.PIPE
            if sys.platform == "linux":  # There a socket carries a raster at half a pipe's cost.
                self._socket, output = socket.socketpair()
                self._socket.setblocking(True)  # Whatever default timeout our host has set.
                output.setblocking(True)
                stack.enter_context(output)
                output.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
            return subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.PIPE,
                pass_fds=[descriptor for file in files for descriptor in file.descriptors],
                process_group=self._guard.pid if self._guard else None,
                env=environment,
            )

    def send(self, line: str) -> None:
        with contextlib.suppress(OSError):  # If it has died, the next read says why.
            self._input.write(line.encode() + b"\n")
            self._input.flush()

    def read_line(self, name: str, may_end: bool = False) -> bytes:
        """Read a line. With `may_end`, return nothing if the renderer has exited normally."""
        with self._waiting():
            line: bytes = self._output.readline(4096)
        if not line.endswith(b"\n") and (line or not may_end or self._wait()):
            raise self.failure(name)
        return line

    def read_into(self, name: str, target: Array) -> None:
        rest = target.reshape(-1).data
        with self._waiting():
            rest = rest[self._output.readinto1(rest) :]  # All that is buffered, at the least.
            while rest and (count := self._receive(rest)):
                rest = rest[count:]
        if rest:
            raise self.failure(name)

    def _receive(self, target: memoryview) -> int:
        if self._socket:
            return self._socket.recv_into(target, 0, socket.MSG_WAITALL)
        return int(self._output.readinto(target))

    def failure(self, name: str) -> RipError:
        status = self._wait()
        if self._cancel.is_set():
            return Cancelled("the job was cancelled")
        if self._hung:
            return InputError(
                f"{name}: {self._title} drew nothing for {self._limit_s:g} s and was "
                "stopped; set RIP_RENDER_TIMEOUT to wait longer"
            )
        if status < 0:
            return InputError(f"{name}: {self._title} crashed ({signal.strsignal(-status)})")
        if status == 0:
            return InputError(f"{name}: {self._title} ended without drawing the page")
        cause = self._explain(list(self._said)) or f"exit status {status}"
        return InputError(f"{name}: {self._title} cannot draw it: {cause}")

    def close(self) -> None:
        self._closed.set()
        self._kill()
        self._process.wait()
        self._end_guard()
        self._listener.join(1)
        for pipe in filter(None, (self._input, self._output, self._socket)):
            with contextlib.suppress(OSError):
                pipe.close()

    def _end_guard(self) -> None:
        guard, self._guard = self._guard, None
        if guard:
            guard.kill()
            guard.communicate()

    def _kill(self) -> None:
        if guard := self._guard:
            with contextlib.suppress(OSError):
                os.killpg(guard.pid, signal.SIGKILL)
        self._process.kill()

    def _wait(self) -> int:
        with self._waiting():
            status = self._process.wait()
        self._listener.join(1)
        return status

    @contextlib.contextmanager
    def _waiting(self) -> Iterator[None]:
        if self._closed.is_set():
            raise Cancelled("the job was cancelled")
        self._silent_s = 0.0
        try:
            yield
        finally:
            self._silent_s = None

    def _watch(self) -> None:
        """The watchdog. It counts ticks, since the clock also runs while a job is suspended."""
        done = 0
        while not self._closed.wait(_TICK_S):
            if (silent_s := self._silent_s) is not None:
                before, done = done, self.progress()
                silent_s = silent_s if done == before else 0.0
                self._silent_s = silent_s + _TICK_S
                self._hung = silent_s >= self._limit_s
                if self._hung or self._cancel.is_set():
                    self._kill()
                    return

    def _listen(self) -> None:
        with self._errors:
            while line := self._errors.readline(400):
                self.hear(line)

    def hear(self, line: bytes) -> None:
        """Take note of a message, as of one on standard error."""
        self._said.append(text := line.decode(errors="replace").strip())
        self._on_stderr(text)


def _silence_limit_s() -> float:
    text = os.environ.get("RIP_RENDER_TIMEOUT") or str(SILENCE_LIMIT_S)
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise UsageError(f"RIP_RENDER_TIMEOUT is '{text}', and must be a number of seconds")
