"""Judges whether a file has finished arriving, from its content and from who has it open."""

import os
import re
import signal
import sys
from enum import Enum, auto
from pathlib import Path

from rip.core.errors import InputError
from rip.core.input_file import InputFile
from rip.pages.tiff.directory import Structure, TiffTag

_PROBE_BYTES = 1100
_TIFF = rb"II[*+]\0|MM\0[*+]"
_NETPBM = rb"P([456])(?:\s|#.*\n)+(\d{1,9})\s+(\d{1,9})\s(\d{0,5})"
_TRAILERS = {
    rb"\xff\xd8\xff": rb"\xff\xd9",
    rb"\x89PNG": rb"IEND\xaeB`\x82",
    rb"%!PS-Adobe-": rb"%%EOF[\s\x04]*",
    rb"(?s).{0,1024}%PDF-[0-9]": rb"%%EOF\s*",
}
_REMOTE = re.compile(r"nfs|cifs|smb|fuse|9p|ceph|afs|virtiofs|lustre|gfs|ocfs|vboxsf")


class Content(Enum):
    COMPLETE = auto()  # It ends where its format says that it should.
    TRUNCATED = auto()
    UNKNOWN = auto()  # Its format has no end marker, or something follows the marker.


def content_of(path: Path) -> Content:
    """Check the file's end marker, or for a TIFF file that all its strips and tiles are there."""
    try:
        with path.open("rb", buffering=0) as file:
            source = InputFile(path.name, file)
            head = source.peek(0, _PROBE_BYTES)
            if re.match(_TIFF, head):
                _require_all_strips(source)
                return Content.COMPLETE
            if netpbm := re.match(_NETPBM, head):
                source.require(netpbm.start(4) + _netpbm_bytes(*netpbm.groups()))
            tail = source.peek(max(source.size - _PROBE_BYTES, 0), _PROBE_BYTES)
    except InputError:
        return Content.TRUNCATED
    except OSError:
        return Content.UNKNOWN
    for signature, trailer in _TRAILERS.items():
        if re.match(signature, head):
            if re.search(trailer + rb"\Z", tail):
                return Content.COMPLETE
            return Content.UNKNOWN if re.search(trailer, tail) else Content.TRUNCATED
    return Content.UNKNOWN if head.strip(b"\0") else Content.TRUNCATED


def _netpbm_bytes(kind: bytes, width: bytes, height: bytes, maximum: bytes) -> int:
    if kind == b"4":
        return -(-int(width) // 8) * int(height)
    sample_bytes = 2 if int(maximum or 0) > 255 else 1
    return len(maximum) + 1 + int(width) * int(height) * sample_bytes * (3 if kind == b"6" else 1)


def _require_all_strips(source: InputFile) -> None:
    pages = 0
    for tags in Structure(source.name, source.read):
        pages += 1
        for start, length in (
            (TiffTag.STRIP_OFFSETS, TiffTag.STRIP_BYTE_COUNTS),
            (TiffTag.TILE_OFFSETS, TiffTag.TILE_BYTE_COUNTS),
        ):
            starts, lengths = tags.integers(start), tags.integers(length)
            if len(starts) == len(lengths):
                source.require(int((starts + lengths).max(initial=0)))
    if not pages:  # A writer fills in the offset of the first directory last.
        source.require(source.size + 1)


def has_writer(path: Path) -> bool | None:
    """Whether a program has the file open for writing, or None if the system cannot say.

    Linux refuses a read lease on such a file. Only its owner, or a process with CAP_LEASE, may ask.
    """
    if sys.platform != "linux":
        return None
    import fcntl

    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
    except OSError:
        return None
    try:
        if _is_remote(os.fstat(descriptor).st_dev):  # NFS refuses leases for other reasons too.
            return None
        # A writer that opens the file during the lease signals us, and SIGIO would be fatal.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except OSError:
        return None
    finally:
        os.close(descriptor)
    return False


def _is_remote(device: int) -> bool:
    number = f"{os.major(device)}:{os.minor(device)}"
    mounts = Path("/proc/self/mountinfo").read_text(errors="replace")
    kind = re.search(rf"^\d+ \d+ {number} .* - (\S+)", mounts, re.MULTILINE)
    return bool(kind and _REMOTE.match(kind[1]))
