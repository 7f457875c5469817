"""Printers that describe themselves, modelled on the kinds that are sold."""

import getpass
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from rip import emulate
from rip.codecs.ipp import Group, Tag, decode, encode
from rip.core.errors import OutputError, ProfileError, UsageError
from rip.core.job import Job, Monitor
from rip.pipeline import print_job
from rip.profile import load_profile
from rip.profile.driverless import describe, draft_for, fit
from rip.transports.ipp.capabilities import Capabilities
from tests.codecs.cups_raster.peers import libcups_pages, mutated
from tests.printing import noise, page_of, screened
from tests.support import error_line, run_rip
from tests.transports.ipp.printers import CREATE, SEND, mock_printer


def keywords(**lists):
    return [(Tag.KEYWORD, f"{k.replace('_', '-')}-supported", v.split()) for k, v in lists.items()]


MEDIA = [
    *keywords(media="na_letter_8.5x11in jpn_hagaki_100x148mm na_monarch_3.875x7.5in "
              "iso_a6_105x148mm custom_min_3x5in custom_max_8.5x14in"),
    (Tag.KEYWORD, "media-default", "iso_a6_105x148mm"),
    (Tag.COLLECTION, "media-col-default", ((Tag.INTEGER, "media-top-margin", 500),)),
    (Tag.INTEGER, "media-top-margin-supported", [0, 500, 2900]),
    (Tag.INTEGER, "media-left-margin-supported", [0, 340]),
]  # fmt: skip
COLOUR_URF = [
    *MEDIA,
    *keywords(document_format="application/pdf image/urf", print_color_mode="monochrome color",
              urf="V1.4 W8 DEVW8 SRGB24 DEVRGB24-48 DM3 RS600", print_scaling="auto none",
              sides="one-sided two-sided-long-edge", media_source="auto tray-1 tray-2"),
    (Tag.TEXT, "printer-make-and-model", 'Laser "9" \\'),
]  # fmt: skip
MONO_URF_300 = [
    *MEDIA,
    *keywords(document_format="image/urf", urf="W8 SRGB24 RS300", output_mode="monochrome"),
    (Tag.BOOLEAN, "color-supported", False),
]
COLOUR_PWG = [
    *MEDIA,
    *keywords(document_format="image/urf image/pwg-raster", urf="W8 SRGB24 RS600",
              pwg_raster_document_type="sgray_8 srgb_8 cmyk_8 black_1"),
    (Tag.RESOLUTION, "pwg-raster-document-resolution-supported", [(300, 300), (600, 600)]),
]  # fmt: skip
PAGE = page_of(noise(20, 30, 3), 30)


def answer(attributes):
    return encode((2, 0), 0, 1, [], (Group.PRINTER, attributes))


def capabilities(attributes):
    return Capabilities("ipp://printer", decode(io.BytesIO(answer(attributes)).read))


def sent(attributes, profile, tmp_path, notices=None, **job):
    """The printer after one job, and the header and lines that libcups reads from it."""
    monitor = Monitor(notice=(notices if notices is not None else []).append)
    with mock_printer(*attributes) as printer:
        print_job([PAGE], profile, printer.uri, Job(**job), monitor)
    (tmp_path / "job").write_bytes(*printer.documents)
    return printer, *libcups_pages(tmp_path / "job")[0]


@pytest.mark.parametrize(
    ("attributes", "mono", "kind", "space", "dpi", "mode"),
    [
        (COLOUR_URF, False, "image/urf", 1, 600, {"print-color-mode": ["color"]}),
        (COLOUR_URF, True, "image/urf", 0, 600, {"print-color-mode": ["monochrome"]}),
        (MONO_URF_300, False, "image/urf", 18, 300, {"output-mode": ["monochrome"]}),
        (COLOUR_PWG, False, "image/pwg-raster", 6, 600, {"print-color-mode": ["color"]}),
    ],
)
def test_with_no_profile_libcups_reads_the_dots_of_the_printers_own(
    attributes, mono, kind, space, dpi, mode, tmp_path
):
    printer, header, lines = sent(attributes, None, tmp_path, mono=mono)
    [(_, dots)] = screened([PAGE], describe(capabilities(attributes)).profile, mono=mono)
    inks = dots if space == 6 or len(dots) == 1 else dots[:3] | dots[3]
    samples = lines.reshape(*dots.shape[1:], -1).transpose(2, 0, 1)
    assert dots.any() and np.array_equal(samples, 255 * (inks if space == 6 else 1 - inks))
    assert (header["space"], header["x_dpi"]) == (space, dpi)
    assert printer.request(SEND).first("document-format") == kind
    job = printer.request(CREATE)
    assert job.first("requesting-user-name") == getpass.getuser()
    assert (mode | {"media": ["iso_a6_105x148mm"]}).items() <= job.group(Group.JOB).items()


