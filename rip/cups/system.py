"""The CUPS on this machine: its programs, its folders, and the user that its filters run as."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from rip.core.errors import RipError, UsageError, reason
from rip.core.files import whole_file
from rip.core.machine import find_program
from rip.core.values import frozen

FILTER_PATH = "/usr/bin:/usr/sbin:/bin"


def program(name: str, package: str = "cups") -> str:
    path = find_program(name)
    if not path:
        raise RipError(f"{name} is not installed; it comes with the package {package}")
    return path


def call(command: Sequence[str], **options: Any) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, **options)


def last_words(done: subprocess.CompletedProcess[bytes]) -> str:
    """The cause of a program's failure, taken from the end of its output."""
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    errors = [line.removeprefix("ERROR: ") for line in lines if line.startswith("ERROR: ")]
    return (errors or lines or [f"it ended with status {done.returncode}"])[-1]


def lpadmin(*arguments: str) -> None:
    if (done := call([program("lpadmin", "cups-client"), *arguments])).returncode:
        raise RipError(last_words(done))


def script(python: str, function: str) -> str:
    """A wrapper script that runs one of our commands, isolated from the user's settings."""
    module, _, name = function.partition(":")
    code = f"from {module} import {name}; {name}()"
    command = shlex.join([python, "-I", "-c", code])
    return f'#!/bin/sh\n# Written by rip.\nOPENBLAS_NUM_THREADS=1 exec {command} "$@"\n'


def write_program(path: Path, text: str) -> None:
    with whole_file(path, mode=0o755) as file:
        file.write(text.encode())


def server_bin() -> Path:
    """The folder that holds `filter` and `backend`."""
    if chosen := os.environ.get("CUPS_SERVERBIN"):
        return Path(chosen).absolute()
    for folder in ("/usr/lib/cups", "/usr/libexec/cups", "/usr/local/libexec/cups"):
        if Path(folder, "filter").is_dir():
            return Path(folder)
    raise RipError("CUPS is not installed, or CUPS_SERVERBIN must name the folder of its programs")


@frozen
class FilterUser:
    """Who runs the filters: CUPS's own user under root, or else whoever started cupsd."""

    name: str
    uid: int
    gid: int

    @classmethod
    def find(cls, name: str | None = None) -> Self:
        import pwd

        if name is None and os.geteuid() != 0:
            return cls("this user", os.geteuid(), os.getegid())
        names = [name] if name else _configured_users() or ["lp", "_lp", "cups"]
        for each in names:
            with suppress(KeyError):
                entry = pwd.getpwuid(int(each)) if each.isdigit() else pwd.getpwnam(each)
                return cls(entry.pw_name, entry.pw_uid, entry.pw_gid)
        raise UsageError(f"there is no user '{names[0]}'; name the one CUPS uses with --user")

    def call(
        self, command: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> subprocess.CompletedProcess[bytes]:
        """Run a program as cupsd would: with no home and a short path."""
        other = self.uid != os.geteuid()
        identity = {"user": self.uid, "group": self.gid, "extra_groups": []} if other else {}
        try:
            return call(
                command, env={"PATH": FILTER_PATH, **(variables or {})}, cwd="/", **identity
            )
        except OSError as error:
            return subprocess.CompletedProcess(command, 126, b"", reason(error).encode())

    def own(self, path: Path) -> None:
        if self.uid != os.geteuid():
            os.chown(path, self.uid, self.gid)


def _configured_users() -> list[str]:
    with suppress(OSError):
        settings = Path(os.environ.get("CUPS_SERVERROOT", "/etc/cups"), "cups-files.conf")
        return re.findall(r"(?im)^\s*User\s+(\S+)", settings.read_text(errors="replace"))[-1:]
    return []
