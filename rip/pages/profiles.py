"""Checks and prepares the ICC profiles in a document (ICC.1, sections 10.10 to 10.12)."""

import struct
from contextlib import suppress

_TAG_TABLE = 128
_COMPONENTS = {b"GRAY": 1, b"RGB ": 3, b"Lab ": 3, b"CMYK": 4}


def components_of(profile: bytes) -> int | None:
    """The profile's number of channels, or None if it is not a usable ICC profile."""
    return _COMPONENTS.get(profile[16:20]) if profile[36:40] == b"acsp" else None


def with_darkest_black(profile: bytes) -> bytes:
    """The profile, with solid K alone at L* 0.

    Ghostscript keeps K on K by matching lightness, which screens the black text of a press whose
    black is lighter than ours. Only the last step of the profile's K ramp changes.
    """
    data = bytearray(profile)
    with suppress(struct.error, IndexError):  # The renderer will say what it makes of a broken one.
        (count,) = struct.unpack_from(">I", data, _TAG_TABLE)
        for index in range(count if data[20:24] == b"Lab " else 0):
            name, table = struct.unpack_from(">4sI", data, _TAG_TABLE + 4 + 12 * index)
            if name.startswith(b"A2B") and (grid := _grid(profile, table)):
                start, nodes, size = grid
                for byte in range(size):  # K varies fastest, and L* is the first of three numbers.
                    data[start + (nodes - 1) * 3 * size + byte] = 0
    return bytes(data)


def _grid(profile: bytes, table: int) -> tuple[int, int, int] | None:
    """Where a table's grid starts, its nodes along K, and the bytes of one number."""
    match profile[table : table + 4]:
        case b"mft1":
            return table + 48 + 4 * 256, profile[table + 10], 1
        case b"mft2":
            (curve_entries,) = struct.unpack_from(">H", profile, table + 48)
            return table + 52 + 4 * 2 * curve_entries, profile[table + 10], 2
        case b"mAB ":
            (offset,) = struct.unpack_from(">I", profile, table + 24)
            grid = table + offset
            return (grid + 20, profile[grid + 3], profile[grid + 16]) if offset else None
    return None
