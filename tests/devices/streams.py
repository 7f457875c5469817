"""Short ways to drive a device with given codes, and to read its stream back."""

import io

import numpy as np
from hypothesis import strategies as st

from rip.core.raster import Codes
from rip.devices import find_format
from rip.devices.decode import decode_stream


def random_codes(sheet, seed=0, lit=0.5):
    random = np.random.default_rng(seed)
    shape = (len(sheet.inks), sheet.height_px, sheet.width_px)
    return random.integers(1, sheet.depth.solid + 1, shape, np.uint8) * (random.random(shape) < lit)


def steps(device, output, pages, band_rows=64):
    """Makes a job's calls up to its end, and pauses after each."""
    yield device.begin_job(output)
    for sheet, codes in pages:
        device.check(sheet)
        yield device.begin_page(sheet)
        for top in range(0, sheet.height_px, band_rows):
            band = Codes.pack(top, codes[:, top : top + band_rows], sheet.depth)
            yield device.write(device.encode(sheet, band))
        yield device.end_page()


def stream_of(ticket, *pages, band_rows=64):
    device, output = find_format(ticket.format)(ticket), io.BytesIO()
    list(steps(device, output, pages, band_rows))
    device.end_job()
    return output.getvalue()


def cancelled_streams(ticket, *pages):
    """The stream of a job that is cancelled after its first call, after its second, and so on."""
    calls = len(list(steps(find_format(ticket.format)(ticket), io.BytesIO(), pages)))
    for count in range(1, calls + 1):
        device, output = find_format(ticket.format)(ticket), io.BytesIO()
        list(zip(range(count), steps(device, output, pages), strict=False))
        device.cancel()
        yield output.getvalue()


def decoded(stream):
    return [(page.sheet, page.whole()) for page in decode_stream(io.BytesIO(stream), "job")]


def damaged(stream, replacements):
    """A strategy for `stream` with a few short stretches replaced."""
    edit = st.tuples(st.integers(0, len(stream)), st.integers(0, 4), replacements)

    def apply(edits):
        result = stream
        for at, length, new in edits:
            result = result[:at] + new + result[at + length :]
        return result

    return st.lists(edit, min_size=1, max_size=3).map(apply)
