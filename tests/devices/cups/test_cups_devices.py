import gzip
import io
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
from rip.devices.cups.encoder import AppleRaster, CupsRaster, PwgRaster
from rip.devices.decode import decode, decode_stream
from tests.codecs.cups_raster.peers import libcups_pages, mutated, raster, urf
from tests.support import FIXTURES, peer, sample

SHEET = Sheet(83, 77, (600.0, 600.0), ("K",))


def codes_for(sheet, seed=0):
    shape = (len(sheet.inks), sheet.height_px, sheet.width_px)
    top = 0xBF if sheet.depth is Depth.PULSE else sheet.depth.solid
    codes = np.random.default_rng(seed).integers(0, top + 1, shape, np.uint8)
    codes[:, 20:70, 30:] = 0
    codes[:, 25:50] = 0
    return codes


def stream(device, *pages, band_rows=32, cancel_after=None):
    output, bands = io.BytesIO(), 0
    device.begin_job(output)
    for sheet, codes in pages:
        device.check(sheet)
        device.begin_page(sheet)
        for top in range(0, sheet.height_px, band_rows):
            if bands == cancel_after:
                device.cancel()
                return output.getvalue()
            band = Codes.pack(top, codes[:, top : top + band_rows], sheet.depth)
            device.write(device.encode(sheet, band))
            bands += 1
        device.end_page()
    device.end_job()
    return output.getvalue()


def by_libcups(data, tmp_path):
    """Each page's header and its samples as (colour, row, column)."""
    (tmp_path / "job").write_bytes(data)
    pages = []
    for header, lines in libcups_pages(tmp_path / "job"):
        if header["pixel_bits"] > 8:
            pages.append(
                (header, lines.reshape(len(lines), header["width"], -1).transpose(2, 0, 1))
            )
            continue
        assert header["order"] == (header["colors"] > 1)
        digits = np.unpackbits(lines.reshape(len(lines), header["colors"], -1), axis=2)
        values = digits.reshape(*digits.shape[:2], -1, header["bits"]) @ (
            1 << np.arange(header["bits"])[::-1]
        )
        pages.append((header, values[..., : header["width"]].transpose(1, 0, 2)))
    return pages


def decoded(data):
    return [(p.sheet, p.whole(), p.profile) for p in decode_stream(io.BytesIO(data), "job")]


@pytest.mark.parametrize("depth", Depth)
@pytest.mark.parametrize("inks", [("K",), CMYK])
def test_libcups_and_the_decoder_read_the_codes_that_were_sent(depth, inks, tmp_path):
    sheet = replace(SHEET, depth=depth, inks=inks, dpi=(1625.6, 600.0))
    pages = [(sheet, codes_for(sheet, seed)) for seed in (1, 2)]
    data = stream(CupsRaster(Ticket(profile="presse à 4 bits")), *pages)
    for (_, codes), (header, theirs), ours in zip(
        pages, by_libcups(data, tmp_path), decoded(data), strict=True
    ):
        assert (header["space"], header["bits"]) == (6 if inks == CMYK else 3, depth.bits)
        assert np.array_equal(theirs, codes) and np.array_equal(ours[1], codes)
        assert (ours[0], ours[2]) == (sheet, "presse à 4 bits")


@pytest.mark.parametrize(
    ("kind", "space", "ink", "paper"),
    [("black_1", 3, 1, 0), ("sgray_1", 18, 0, 1), ("black_8", 3, 255, 0), ("sgray_8", 18, 0, 255)],
)
def test_pwg_carries_the_same_dots_in_each_type(kind, space, ink, paper, tmp_path):
    codes = codes_for(SHEET)
    data = stream(PwgRaster(Ticket(raster_type=kind)), (SHEET, codes))
    [(header, theirs)] = by_libcups(data, tmp_path)
    assert header["space"] == space and np.array_equal(theirs, np.where(codes, ink, paper))
    assert np.array_equal(decoded(data)[0][1], codes)


