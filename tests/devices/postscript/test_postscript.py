import base64
import io
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rip.core.errors import InputError, ProfileError
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.raster import Depth, Sheet
from rip.devices.decode import decode_stream
from rip.devices.pjl import UEL
from rip.devices.postscript import ascii85
from tests.devices.streams import cancelled_streams, damaged, decoded, random_codes, stream_of
from tests.printing import noise, page_of, printed, screened
from tests.support import peer

TICKET = Ticket(format="postscript", profile="mine", inks="CMYK")
SHEET = Sheet(333, 170, (600.0, 600.0), CMYK)


def ghostscript(stream, folder, *options, before=""):
    (folder / "job.ps").write_bytes(stream)
    command = [peer("gs"), "-q", "-dBATCH", "-dNOPAUSE", *options, "-c", before, "-f", "job.ps"]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    assert not done.stderr
    return done.stdout


def by_ghostscript(stream, folder, *options):
    """Each page's dots, as (ink, row, column)."""
    options = options or ["-r600"]
    data = ghostscript(stream, folder, "-sDEVICE=pamcmyk4", "-sOutputFile=-", *options)
    pages = []
    while head := re.match(rb"P7\s+WIDTH (\d+)\s+HEIGHT (\d+).*?ENDHDR\n", data, re.DOTALL):
        width, height = int(head[1]), int(head[2])
        samples = np.frombuffer(data, np.uint8, 4 * width * height, head.end())
        pages.append(np.moveaxis(samples.reshape(height, width, 4) > 0, 2, 0))
        data = data[head.end() + samples.size :]
    return pages


def varied(sheet, seed=0):
    """Strips of all inks, of none, of black alone, and with paper at both sides."""
    codes = random_codes(sheet, seed)
    codes[:, 32:64] = codes[:-1, 64:96] = codes[:, 96:128, :43] = codes[:, 96:128, -20:] = 0
    return codes


@pytest.mark.parametrize("dpi", [(600.0, 600.0), (300.0, 300.0), (1200.0, 600.0), (812.8, 812.8)])
def test_ghostscript_gives_back_every_dot_of_pages_of_several_sizes(tmp_path, dpi):
    sheets = [replace(SHEET, dpi=dpi, width_px=width) for width in (333, 333, 400)]
    pages = [(sheet, varied(sheet, seed)) for seed, sheet in enumerate(sheets)]
    stream = stream_of(replace(TICKET, dpi=dpi, duplex="long", tray="manual"), *pages)
    theirs = by_ghostscript(stream, tmp_path, f"-r{dpi[0]}x{dpi[1]}")
    assert [page.shape for page in theirs] == [codes.shape for _, codes in pages]
    assert all(np.array_equal(a, b) for a, (_, b) in zip(theirs, pages, strict=True))


def test_black_alone_reaches_only_the_black_plane(tmp_path):
    sheet = replace(SHEET, inks=("K",))
    stream = stream_of(replace(TICKET, inks="K"), (sheet, codes := varied(sheet)))
    (theirs,) = by_ghostscript(stream, tmp_path)
    assert np.array_equal(theirs[3:], codes) and not theirs[:3].any()
    assert b"%%Requirements: resolution(600,600)\n" in stream


def test_dots_stay_on_the_pixel_grid_when_the_printer_keeps_its_own_paper(tmp_path):
    stream = stream_of(TICKET, (SHEET, codes := varied(SHEET)))
    paper = "-dDEVICEWIDTHPOINTS=61", "-dDEVICEHEIGHTPOINTS=52", "-dFIXEDMEDIA"
    (theirs,) = by_ghostscript(stream, tmp_path, "-r600", *paper)
    assert np.array_equal(theirs[:, :170, :333], codes) and theirs.sum() == codes.sum()


