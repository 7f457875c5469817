"""JBIG bi-level images (ITU-T T.82), in the one form that ZjStream printers take.

That form is sequential: one layer and one plane, the two-line template, and typical prediction.
Rows are packed with the leftmost pixel in a byte's top bit, and are a whole number of bytes wide.
"""

import re
import struct
from collections.abc import Iterator
from typing import Self

import numpy as np

from rip.core.raster import Array
from rip.core.values import frozen
from rip.devices.zjstream.qm_states import TRANSITIONS, initial_states
from rip.native import Kernel

STRIPE_ROWS = 128

_encode_stripe = Kernel("rip.devices.zjstream.jbig_kernel:encode_stripe")
_decode_stripe = Kernel("rip.devices.zjstream.jbig_kernel:decode_stripe")

_HEADER = struct.Struct(">BBBxIIIBBBB")
_ORDER = 0x03  # ILEAVE and SMID, which mean nothing for a single plane.
_LRLTWO, _VLENGTH, _TPDON, _TPBON, _DPON, _DPPRIV = 0x40, 0x20, 0x10, 0x08, 0x04, 0x02
_SDNORM, _SDRST, _ATMOVE = b"\xff\x02", b"\xff\x03", b"\xff\x06"
_MOVE = struct.Struct(">IBB")  # The row of the stripe, and the offsets to the left and upwards.
_MARKER = re.compile(rb"\xff[^\x00]")
_MIN_AT_OFFSET = 5  # Nearer pixels are in the template already.
_MAX_AT_OFFSET = 32
_SURVEYED_PIXELS = 2048
_MAX_CODE_BITS = 15  # For one pixel.


@frozen
class JbigHeader:
    """A bi-level image header (BIH)."""

    width_px: int
    height_px: int
    max_at_offset: int = 0  # How far to the left the adaptive template pixel may move (MX).
    stripe_rows: int = STRIPE_ROWS
    options: int = _LRLTWO | _TPDON | _TPBON | _DPON

    def to_bytes(self) -> bytes:
        size = self.width_px, self.height_px, self.stripe_rows
        return _HEADER.pack(0, 0, 1, *size, self.max_at_offset, 0, _ORDER, self.options)

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """Raises a `ValueError` for a header that is damaged or of another form."""
        if len(data) != _HEADER.size:
            raise ValueError(f"a JBIG header has {len(data)} bytes, not {_HEADER.size}")
        *layers, width, height, stripe_rows, max_at_offset, _, _, options = _HEADER.unpack(data)
        if layers != [0, 0, 1] or options & (_LRLTWO | _VLENGTH | _DPPRIV) != _LRLTWO:
            raise ValueError("a JBIG image is not a single layer with the two-line template")
        if not (width and height and stripe_rows) or width % 8:
            raise ValueError(f"a JBIG image of {width} × {height} pixels is not usable")
        return cls(width, height, max_at_offset, stripe_rows, options)