def test_the_profile_takes_its_engine_from_the_printer_and_the_rest_from_a_shipped_one():
    profile, shipped = describe(capabilities(COLOUR_URF)).profile, load_profile("ipp-color")
    engine, device = profile.engine, profile.device
    assert engine.media == ("a6", "letter", "100x148mm", "98.4x190.5mm")
    assert (engine.margins_mm.top, engine.margins_mm.left, engine.duplex) == (5, 3.4, True)
    assert engine.trays == ("auto", "tray-1", "tray-2")
    assert (device.format, device.back_side) == ("urf", "rotated")
    assert replace(profile, description=shipped.description, engine=shipped.engine,
                   device=shipped.device) == shipped  # fmt: skip


def test_a_given_profile_follows_the_printers_format_resolution_and_colour(tmp_path):
    notices = []
    _, header, _ = sent(
        MONO_URF_300, "ipp-color", tmp_path, notices, media="a6", screen="blue-noise"
    )
    assert (header["space"], header["x_dpi"]) == (18, 300) and len(notices) == 2
    assert "prints in black" in notices[0] and "curves of ipp-color no longer fit" in notices[1]


def test_a_colour_type_that_the_profile_names_is_kept_if_the_printer_takes_it():
    shipped = load_profile("ipp-color")
    for named, taken in (("srgb_8", "srgb_8"), ("rgb_8", "cmyk_8")):
        mine = replace(shipped, device=replace(shipped.device, color_raster_type=named))
        assert fit(mine, capabilities(COLOUR_PWG)).profile.device.color_raster_type == taken


def test_any_tray_and_size_that_the_printer_lists_can_be_chosen(tmp_path):
    job = {"tray": "tray-2", "media": "3.875x7.5in"}
    printer, header, _ = sent(COLOUR_URF, "ipp-mono", tmp_path, **job)
    size = {"x-dimension": [9842], "y-dimension": [19050]}
    job = printer.request(CREATE)
    assert job.first("media-col") == {"media-source": ["tray-2"], "media-size": [size]}
    assert header["position"] == 21 and job.first("print-scaling") == "none"
    with pytest.raises(ProfileError, match="no tray 'main'; it has auto, tray-1, tray-2"):
        sent(COLOUR_URF, "ipp-mono", tmp_path, tray="main")
    with pytest.raises(OutputError, match="no medium iso_a3"):
        sent(COLOUR_URF, "ipp-mono", tmp_path, media="a3")


def test_a_printer_without_the_raster_format_is_refused(tmp_path):
    with pytest.raises(OutputError, match="no image/pwg-raster or image/urf, only application/pdf"):
        sent(keywords(document_format="application/pdf"), None, tmp_path)
    with pytest.raises(OutputError, match="takes no image/pwg-raster, only"):
        sent(COLOUR_URF, "ipp-mono", tmp_path, format="pwg")
    with pytest.raises(UsageError, match="give a profile"):
        print_job([PAGE], None, tmp_path / "job")


@pytest.mark.parametrize("attributes", [COLOUR_URF, MONO_URF_300])
def test_a_saved_profile_is_commented_and_prints_the_same_bytes(attributes, tmp_path):
    saved, page = tmp_path / "office.toml", tmp_path / "page.png"
    Image.fromarray(noise(20, 30, 3)).save(page, dpi=(30, 30))
    with mock_printer(*attributes) as printer:
        run_rip("profile", "new", saved, "--from", printer.uri)
        run_rip("print", page, "-o", printer.uri)
    print_job([page], saved, tmp_path / "job")
    assert printer.documents == [(tmp_path / "job").read_bytes()]
    text = saved.read_text()
    assert text.startswith(f"# Made from the attributes of {printer.uri}") and "# Across" in text
    assert ("no longer fit" in text) == (attributes is MONO_URF_300)


def test_any_other_destination_needs_a_profile(tmp_path):
    assert "-p" in error_line("print", "page.png", "-o", tmp_path / "job", status=2)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(70, 900), st.integers(0, 255)), min_size=1, max_size=4))
def test_damaged_attributes_give_a_valid_profile_or_a_refusal(edits):
    try:
        message = decode(io.BytesIO(mutated(answer(COLOUR_URF), edits, 0)).read)
    except ValueError:
        return
    printer = Capabilities("ipp://printer", message)
    try:
        assert draft_for(printer, "office.toml").profile.engine == describe(printer).profile.engine
    except OutputError as error:
        assert "the printer takes no" in str(error)


def test_a_urf_stream_is_proofed_as_its_job_was(tmp_path):
    profile = describe(capabilities(COLOUR_URF)).profile
    engine = replace(profile.engine, media=("20x20mm",))
    profile = replace(profile, engine=engine)
    print_job([PAGE], profile, tmp_path / "job", Job(proof=tmp_path / "proof.png"))
    [drawn] = emulate(tmp_path / "job", tmp_path / "pages", profile=profile)
    assert np.array_equal(Image.open(drawn), Image.open(tmp_path / "proof.png"))
