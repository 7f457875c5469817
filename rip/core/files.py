"""Atomic file writes, and reads of small files with a size limit."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rip.core.errors import InputError, OutputError, RipError, reason

StrPath = str | os.PathLike[str]

MAX_SMALL_FILE_BYTES = 64 << 20
_DESCRIPTORS = ("/dev/stdout", "/dev/fd/", "/proc/self/fd/")


def hidden_name(suffix: str = ".part") -> str:
    """A random name for a temporary file, which hot folders and `*` ignore."""
    return f".rip-{os.urandom(6).hex()}{suffix}"


@contextmanager
def whole_file(path: StrPath, mode: int | None = None) -> Iterator[BinaryIO]:
    """Write a file atomically: under a hidden name, which is renamed if the block succeeds.

    It takes `mode`, or else the permissions of the file that it replaces. A device, a named
    pipe or an open descriptor is written in place. An `OSError` in the block becomes an
    `OutputError` for `path`.
    """
    try:
        opened = os.fspath(path).startswith(_DESCRIPTORS)  # The shell may have it open to append.
        if opened or (Path(path).exists() and not Path(path).is_file()):
            with Path(path).open("ab" if opened else "wb") as special:
                yield special
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(hidden_name())
        try:
            with draft.open("xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(target.stat().st_mode & 0o777 if mode is None else mode)
                yield file
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise OutputError(f"{path}: cannot write: {reason(error)}") from error


def write_whole(path: StrPath, content: bytes | str) -> None:
    """Write bytes, or text as UTF-8, through `whole_file`."""
    with whole_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def make_folder(path: StrPath) -> Path:
    """The folder at `path`, made with its parents if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise OutputError(f"{path}: is a file, and this output needs a folder") from error
    except OSError as error:
        raise OutputError(f"{path}: cannot make the folder: {reason(error)}") from error
    return Path(path)


def read_small(path: StrPath, failure: type[RipError] = InputError) -> bytes:
    """Read a whole file, such as a profile, and refuse one that is past the size limit."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_SMALL_FILE_BYTES
            content = b""
            while not too_large and (piece := file.read(max(1 << 16, len(content)))):
                content += piece
                too_large = len(content) > MAX_SMALL_FILE_BYTES
    except OSError as error:
        raise failure(f"{path}: {reason(error)}") from error
    if too_large:
        raise failure(f"{path}: larger than the limit of {MAX_SMALL_FILE_BYTES >> 20} MB")
    return content


def read_text(path: StrPath, failure: type[RipError] = InputError) -> str:
    """Read a small text file in any common encoding, and normalise its line ends."""
    content = read_small(path, failure)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:256]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte of ASCII is 0.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"