@pytest.mark.parametrize("mono", [False, True])
def test_a_printed_page_reaches_ghostscript_and_the_decoder_dot_for_dot(tmp_path, mono):
    page, options = page_of(noise(12, 16, 3), dpi=20), {"media": "a5", "mono": mono}
    stream = printed([page], "postscript-color", tmp_path / "job", **options).read_bytes()
    ((sheet, codes),) = screened([page], "postscript-color", **options)
    (theirs,) = by_ghostscript(stream, tmp_path)
    assert codes.any(axis=(1, 2)).all() and np.array_equal(theirs[-len(codes) :], codes)
    side = next(decode_stream(io.BytesIO(stream), "job"))
    assert (side.sheet, side.profile) == (sheet, "postscript-color")
    assert np.array_equal(side.whole(), codes)


def test_duplex_and_tray_are_requested_once_and_the_paper_only_when_it_changes(tmp_path):
    sheets = [SHEET, replace(SHEET, back=True), replace(SHEET, height_px=600)]
    ticket = replace(TICKET, duplex="short", tray="bottom")
    stream = stream_of(ticket, *((sheet, varied(sheet)) for sheet in sheets))
    # A printer that says what it is asked for, and then turns the request down.
    spy = "/setpagedevice { { exch =only ( ) print === } forall stop } def"
    requests = ghostscript(stream, tmp_path, "-sDEVICE=nullpage", before=spy).decode().splitlines()
    assert {"Duplex true", "Tumble true", "MediaPosition 1", "ManualFeed false"} <= set(requests)
    sizes = [line for line in requests if line.startswith("PageSize")]
    assert sizes == ["PageSize [39.96 20.4]", "PageSize [39.96 72.0]"]
    assert [sheet for sheet, _ in decoded(stream)] == sheets


def test_a_page_that_a_spooler_cuts_out_by_its_comments_prints_alone(tmp_path):
    sheets = [replace(SHEET, width_px=400, media="a6"), SHEET, SHEET]
    pages = [(sheet, varied(sheet, seed)) for seed, sheet in enumerate(sheets)]
    stream = stream_of(TICKET, *pages)
    assert stream.startswith(b"%!PS-Adobe-3.0\n") and stream.endswith(b"%%Pages: 3\n%%EOF\n")
    assert b"%%DocumentMedia: a6 48.00 20.40 0 () ()\n%%+ 40x20pt 39.96 20.40 0 () ()\n" in stream
    peer("cupsd")
    command = ["/usr/lib/cups/filter/pstops", "1", "me", "title", "1", "page-ranges=3"]
    third = subprocess.run(command, input=stream, capture_output=True, check=True).stdout
    (theirs,) = by_ghostscript(third, tmp_path)
    assert np.array_equal(theirs, pages[2][1])


@given(st.text(max_size=300) | st.sampled_from([")\n%%EOF\nquit", "\\", "(" * 300, "\x04\x1b"]))
def test_users_text_stays_inside_its_comment(text):
    blank = (SHEET, np.zeros((4, 170, 333), np.uint8))
    stream = stream_of(replace(TICKET, title=text, user=text or "me", profile=text[:12]), blank)
    assert stream.count(b"\n") == stream_of(replace(TICKET, user="me"), blank).count(b"\n")
    assert all(re.fullmatch(rb"[ -~]{1,255}", line) for line in stream.splitlines())
    assert re.search(rb"\n%%Title: \([^()]*\)\n", stream)
    assert next(decode_stream(io.BytesIO(stream), "job")).profile == (text[:12] or None)


def test_a_profiles_pjl_settings_put_the_job_inside_pjl(tmp_path):
    stream = stream_of(replace(TICKET, pjl=(("RET", "OFF"),)), (SHEET, codes := varied(SHEET)))
    assert stream.startswith(UEL) and stream.endswith(UEL)
    assert b"@PJL SET RET=OFF\r\n@PJL ENTER LANGUAGE=POSTSCRIPT\r\n%!PS" in stream
    assert np.array_equal(by_ghostscript(stream, tmp_path), [codes])
    assert np.array_equal(decoded(stream)[0][1], codes)


@given(st.binary(max_size=500))
def test_ascii85_is_what_the_standard_library_reads(data):
    text = ascii85.encode(data)
    assert base64.a85decode(text.strip(), adobe=True) == data
    assert ascii85.decode(text.removesuffix(b"~>\n")) == data
    assert all(line.startswith(b" ") and len(line) <= 255 for line in text.splitlines())


