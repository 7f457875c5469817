import io
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import InputError, ProfileError
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.raster import Codes, Depth, Sheet
from rip.devices import pjl
from rip.devices.decode import decode, decode_stream
from rip.devices.pulse import records
from rip.devices.pulse.encoder import PulseRaster
from rip.devices.pulse.records import record
from rip.devices.pulse.strips import compress_strip, expand_strip
from tests.support import FIXTURES

TICKET = Ticket(title="a job", profile="laserjet-pwm", duplex="short", tray="manual")
SHEET = Sheet(70, 70, (600.0, 600.0), ("K",), Depth.PULSE, "a4")


def pulses(sheet, seed=0, lit=0.5, kinds=191):
    random = np.random.default_rng(seed)
    shape = (len(sheet.inks), sheet.height_px, sheet.width_px)
    return (random.integers(1, kinds + 1, shape) * (random.random(shape) < lit)).astype(np.uint8)


def steps(device, output, pages, band_rows=32):
    """Makes a job's calls up to its end, and pauses after each."""
    yield device.begin_job(output)
    for sheet, codes in pages:
        yield device.begin_page(sheet)
        for top in range(0, sheet.height_px, band_rows):
            yield device.write(device.encode(sheet, Codes(top, codes[:, top : top + band_rows])))
        yield device.end_page()


def stream_of(*pages, band_rows=32):
    device, output = PulseRaster(TICKET), io.BytesIO()
    list(steps(device, output, pages, band_rows))
    device.end_job()
    return output.getvalue()


def decoded(stream):
    return [(page.sheet, page.whole()) for page in decode_stream(io.BytesIO(stream), "job")]


def job_of(*pieces):
    return pjl.header(TICKET, b"RIPPULSE") + b"".join(pieces) + pjl.trailer(TICKET)


