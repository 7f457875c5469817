import io
import re
import struct
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.core.errors import InputError, ProfileError
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.raster import Codes, Depth, Sheet
from rip.devices.reader import StreamReader
from rip.devices.zjstream.chunks import MAGIC, Item, Kind, chunk, read_chunk
from rip.devices.zjstream.jbig import JbigHeader
from tests.devices.streams import cancelled_streams, damaged, decoded, random_codes, stream_of
from tests.printing import noise, page_of, printed, screened
from tests.support import peer

TICKET = Ticket(format="zjstream", profile="mine")
SHEET = Sheet(333, 270, (600.0, 600.0), ("K",), Depth.TWO_BIT)
COLOR_SHEET = replace(SHEET, inks=CMYK)
COLOR = replace(TICKET, model="2600n")
DIALECTS = {"1018": 1, "1020": 1, "1022": 1, "p1102": 2, "p1566": 2, "p1606": 2}


def run(program, *options, data):
    command = [peer(program), *map(str, options)]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def undated(stream):
    return re.sub(rb"JobAttr4=\d{14}", b"JobAttr4=", stream, count=1)


def chunks_of(stream):
    """foo2hp may follow a band's image with a move of the adaptive pixel, which has no effect."""
    reader, chunks = StreamReader(io.BytesIO(stream.removeprefix(MAGIC)), "job"), []
    while reader.peek(1):
        each = read_chunk(reader)
        data = re.sub(rb"(?s)\xff\x02\x06.{6,9}$", b"\xff\x02", each.data).rstrip(b"\0")
        chunks.append((each.kind, list(each.numbers.items()), each.byte_strings, data))
    return chunks


def by_foo2zjs(dialect, pages, *options):
    """With the options of its PPD files. It takes a 2-bit page as a PBM of twice the width."""
    sheet, bits = pages[0][0], pages[0][0].depth.bits
    size = sheet.width_px * bits, sheet.height_px
    pbms = (
        b"P4\n%d %d\n" % size + Codes.pack(0, c, sheet.depth).planes.tobytes() for _, c in pages
    )
    fixed = f"-z{dialect} -P -L0 -r{600 * bits}x600 -g{size[0]}x{size[1]} -p9".split()
    return run("foo2zjs", *fixed, *options, data=b"".join(pbms))


def by_foo2hp(pages, *options):
    """It takes 2-bit pages as planar CUPS raster."""
    sheet, raster = pages[0][0], b"3SaR"
    width, height, inks = sheet.width_px, sheet.height_px, len(sheet.inks)
    header = bytearray(1796)
    struct.pack_into("<2I", header, 276, 600, 600)
    space = 6 if inks > 1 else 3
    struct.pack_into("<8I", header, 372, width, height, 0, 2, 2, sheet.row_bytes, 2, space)
    for _, codes in pages:
        raster += header + Codes.pack(0, codes, sheet.depth).planes.tobytes()
    fixed = ["-b2", f"-g{width}x{height}", "-p9", *["-c"] * (inks > 1)]
    return run("foo2hp", *fixed, *options, data=raster)


def by_zjsdecode(stream, folder):
    """Each plane of each page, as codes. A colour plane has spare rows at its foot."""
    run("zjsdecode", "-d", folder / "plane", data=stream)
    planes = []
    for path in sorted(folder.glob("plane-*.pgm")):
        head = re.match(rb"P5\s+(\d+)\s+(\d+) 3\n", data := path.read_bytes())
        width, height = int(head[1]), int(head[2])
        planes.append(
            3 - np.frombuffer(data, np.uint8, width * height, head.end()).reshape(-1, width)
        )
    return np.stack(planes)


@pytest.mark.parametrize("depth", [Depth.ONE_BIT, Depth.TWO_BIT])
@pytest.mark.parametrize("model", DIALECTS)
def test_a_job_is_byte_for_byte_what_foo2zjs_sends_to_each_model(model, depth):
    sheet = Sheet(1504, 600, (600.0, 600.0), ("K",), depth)
    periodic = np.tile(random_codes(sheet)[..., :8], 188)
    pages = [(sheet, random_codes(sheet)), (sheet, 0 * periodic), (sheet, periodic)]
    ours = stream_of(replace(TICKET, model=model), *pages)
    assert undated(ours) == undated(by_foo2zjs(DIALECTS[model], pages))


