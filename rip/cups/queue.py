"""The paths of an installed queue, and its removal.

All queues share one filter. Each has a folder beside CUPS's programs, with its own copy of the
profile, the files that the profile needs, and ready machine code.
"""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import field
from pathlib import Path

from rip.core.errors import RipError, UsageError
from rip.core.values import frozen
from rip.cups.filter import HOT_FOLDER
from rip.cups.ppd import FILTER
from rip.cups.system import call, lpadmin, program, server_bin

_QUEUE_NAME = re.compile(r"\w[\w.+-]{0,99}", re.ASCII)
BACKEND = """#!/bin/sh
# The CUPS backend for hotfolder:DIR. rip-filter writes the plates, so this only waits for it.
[ $# -eq 0 ] || exec cat >/dev/null
"""


@frozen
class Step:
    """One change to the machine, or one check of it."""

    text: str
    run: Callable[[], None]


@frozen
class Queue:
    """A queue's name and its paths on this machine."""

    name: str
    programs: Path = field(default_factory=server_bin)

    def __post_init__(self) -> None:
        if not _QUEUE_NAME.fullmatch(self.name):
            raise UsageError(f"'{self.name}': a queue's name has letters, digits and _ . + - only")

    @property
    def folder(self) -> Path:
        return self.programs / "rip" / self.name.lower()  # CUPS does not tell the cases apart.

    @property
    def filter(self) -> Path:
        return self.programs / "filter" / FILTER

    @property
    def backend(self) -> Path:
        return self.programs / "backend" / HOT_FOLDER

    def exists(self) -> bool:
        """Whether CUPS has a queue of this name."""
        lpstat, words = program("lpstat", "cups-client"), {**os.environ, "LC_ALL": "C"}
        if b"is running" not in call([lpstat, "-r"], env=words).stdout:
            raise RipError("CUPS is not running; start it, or name its socket in CUPS_SERVER")
        return call([lpstat, "-v", self.name]).returncode == 0

    def require_access(self) -> None:
        if not os.access(self.filter.parent, os.W_OK):
            raise RipError(f"{self.filter.parent}: cannot write there; run this command as root")

    def tidy(self) -> None:
        """Remove what the queues share, once none is left."""
        if any(self.folder.parent.glob("[!.]*")):
            return
        with suppress(OSError):
            shutil.rmtree(self.folder.parent)  # With whatever a killed installation left.
            self.filter.unlink(missing_ok=True)
            if self.backend.read_text(errors="replace") == BACKEND:
                self.backend.unlink()

    def removal(self) -> list[Step]:
        if not self.folder.is_dir():
            raise RipError(f"{self.name}: `rip cups install` has made no such queue")

        def delete() -> None:
            self.require_access()
            if self.exists():
                lpadmin("-x", self.name)

        return [
            Step(f"delete the queue {self.name}", delete),
            Step(f"remove {self.folder}", lambda: shutil.rmtree(self.folder)),
            Step(f"remove {self.filter}, unless another queue uses it", self.tidy),
        ]