@pytest.mark.parametrize("device", [PwgRaster, AppleRaster])
@pytest.mark.parametrize(("kind", "space"), [("srgb_8", 19), ("rgb_8", 1), ("cmyk_8", 6)])
@pytest.mark.parametrize("inks", [("K",), CMYK])
def test_colour_types_carry_dots_as_0_and_255(device, kind, space, inks, tmp_path):
    sheet = replace(SHEET, inks=inks, width_px=403)
    codes, ticket = codes_for(sheet), Ticket(raster_type=kind, color_raster_type=kind)
    codes[:, 72:74] = np.arange(403) % 2  # More lone pixels in a row than one literal holds.
    data = stream(device(ticket), (sheet, codes))
    assert data == stream(device(ticket), (sheet, codes), band_rows=64)
    [(header, theirs)] = by_libcups(data, tmp_path)
    dots = np.pad(codes, ((4 - len(codes), 0), (0, 0), (0, 0)))
    expected = dots
    if kind != "cmyk_8":
        expected = 1 - (dots[:3] | dots[3])
        black = ~expected.any(axis=0)
        dots = np.array([*((1 - expected) * ~black), black])
    assert header["space"] == space and np.array_equal(theirs, 255 * expected)
    assert np.array_equal(decoded(data)[0][1], dots)


@pytest.mark.parametrize(("kind", "space"), [("black_1", 18), ("sgray_8", 18), ("black_8", 0)])
@pytest.mark.parametrize(("duplex", "tumble"), [("long", 0), ("short", 1)])
def test_urf_carries_black_dots_as_grey_with_the_sides_and_the_tray(
    kind, space, duplex, tumble, tmp_path
):
    codes, back = codes_for(SHEET), replace(SHEET, back=True)
    ticket = Ticket(raster_type=kind, duplex=duplex, tray="manual")
    data = stream(AppleRaster(ticket), (SHEET, codes), (back, codes))
    for header, theirs in by_libcups(data, tmp_path):
        fields = [header[key] for key in ("space", "duplex", "tumble", "position", "x_dpi")]
        assert fields == [space, 1, tumble, 4, 600] and np.array_equal(theirs, 255 - 255 * codes)
    assert [(page[0], np.array_equal(page[1], codes)) for page in decoded(data)] == [
        (SHEET, True), (back, True),
    ]  # fmt: skip


@pytest.mark.parametrize("device", [PwgRaster, AppleRaster])
def test_a_rotated_colour_back_and_a_cancelled_colour_page_are_valid(device, tmp_path):
    sheet = replace(SHEET, inks=CMYK, width_px=403)
    codes, ticket = codes_for(sheet), Ticket(duplex="long", back_side="rotated")
    pages = [(sheet, codes), (replace(sheet, back=True), codes), (sheet, codes)]
    data = stream(device(ticket), *pages, cancel_after=7)
    front, back, cut = (samples for _, samples in by_libcups(data, tmp_path))
    assert np.array_equal(back, front[:, ::-1, ::-1])
    assert np.array_equal(cut[:, :32], front[:, :32]) and (cut[:, 32:] == 255).all()


def test_a_pwg_header_names_the_medium_and_leaves_reserved_bytes_zero():
    sheet = replace(SHEET, media="a4")
    data = stream(PwgRaster(Ticket(tray="manual", duplex="short")), (sheet, codes_for(sheet)))
    header = data[4:1800]
    assert data.startswith(b"RaS2PwgRaster\0") and header[1732:].startswith(b"iso_a4_210x297mm\0")
    numbers = [struct.unpack_from(">I", header, at)[0] for at in (272, 324, 352, 356, 368, 480)]
    assert numbers == [1, 4, 595, 842, 1, 0xFFFFFF]
    vendor_end = 516 + struct.unpack_from(">I", header, 512)[0]
    for start, end in [(256, 268), (284, 300), (312, 324), (332, 340), (348, 352), (360, 368),
                       (380, 384), (404, 420), (424, 452), (488, 508),
                       (vendor_end, 1668)]:  # fmt: skip
        assert not any(header[start:end])