@pytest.mark.parametrize("model", ["1020", "p1102"])
def test_the_tray_and_the_density_are_sent_as_foo2zjs_sends_them(model):
    ticket = replace(TICKET, model=model, tray="manual", pjl=(("DENSITY", "5"),))
    pages = [(SHEET, random_codes(SHEET))]
    theirs = by_foo2zjs(DIALECTS[model], pages, "-s4", "-T5")
    assert undated(stream_of(ticket, *pages)) == undated(theirs)


@pytest.mark.parametrize("inks", [CMYK, ("K",)])
@pytest.mark.parametrize("model", ["1600", "2600n", "CP1215"])
def test_a_job_is_chunk_for_chunk_what_foo2hp_sends_to_each_colour_model(model, inks):
    sheet = Sheet(512, 250, (600.0, 600.0), inks, Depth.TWO_BIT)
    periodic = np.tile(random_codes(sheet)[..., :8], 64)
    pages = [(sheet, random_codes(sheet)), (sheet, periodic)]
    assert chunks_of(stream_of(replace(TICKET, model=model), *pages)) == chunks_of(by_foo2hp(pages))


@pytest.mark.parametrize(
    ("model", "margins"), [("1020", "192x96"), ("p1102", "192x96"), ("2600n", "88x80")]
)
def test_the_same_part_of_a_named_sheet_is_sent(model, margins):
    sheet = Sheet(3496, 4960, (600.0, 600.0), ("K",), Depth.TWO_BIT, "a5")
    codes = np.zeros((1, 4960, 3496), np.uint8)
    codes[:, :150], codes[:, -150:] = (random_codes(replace(sheet, height_px=150)),) * 2
    pages, options = [(sheet, codes)], ("-p11", "-u", margins, "-l", margins)
    theirs = (
        by_foo2zjs(DIALECTS[model], pages, *options)
        if model != "2600n"
        else by_foo2hp(pages, *options)
    )
    assert undated(stream_of(replace(TICKET, model=model), *pages)) == undated(theirs)


@pytest.mark.parametrize("media", ["a4", "letter", "legal", "executive", "a5"])
@pytest.mark.parametrize(
    ("model", "wrapper"),
    [("1020", ["foo2zjs-wrapper", "-z1", "-P", "-L0"]), ("2600n", ["foo2hp2600-wrapper", "-b2"])],
)
def test_a_page_from_the_drivers_own_script_decodes_and_encodes_to_the_same(model, wrapper, media):
    theirs = run(*wrapper, "-p", media, data=b"%!\n.4 setgray 0 200 300 20 rectfill showpage\n")
    ((sheet, codes),) = decoded(theirs)
    assert sheet.media == media and codes.any()
    ours = stream_of(replace(TICKET, model=model), (sheet, codes), band_rows=512)
    assert undated(ours) == undated(theirs)


def test_zjsdecode_gives_back_every_level_of_a_printed_page(tmp_path):
    page = page_of(noise(30, 40), dpi=20)
    stream = printed([page], "laserjet-2bit", tmp_path / "job", media="a5").read_bytes()
    ((sheet, codes),) = screened([page], "laserjet-2bit", media="a5")
    assert set(np.unique(codes)) == {0, 1, 2, 3}
    theirs = by_zjsdecode(stream, tmp_path)
    assert np.array_equal(theirs[..., :3304], codes[:, 96:4864, 96:3400])
    ((read_sheet, read_codes),) = decoded(stream)
    assert read_sheet == sheet and np.array_equal(read_codes, codes)


def test_zjsdecode_gives_back_colour_planes_with_the_middle_levels_as_foo2hp_numbers_them(tmp_path):
    codes = random_codes(COLOR_SHEET)
    theirs = by_zjsdecode(stream_of(COLOR, (COLOR_SHEET, codes)), tmp_path)
    assert np.array_equal(theirs[..., :333], np.array([0, 2, 1, 3])[codes])


@given(
    st.sampled_from([("1020", 1), ("p1102", 1), ("2600n", 1), ("2600n", 4)]),
    st.sampled_from([Depth.ONE_BIT, Depth.TWO_BIT]),
    st.tuples(st.integers(1, 200), st.integers(1, 300)),
    st.sampled_from([0, 0.01, 0.5, 1]),
)
def test_any_page_comes_back_and_its_bytes_do_not_depend_on_the_bands(printer, depth, size, lit):
    ticket = replace(TICKET, model=printer[0])
    sheet = Sheet(*size, (600.0, 600.0), CMYK[-printer[1] :], depth)
    page = sheet, random_codes(sheet, lit=lit)
    stream = stream_of(ticket, page, band_rows=32)
    assert stream == stream_of(ticket, page, band_rows=224)
    sides = decoded(stream + stream)
    assert [(s, c.tobytes()) for s, c in sides] == [(sheet, page[1].tobytes())] * 2