def firmware(stream):
    """A decoder written from docs/pulse-raster.md alone: each page's fields and its codes."""
    data, pages = stream.split(b"@PJL ENTER LANGUAGE=RIPPULSE\r\n")[1], []
    data = data[: data.index(b"\x1b%-12345X")]
    while data:
        kind, length, crc = data[:1], int(data[1:9], 16), int(data[9:17], 16)
        sent, data = data[17 : 17 + length], data[17 + length :]
        assert zlib.crc32(kind + sent) == crc
        body = bytes(b for i, b in enumerate(sent) if i == 0 or sent[i - 1] != 0x1B)
        if kind == b"B":
            assert body == b"\0\1"
        elif kind == b"P":
            numbers = [int.from_bytes(body[at : at + 4], "big") for at in (0, 4, 8, 12)]
            names = [body[at : at + 32].rstrip(b"\0") for at in (19, 51)]
            fields, (width, height) = [*numbers, *body[16:19], *names], numbers[:2]
            codes = np.zeros((body[16], height, width), np.uint8)
        elif kind == b"S" and body[5:]:
            top, content = int.from_bytes(body[:4], "big"), zlib.decompress(body[5:], -15)
            rows, row_bytes = min(32, height - top), (width + 7) // 8
            lit = iter(content[rows * row_bytes :])
            for y, x in np.ndindex(rows, width):
                if content[y * row_bytes + x // 8] & 0x80 >> x % 8:
                    codes[body[4], top + y, x] = next(lit)
            assert next(lit, None) is None
        elif kind == b"E":
            pages.append((fields, codes))
    assert kind in (b"Z", b"C")
    return pages


@given(
    st.sampled_from([1, 7, 8, 63, 64, 65, 200]),
    st.sampled_from([1, 31, 32, 33, 70]),
    st.sampled_from([("K",), CMYK]),
    st.sampled_from([0, 0.01, 0.5, 1]),
    st.sampled_from([1, 2, 191]),
)
def test_both_decoders_read_the_codes_that_were_sent(width, height, inks, lit, kinds):
    sheet = replace(SHEET, width_px=width, height_px=height, inks=inks)
    codes = pulses(sheet, width, lit, kinds)
    stream = stream_of((sheet, codes))
    [(read_sheet, read_codes)] = decoded(stream)
    assert read_sheet == sheet and np.array_equal(read_codes, codes)
    assert np.array_equal(firmware(stream)[0][1], codes)


def test_a_page_carries_its_size_resolution_medium_duplex_and_tray():
    sheet = Sheet(27, 3, (1625.6, 600.0), CMYK, Depth.PULSE, "letter", back=True)
    stream = stream_of((sheet, pulses(sheet)))
    assert firmware(stream)[0][0] == [27, 3, 1625600, 600000, 4, 2, 1, b"letter", b"manual"]
    page = next(decode_stream(io.BytesIO(stream), "job"))
    assert (page.sheet, page.profile) == (sheet, "laserjet-pwm")


def test_the_example_in_the_specification_holds():
    data = compress_strip(np.array([[0, 0x38, 0x38, 0, 0x9C]], np.uint8))
    assert zlib.decompress(data, -15) == bytes.fromhex("68 38 38 9C")


def test_the_bytes_do_not_depend_on_the_band_height():
    page = (SHEET, pulses(SHEET))
    assert stream_of(page, band_rows=32) == stream_of(page, band_rows=64)


def test_a_uel_among_the_pixels_never_reaches_the_stream():
    codes = np.frombuffer(pjl.UEL, np.uint8).reshape(1, 1, -1)
    stored = zlib.compress(b"\xff\x80" + pjl.UEL, 0, -15)
    assert pjl.UEL in stored
    stream = stream_of((replace(SHEET, width_px=9, height_px=1), codes))
    strips = (record(b"S", bytes(5) + data) for data in (compress_strip(codes[0]), stored))
    stream = stream.replace(*strips)
    assert stream.count(pjl.UEL) == 3 and b"\x1b\x00%-12345X" in stream
    assert np.array_equal(decoded(stream)[0][1], codes)


def test_noise_grows_by_no_more_than_a_tenth():
    sheet = replace(SHEET, width_px=2000)
    codes = pulses(sheet, lit=0.99)
    assert len(stream_of((sheet, codes))) < 1.1 * codes.size


@pytest.mark.parametrize("calls", range(1, 8))
def test_a_job_cancelled_at_any_point_ends_validly_and_the_next_one_prints(calls):
    codes, device, output = pulses(SHEET), PulseRaster(TICKET), io.BytesIO()
    list(zip(range(calls), steps(device, output, [(SHEET, codes)] * 2), strict=False))
    device.cancel()
    assert len(firmware(output.getvalue())) == (calls >= 6)
    *begun, (_, following) = decoded(output.getvalue() + stream_of((SHEET, codes)))
    assert np.array_equal(following, codes) and len(begun) == (calls > 1) + (calls > 6)
    if begun:
        sent = 32 * (calls - 2)
        assert np.array_equal(begun[0][1][:, :sent], codes[:, :sent])
        assert not begun[0][1][:, sent:].any()


def test_an_error_names_the_page_and_the_first_byte_of_the_damaged_record():
    stream = bytearray(stream_of((SHEET, pulses(SHEET)), (SHEET, pulses(SHEET, 1))))
    strip = PulseRaster(TICKET).encode(SHEET, Codes(0, pulses(SHEET, 1)))[1]
    stream[(offset := stream.index(strip)) + 100] ^= 1
    with pytest.raises(InputError, match=f"^job: page 2, byte {offset}: .*checksum"):
        decoded(bytes(stream))


def test_no_changed_byte_and_no_cut_goes_unnoticed():
    sheet = replace(SHEET, width_px=3, height_px=33)
    stream = stream_of((sheet, pulses(sheet)))
    for at in range(len(pjl.header(TICKET, b"RIPPULSE")), stream.index(pjl.trailer(TICKET))):
        for damaged in (stream[:at], stream[:at] + bytes([stream[at] ^ 0x20]) + stream[at + 1 :]):
            with pytest.raises(InputError, match=r"^job: page [12], byte \d+: "):
                decoded(damaged)


def page_record(width=8, height=1, dpi=600_000, inks=1):
    return record(b"P", records.PAGE_BODY.pack(width, height, dpi, dpi, inks, 0, 0, b"", b""))


def strip_record(content, top=0):
    return record(b"S", records.STRIP_HEAD.pack(top, 0) + zlib.compress(content, 9, -15))


BEGIN, END = record(b"B", b"\0\1"), record(b"E") + record(b"Z")


@pytest.mark.parametrize(
    ("pieces", "cause"),
    [
        ([record(b"B", b"\0\2")], "version 2 needs another release"),
        ([page_record()], "does not begin with its version"),
        ([BEGIN, page_record(width=200_001)], "200,000 a side"),
        ([BEGIN, page_record(dpi=0)], "0 × 0 dpi"),
        ([BEGIN, page_record(inks=3)], "inks"),
        ([BEGIN, page_record()], "cut off by a printer reset"),
        ([BEGIN, page_record(), END], "strip of K at row 0 is missing"),
        ([BEGIN, page_record(), strip_record(b"\0", top=32), END], "row 0 is missing"),
        ([BEGIN, page_record(), strip_record(b"\0") * 2, END], "should end here"),
        ([BEGIN, page_record(), strip_record(b"\3\1"), END], "1 codes for 2 lit pixels"),
        ([BEGIN, page_record(), strip_record(b"\1\xc1"), END], "justified"),
        ([BEGIN, page_record(), strip_record(bytes(1 << 20)), END], "not the size"),
        ([b"B00000001%08X\x1b" % zlib.crc32(b"B\x1b")], "ESC is not followed"),
    ],
)
def test_a_stream_that_breaks_the_rules_is_refused_with_the_cause(pieces, cause):
    with pytest.raises(InputError, match=rf"^job: page 1, byte \d+: .*{cause}"):
        decoded(job_of(*pieces))


def test_records_with_a_small_letter_are_skipped():
    stream = job_of(BEGIN, page_record(), record(b"x", b"news"), strip_record(b"\x80\x3f"), END)
    assert decoded(stream)[0][1].tolist() == [[[63, 0, 0, 0, 0, 0, 0, 0]]]


@given(st.lists(st.tuples(st.sampled_from(b"BPSECZQ"), st.binary(max_size=90)), max_size=4))
def test_any_records_give_pages_or_an_input_error(contents):
    pieces = [record(bytes([kind]), body) for kind, body in contents]
    for start in ([], [BEGIN], [BEGIN, page_record()]):
        try:
            assert decoded(job_of(*start, *pieces))
        except InputError as error:
            assert str(error).startswith("job: ")


@given(st.binary(max_size=12), st.booleans())
def test_any_strip_data_gives_codes_or_says_what_is_wrong(data, deflated):
    try:
        assert expand_strip(zlib.compress(data, 1, -15) if deflated else data, 2, 3).shape == (2, 3)
    except ValueError as error:
        assert str(error).startswith(("it ", "its ", "a pulse "))


def test_an_engine_without_pulse_widths_or_with_turned_backs_is_refused():
    with pytest.raises(ProfileError, match="this engine is 4-bit"):
        PulseRaster(TICKET).check(replace(SHEET, depth=Depth.FOUR_BIT))
    with pytest.raises(ProfileError, match="back_side"):
        PulseRaster(replace(TICKET, back_side="rotated")).check(SHEET)


def test_a_stream_of_version_1_still_decodes():
    [page] = [page.whole() for page in decode(FIXTURES / "pulse-v1.pulse")]
    assert np.array_equal(page, np.arange(4 * 33 * 5).reshape(4, 33, 5) % 192)