@pytest.mark.parametrize(
    ("back_side", "duplex", "across", "along"),
    [
        ("normal", "long", 1, 1), ("normal", "short", 1, 1),
        ("rotated", "long", -1, -1), ("rotated", "short", 1, 1),
        ("flipped", "long", 1, -1), ("flipped", "short", -1, 1),
        ("manual-tumble", "long", 1, 1), ("manual-tumble", "short", -1, -1),
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    ("device", "sheet"),
    [(PwgRaster, SHEET), (CupsRaster, replace(SHEET, inks=CMYK, depth=Depth.FOUR_BIT))],
)
def test_backs_are_turned_as_the_printer_asks_and_decoded_upright(
    back_side, duplex, across, along, device, sheet, tmp_path
):
    codes, ticket = codes_for(sheet), Ticket(duplex=duplex, back_side=back_side)
    pages = [(sheet, codes), (replace(sheet, back=True), codes)]
    data = stream(device(ticket), *pages)
    assert data == stream(device(ticket), *pages, band_rows=64)
    (front_header, front), (back_header, back) = by_libcups(data, tmp_path)
    assert (front_header["across"], front_header["along"]) == (1, 1)
    assert (back_header["across"], back_header["along"]) == (across, along)
    assert np.array_equal(front, codes) and np.array_equal(back, codes[:, ::along, ::across])
    for (sent, _), (got, upright, _) in zip(pages, decoded(data), strict=True):
        assert got == sent and np.array_equal(upright, codes)


def test_a_tall_flipped_back_is_decoded_in_bands_from_the_top():
    sheet = replace(SHEET, width_px=20_001, height_px=1000, back=True)
    codes, ticket = codes_for(sheet), Ticket(duplex="long", back_side="rotated")
    page = next(decode_stream(io.BytesIO(stream(PwgRaster(ticket), (sheet, codes))), "job"))
    bands = list(page.bands)
    assert len(bands) > 2 and all(band.top % 32 == 0 for band in bands)
    assert np.array_equal(np.concatenate([b.unpack(sheet) for b in bands], axis=1), codes)


@pytest.mark.parametrize(("bands", "rows"), [(0, []), (1, [32]), (3, [77]), (5, [77])])
def test_a_cancelled_stream_holds_whole_pages_that_end_blank(bands, rows, tmp_path):
    codes = np.ones((1, 77, 83), np.uint8)
    ticket = Ticket(duplex="long", back_side="flipped", raster_type="sgray_8")
    pages = [(SHEET, codes), (replace(SHEET, back=True), codes)]
    data = stream(PwgRaster(ticket), *pages, cancel_after=bands)
    assert [(samples == 0).sum() // 83 for _, samples in by_libcups(data, tmp_path)] == rows


def test_pwg_refuses_what_it_has_no_type_for():
    with pytest.raises(ProfileError, match="no type for screened 4-bit CMYK"):
        PwgRaster(Ticket()).check(replace(SHEET, inks=CMYK, depth=Depth.FOUR_BIT))
    with pytest.raises(ProfileError, match="same resolution across and down"):
        AppleRaster(Ticket()).check(replace(SHEET, dpi=(1200.0, 600.0)))
    with pytest.raises(ProfileError, match="whole number of dpi"):
        PwgRaster(Ticket()).check(replace(SHEET, dpi=(1625.6, 1625.6)))


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("sync", [b"tSaR", b"RaS2", b"3SaR"])
def test_screened_rasters_of_other_layouts_decode_too(order, sync):
    codes = codes_for(replace(SHEET, inks=CMYK, depth=Depth.TWO_BIT))
    kcmy = codes[[3, 0, 1, 2]].transpose(1, 2, 0)
    data = raster(kcmy, space=8, bits=2, order=order, sync=sync)
    assert [np.array_equal(page[1], codes) for page in decoded(data + data)] == [True, True]


def test_the_pwg_sample_decodes_to_the_dots_that_libcups_reads(tmp_path):
    path = tmp_path / "sample.pwg"
    path.write_bytes(gzip.decompress(sample("pages/onepage-a4-300-black-1.pwg").read_bytes()))
    [(_, lines)] = libcups_pages(path)
    pages = decode(path)
    page = next(pages)
    assert page.sheet.media == "a4" and lines.any()
    assert np.array_equal(page.whole()[0], np.unpackbits(lines, axis=1)[:, : page.sheet.width_px])


def test_ghostscripts_chunky_four_bit_inks_land_on_their_own_plates(tmp_path):
    options = ["-dcupsColorSpace=6", "-dcupsBitsPerColor=4", "-g16x8", f"-o{tmp_path}/job"]
    drawing = "1 0 0 0 setcmykcolor clippath fill showpage"
    subprocess.run([peer("gs"), "-q", "-sDEVICE=cups", *options, "-c", drawing],
                   check=True, capture_output=True)  # fmt: skip
    [(_, codes, _)] = decoded((tmp_path / "job").read_bytes())
    assert codes.mean(axis=(1, 2)).round().tolist() == [15, 0, 0, 0]


def test_contone_raster_is_not_taken_for_dots():
    with pytest.raises(InputError, match="8-bit K is a picture"):
        decoded(raster(np.zeros((2, 2, 1), int), space=3))
    with pytest.raises(InputError, match="8-bit sRGB is a picture"):
        decoded(urf(np.full((2, 2, 3), 254), kind=1))


def test_damage_is_reported_with_its_page_and_byte():
    page = (SHEET, codes_for(SHEET))
    data = stream(PwgRaster(Ticket()), page, page)
    with pytest.raises(InputError, match=f"job: page 2, byte {len(data) - 5}: .* ends too soon"):
        decoded(data[:-5])
    with pytest.raises(InputError, match=r"page 1, byte 1800: .* passes the end of its line"):
        decoded(data[:1801] + b"\x7f" + data[1802:])
    with pytest.raises(InputError, match="needs a later release"):
        decoded(data.replace(b"rip 1 ", b"rip 2 "))


@settings(max_examples=300)
@given(st.lists(st.tuples(st.sampled_from([*range(376, 404), *range(460, 468), *range(584, 606),
                                           *range(1800, 1900)]), st.integers(0, 255)), max_size=3),
       st.sampled_from([0, 0, 1, 500]))  # fmt: skip
def test_a_damaged_stream_decodes_or_is_refused(edits, cut):
    data = (FIXTURES / "cups-raster-1.ras").read_bytes()
    try:
        for sheet, codes, _ in decoded(mutated(data, edits, cut)):
            assert codes.shape == (len(sheet.inks), sheet.height_px, sheet.width_px)
    except InputError as error:
        assert str(error).startswith("job: page ")


@settings(max_examples=300)
@given(st.sampled_from([(AppleRaster, 0), (PwgRaster, 1764)]), st.sampled_from([("K",), CMYK]),
       st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), max_size=3),
       st.sampled_from([0, 0, 1, 50]))  # fmt: skip
def test_a_damaged_8_bit_stream_decodes_or_is_refused(form, inks, edits, cut):
    (device, skipped), sheet = form, replace(SHEET, inks=inks, width_px=9, height_px=5)
    data = stream(device(Ticket(raster_type="sgray_8")), *[(sheet, codes_for(sheet))] * 2)
    edits = [(at + (skipped if at > 40 else 372 * bool(skipped)), value) for at, value in edits]
    try:
        for sheet, codes, _ in decoded(mutated(data, edits, cut)):
            assert codes.shape == (len(sheet.inks), sheet.height_px, sheet.width_px)
    except InputError as error:
        assert str(error).startswith("job: ")


def test_a_stream_of_version_1_still_opens():
    [(sheet, codes, profile)] = decoded((FIXTURES / "cups-raster-1.ras").read_bytes())
    assert sheet == Sheet(15, 4, (600.0, 600.0), CMYK, Depth.FOUR_BIT) and profile == "led-4bit"
    assert np.array_equal(codes, np.arange(240).reshape(4, 4, 15) % 16)