@given(
    st.sampled_from([CMYK, ("K",)]),
    st.tuples(st.integers(1, 100), st.integers(1, 300)),
    st.sampled_from([0, 0.001, 0.5, 1]),
)
@example(("K",), (96, 146), 0)  # 12 × 18 points, which is not the medium 12x18.
def test_any_page_comes_back_and_its_bytes_do_not_depend_on_the_bands(inks, size, lit):
    sheet = Sheet(*size, (600.0, 600.0), inks)
    page = sheet, random_codes(sheet, lit=lit)
    stream = stream_of(TICKET, page, band_rows=32)
    assert stream == stream_of(TICKET, page, band_rows=224)
    sides = decoded(stream + b"\x04" + stream)
    assert [(s, c.tobytes()) for s, c in sides] == [(sheet, page[1].tobytes())] * 2


def test_a_job_that_is_cancelled_at_any_point_ends_validly(tmp_path):
    codes = random_codes(SHEET)
    empty, *streams = cancelled_streams(TICKET, (SHEET, codes))
    pages = by_ghostscript(b"".join([empty, *streams]), tmp_path)
    assert len(pages) == len(streams)
    for bands, (stream, theirs) in enumerate(zip(streams, pages, strict=True)):
        expected = codes * (np.arange(170) < 64 * bands)[:, None]
        assert np.array_equal(decoded(stream)[0][1], expected) and np.array_equal(theirs, expected)


def test_what_postscript_cannot_carry_is_refused():
    with pytest.raises(ProfileError, match=r"^mine: PostScript carries 1-bit dots, not 2-bit"):
        stream_of(TICKET, (replace(SHEET, depth=Depth.TWO_BIT), None))
    with pytest.raises(ProfileError, match=r"^mine: PostScript has no tray 'envelope'"):
        stream_of(replace(TICKET, tray="envelope"), (SHEET, None))


def test_other_programs_postscript_is_refused_with_advice():
    with pytest.raises(InputError, match="give it to `rip print`"):
        decoded(b"%!PS-Adobe-3.0\n%%Creator: dvips\n0 0 10 10 rectfill showpage\n")


TINY = replace(SHEET, width_px=20, height_px=100)
STREAM = stream_of(TICKET, (TINY, random_codes(TINY, lit=0.02)))
HEAD, BODY = STREAM[: (first_page := STREAM.index(b"%%Page: "))], STREAM[first_page:]


def test_a_stream_that_is_cut_short_is_refused():
    for length in range(2, len(STREAM), 3):
        with pytest.raises(InputError, match=r"^job: page [12], byte \d+: "):
            decoded(STREAM[:length])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"rip-dots 1 0", b"rip-dots 2 0", "another release"),
        (b"20 100 600", b"200000 200000 600", "past the limits"),
        (b"600 600 BeginSide", b"600 0 BeginSide", "600 × 0 dpi"),
        (b"0 32 20 32 CMYK", b"0 0 20 32 CMYK", "does not fit"),
        (b"0 32 20 32 CMYK", b"8 32 20 32 CMYK", "does not fit"),
        (b"0 32 20 32 CMYK", b"0 32 20 31 CMYK", "not the size"),
        (b"RipSide: CMYK", b"RipSide: K", "does not fit"),
        (b"CMYK\n G", b"CMYK\n z", "does not decode"),
    ],
)
def test_a_page_that_contradicts_itself_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        decoded(STREAM.replace(old, new))


@settings(max_examples=10 * settings().max_examples)
@given(
    damaged(BODY, st.binary(max_size=3) | st.text("0123456789 .\n~>K", max_size=2).map(str.encode))
)
def test_a_damaged_stream_gives_whole_pages_or_one_error(body):
    try:
        sides = decoded(HEAD + body)
    except InputError as error:
        assert str(error).startswith("job: ")
    else:
        assert all(c.shape == (len(s.inks), s.height_px, s.width_px) for s, c in sides)