@pytest.mark.parametrize(("ticket", "sheet"), [(TICKET, SHEET), (COLOR, COLOR_SHEET)])
def test_a_job_that_is_cancelled_at_any_point_ends_validly(ticket, sheet):
    codes = random_codes(sheet)
    empty, *streams = cancelled_streams(ticket, (sheet, codes))
    with pytest.raises(InputError, match="holds no page"):
        decoded(empty)
    for bands, stream in enumerate(streams):
        ((_, arrived),) = decoded(stream)
        assert np.array_equal(arrived[:, : 64 * bands], codes[:, : 64 * bands])
        assert not arrived[:, 64 * bands :].any()


@pytest.mark.parametrize(
    ("ticket", "sheet", "cause"),
    [
        ({"model": "p1120"}, {}, "unknown device.model 'p1120': did you mean 'p1102'"),
        ({"model": "1020"}, {"inks": CMYK}, "1020 cannot print the inks C, M, Y, K"),
        ({"duplex": "long"}, {}, "one side only"),
        ({"tray": "envelope"}, {}, "no tray 'envelope'"),
        ({}, {"depth": Depth.FOUR_BIT}, "not 4-bit"),
        ({}, {"dpi": (1200.0, 600.0)}, "not 1200 × 600"),
        ({}, {"width_px": 5200}, "no paper for a sheet of 220 × 11 mm"),
    ],
)
def test_what_the_printer_cannot_take_is_refused(ticket, sheet, cause):
    with pytest.raises(ProfileError, match=f"^mine: .*{cause}"):
        stream_of(replace(TICKET, **ticket), (replace(SHEET, **sheet), None))


TINY = replace(SHEET, width_px=20, height_px=130)
STREAMS = [
    stream_of(TICKET, (TINY, random_codes(TINY, lit=0.02))),
    stream_of(COLOR, (sheet := replace(TINY, inks=CMYK), random_codes(sheet, lit=0.02))),
]


@pytest.mark.parametrize("stream", STREAMS, ids=["mono", "colour"])
def test_a_stream_that_is_cut_short_is_refused(stream):
    for length in range(stream.index(MAGIC) + 4, stream.index(chunk(Kind.END_DOC)) + 16, 3):
        with pytest.raises(InputError, match=r"^job: page [12], byte \d+: "):
            decoded(stream[:length])


@pytest.mark.parametrize(
    ("items", "header", "cause"),
    [
        ({Item.VIDEO_X: 1 << 30}, {}, "not 1 to 20,000 a side"),
        ({Item.VIDEO_BPP: 8}, {}, "1 planes of 8 bits"),
        ({Item.RESOLUTION_Y: 0}, {}, "600 × 0 dpi"),
        ({}, {"width_px": 1 << 31}, "not the size of the page"),
        ({}, {"height_px": 1 << 31}, "not the size of the page"),
        ({}, {"stripe_rows": 0}, "not usable"),
        ({}, {"stripe_rows": 4}, "stripe at row 4 does not end"),
    ],
)
def test_a_page_that_contradicts_itself_is_refused(items, header, cause):
    sound = {Item.VIDEO_X: 8, Item.VIDEO_Y: 8, Item.VIDEO_BPP: 1, Item.NBIE: 1}
    sound |= {Item.RESOLUTION_X: 600, Item.RESOLUTION_Y: 600}
    pieces = [
        chunk(Kind.START_DOC),
        chunk(Kind.START_PAGE, sound | items),
        chunk(Kind.JBIG_BIH, data=replace(JbigHeader(128, 8), **header).to_bytes()),
        chunk(Kind.JBIG_BID, data=b"\xff\x02"),
        chunk(Kind.END_PAGE),
    ]
    with pytest.raises(InputError, match=cause):
        decoded(MAGIC + b"".join(pieces))


@settings(max_examples=10 * settings().max_examples)
@given(st.one_of([damaged(stream, st.binary(max_size=4)) for stream in STREAMS]))
def test_a_damaged_stream_gives_whole_pages_or_one_error(stream):
    try:
        sides = decoded(stream)
    except InputError as error:
        assert str(error).startswith("job: ")
    else:
        assert all(c.shape == (len(s.inks), s.height_px, s.width_px) for s, c in sides)
