"""Finds the files in a watched folder, and picks the next one that is ready to print."""

import os
import re
import stat
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rip.core.errors import Notify, reason
from rip.watch.completeness import Content, content_of, has_writer
from rip.watch.folder import DONE, FAILED, STATE

DEFAULT_SETTLE_S = 2.0
TRUNCATED_FACTOR = 10
"""A file that looks truncated gets this many settling times for the rest of it to arrive."""

_CLOSED_SETTLE_S = 0.05
_LEFT_ALONE = re.compile(
    r"[.~].*|.*~|thumbs\.db|desktop\.ini|icon\r"
    r"|.*\.(part|partial|filepart|tmp|temp|crdownload|download|opdownload|swp|lock)"
    r"|.*\.(icc|icm|npz|cal)",  # A subfolder's options may name these.
    re.IGNORECASE | re.DOTALL,
)

Version = tuple[int, int, int]


def version_of(status: os.stat_result) -> Version:
    """A value that changes when the file is written or replaced, but not when it is renamed."""
    return status.st_ino, status.st_size, status.st_mtime_ns


@dataclass
class _Seen:
    version: Version
    arrived_ns: int  # The file system's time of the last write or rename.
    unchanged_since_s: float  # Our own clock, since a file server's may differ.
    content: Content | None = None
    set_aside: bool = False


class Arrivals:
    """The queue of a watched folder. A file joins it at the time of its last change."""

    def __init__(
        self,
        root: Path,
        settle_s: float | None,
        notify: Notify,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """With no `settle_s`, a file that is known to be complete and closed is ready at once."""
        self._root, self._notify, self._clock = root, notify, clock
        self._settle_s = DEFAULT_SETTLE_S if settle_s is None else settle_s
        self._closed_settle_s = _CLOSED_SETTLE_S if settle_s is None else settle_s
        self._seen: dict[Path, _Seen] = {}
        self._warnings: set[str] = set()

    def __bool__(self) -> bool:
        """Whether the last scan found a job that is still to be printed."""
        return any(not (seen.set_aside or _is_options(path)) for path, seen in self._seen.items())

    def next_ready(self) -> Path | None:
        """Scan the folder. A file that is still being written does not hold up later ones."""
        self._scan()
        options = [path for path in self._seen if _is_options(path)]
        for path, seen in sorted(self._seen.items(), key=_order_of_arrival):
            if seen.set_aside or _is_options(path):
                continue
            writer = has_writer(path)
            if writer:
                seen.unchanged_since_s, seen.content = self._clock(), None
                continue
            seen.content = seen.content or content_of(path)
            if seen.content is Content.TRUNCATED:
                if not self._has_settled(path, self._settle_s * TRUNCATED_FACTOR):
                    continue
            elif not self._has_settled(path, self._settling_time_s(seen.content, writer)):
                return None
            its_options = [each for each in options if each.parent in path.parents]
            return path if all(map(self._options_have_settled, its_options)) else None
        return None

    def set_aside(self, path: Path) -> None:
        """Pass over this file until it changes."""
        self._seen[path].set_aside = True

    def _settling_time_s(self, content: Content, writer: bool | None) -> float:
        closed_and_complete = writer is False and content is Content.COMPLETE
        return self._closed_settle_s if closed_and_complete else self._settle_s

    def _has_settled(self, path: Path, for_s: float) -> bool:
        seen = self._seen[path]
        try:
            unchanged = version_of(path.lstat()) == seen.version
        except OSError:
            return False
        return unchanged and self._clock() - seen.unchanged_since_s >= for_s

    def _options_have_settled(self, path: Path) -> bool:
        closed = has_writer(path) is False
        return self._has_settled(path, self._closed_settle_s if closed else self._settle_s)

    def _scan(self) -> None:
        earlier, self._seen, warnings = self._seen, {}, set[str]()
        for path, status in self._files(warnings.add):
            seen, version = earlier.get(path), version_of(status)
            # New permissions are a reason to try again a file that was set aside.
            retry = seen and seen.set_aside and seen.arrived_ns != status.st_ctime_ns
            if not seen or seen.version != version or retry:
                seen = _Seen(version, status.st_ctime_ns, self._clock())
            self._seen[path] = seen
        for warning in sorted(warnings - self._warnings):
            self._notify(warning)
        self._warnings = warnings

    def _files(self, warn: Notify) -> Iterator[tuple[Path, os.stat_result]]:
        folders = [self._root]
        while folders:
            folder = folders.pop()
            try:
                paths = list(folder.iterdir())
            except OSError as error:
                warn(f"{folder}: {reason(error)}")
                continue
            top = folder == self._root
            if not top and folder / STATE in paths:
                warn(f"{folder}: left alone, because it is a watched folder of its own")
                continue
            for path in paths:
                if _LEFT_ALONE.fullmatch(path.name) or (top and path.name in (DONE, FAILED)):
                    continue
                try:
                    status = path.lstat()
                except OSError:
                    continue
                if stat.S_ISDIR(status.st_mode):
                    folders.append(path)
                elif not stat.S_ISREG(status.st_mode):
                    warn(f"{path}: left alone, because it is a link or a special file")
                elif top and _is_options(path):
                    warn(f"{path}: ignored, because an options file belongs in a subfolder")
                else:
                    yield path, status


def is_options_file(path: Path) -> bool:
    return _is_options(path) and not _LEFT_ALONE.fullmatch(path.name)


def _is_options(path: Path) -> bool:
    return path.name.lower().endswith(".toml")


def _order_of_arrival(item: tuple[Path, _Seen]) -> tuple[int, int, Path]:
    path, seen = item
    return seen.arrived_ns, seen.version[2], path