class JbigEncoder:
    """Compresses one image, a stripe at a time. Each stripe goes on from the state of the last."""

    def __init__(self, header: JbigHeader) -> None:
        self._header = header
        self._states = initial_states()
        self._rows = np.zeros((1 + header.stripe_rows, header.width_px // 8 + 1), np.uint8)
        self._typical = np.zeros(len(self._rows), np.uint8)
        self._words = np.empty(8 * self._rows.size * _MAX_CODE_BITS // 32 + 2, np.uint32)
        self._at_offset = 0

    def encode(self, stripe: Array) -> bytes:
        """The next stripe's data and end marker. Only the image's last stripe may be short."""
        rows, typical = self._rows[: 1 + len(stripe)], self._typical[: 1 + len(stripe)]
        rows[1:, :-1] = stripe
        typical[1:] = (rows[1:] == rows[:-1]).all(axis=1)
        room = np.empty(8, np.uint32), self._words
        count = _encode_stripe(rows, typical, self._at_offset, TRANSITIONS, self._states, *room)
        code = self._words[:count].astype(">u4").tobytes().rstrip(b"\0")
        data = code.replace(b"\xff", b"\xff\0") + _SDNORM
        if (offset := self._better_at_offset(rows, typical)) != self._at_offset:
            self._at_offset = offset
            data += _ATMOVE + _MOVE.pack(0, offset, 0)
        rows[0], typical[0] = rows[-1], typical[-1]
        return data

    def _better_at_offset(self, rows: Array, typical: Array) -> int:
        """Where the adaptive pixel should lie in the next stripe, by the rule of T.82, Annex C.

        The rule counts, over the stripe's first coded rows, how often each candidate has the
        colour of the pixel that it would predict. A periodic screen makes one of them stand out.
        """
        reach, width = self._header.max_at_offset, self._header.width_px
        if reach < _MIN_AT_OFFSET or width <= reach + 2:
            return 0
        needed = _SURVEYED_PIXELS // (width - reach - 2) + 1
        surveyed = np.flatnonzero(typical[1:] == 0)[:needed] + 1
        if len(surveyed) < needed or surveyed[-1] == len(rows) - 1:
            return self._at_offset
        above, here = (
            np.unpackbits(rows[y], axis=1, count=width) for y in (surveyed - 1, surveyed)
        )
        pixels = here[:, reach:-2]
        candidates = {t: here[:, reach - t : -2 - t] for t in range(_MIN_AT_OFFSET, reach + 1)}
        hits = {t: int(np.count_nonzero(pixels == each)) for t, each in candidates.items()}
        most, least, total = max(hits.values()), min(hits.values()), pixels.size
        hits[0] = int(np.count_nonzero(pixels == above[:, reach + 2 :]))
        current = hits[self._at_offset]
        gain = most - max(current, total - current)
        moves = (
            total - most < total // 8
            and gain > max(total - most, total // 16)
            and most - least > total // 4
        )
        return max(hits, key=lambda t: (hits[t], -t)) if moves else self._at_offset


def decode_image(header: JbigHeader, data: bytes) -> Iterator[Array]:
    """An image's stripes as packed rows. The caller bounds its size. Damage is a `ValueError`."""
    states, position = initial_states(), 0
    rows = np.zeros((1 + min(header.stripe_rows, header.height_px), header.width_px // 8 + 1), "u1")
    at_offsets = np.zeros(len(rows) - 1, np.uint8)
    predicts, typical = int(bool(header.options & _TPBON)), 0
    for top in range(0, header.height_px, header.stripe_rows):
        while data.startswith(_ATMOVE, position):
            row, offset = _parse_move(data, position + len(_ATMOVE), header)
            at_offsets[row:] = offset
            position += len(_ATMOVE) + _MOVE.size
        marker = _MARKER.search(data, position)
        if not marker or marker[0] not in (_SDNORM, _SDRST):
            raise ValueError(f"the JBIG stripe at row {top} does not end properly")
        code = np.frombuffer(data[position : marker.start()].replace(b"\xff\0", b"\xff"), np.uint8)
        stripe = rows[: 1 + header.height_px - top]
        typical = _decode_stripe(code, at_offsets, predicts, typical, TRANSITIONS, states, stripe)
        yield stripe[1:, :-1].copy()
        rows[0], at_offsets[:], position = stripe[-1], at_offsets[-1], marker.end()
        if marker[0] == _SDRST:
            states, rows[0], at_offsets[:], typical = initial_states(), 0, 0, 0


def _parse_move(data: bytes, position: int, header: JbigHeader) -> tuple[int, int]:
    """The row from which the adaptive pixel has moved, and its new offset."""
    if position + _MOVE.size <= len(data):
        row, left, up = _MOVE.unpack_from(data, position)
        if not up and left <= min(header.max_at_offset, _MAX_AT_OFFSET):
            return row, left
    raise ValueError("the JBIG adaptive pixel moves out of range")
