"""Nothing that a caller or a plug-in hands to the public API reaches a kernel unchecked.

The tests run with bounds checks compiled in, so an overrun would show as an IndexError.
"""

from contextlib import suppress
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
import pyvips

import rip
from rip.devices import FORMATS
from rip.emulator.model import PrintModel
from rip.profile.model import ModelParameters
from rip.screens.catalog import all_screens
from rip.transports import SCHEMES
from tests.printing import noise, page_of

NAN, INF = float("nan"), float("inf")
WRONG_VALUES = [
    None, -1, 0, 7, 10**400, NAN, INF, "", "CMY", b"x", (), (0, 0), (1, 2, 3), ("a", "b"),
    (NAN, 600), {"K": NAN}, {"K": (1e9, 0)}, {1: 2}, np.zeros((2, 2)), object(),
]  # fmt: skip


def variants(record):
    """Copies of a dataclass with one wrong field at any depth, other than those refused at once."""
    for field in fields(record):
        value = getattr(record, field.name)
        for wrong in [*WRONG_VALUES, *(variants(value) if is_dataclass(value) else ())]:
            with suppress(rip.RipError):
                yield replace(record, **{field.name: wrong})


def test_a_profile_with_any_field_replaced_prints_or_is_refused():
    profile = replace(rip.load_profile("laserjet"), curves={})
    page, printed = noise(9, 70), 0
    for variant in variants(profile):
        with suppress(rip.RipError):
            assert rip.halftone(page, profile=variant).shape[:2] == page.shape
            printed += 1
    assert printed > 10


def test_a_job_with_any_field_replaced_prints_or_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, printed = page_of(noise(9, 70)), 0
    for job in variants(rip.Job(raw=True, jobs=1)):
        if not (job.farm or job.proof):  # These name places to connect or write to.
            with suppress(rip.RipError):
                printed += rip.print_job([page], "ipp-mono", "job", job).pages
    assert printed > 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copies": 2.5}, "copies must be a whole number, not float"),
        ({"pages": 3}, "pages must be text, not int"),
        ({"mirror": "no"}, "mirror must be True or False, not str"),
        ({"duplex": "lnog"}, "duplex 'lnog': did you mean 'long'"),
    ],
)
def test_a_job_names_the_option_that_is_wrong(options, message):
    with pytest.raises(rip.UsageError, match=message):
        rip.Job(**options)


def test_lists_and_numpy_numbers_are_accepted_and_copied():
    dpi = [np.int16(300), 600]
    engine = replace(rip.load_profile("laserjet").engine, resolution_dpi=dpi, depth="2-bit")
    dpi[0] = 0
    assert (engine.resolution_dpi, engine.depth) == ((300.0, 600.0), rip.Depth.TWO_BIT)


def spoiled(array):
    yield from (None, array.tolist()[:1], array[:0], array[:1], array[..., :1], array[..., :3])
    yield from (
        array[None],
        array.T,
        array.astype(np.complex64),
        np.concatenate([array, array], -1),
    )
    limits = np.iinfo(array.dtype) if array.dtype.kind in "iu" else None
    for value in (0, limits.min, limits.max) if limits else (0, -1e30, NAN):
        yield np.full_like(array, value)


def test_a_screen_of_each_kind_with_any_array_spoiled_prints_or_is_refused():
    page, printed = noise(5, 70, 4), 0
    for screen in {screen.kind: screen for screen in all_screens()}.values():
        small = {k: a[:, :64, :64] if a.ndim == 3 else a for k, a in screen.arrays.items()}
        for name, array in small.items():
            for wrong in spoiled(array) if array.ndim else [None]:
                with suppress(rip.RipError), np.errstate(all="ignore"):
                    codes = rip.halftone(page, replace(screen, arrays={**small, name: wrong}))
                    assert codes.shape == page.shape
                    printed += 1
    assert printed > 20


def test_a_screen_with_any_field_replaced_prints_or_is_refused():
    printed = 0
    for screen in variants(rip.load_screen("aperiodic")):
        with suppress(rip.RipError):
            printed += rip.halftone(noise(3, 9), screen).ndim
    assert printed


@pytest.mark.parametrize(
    "call",
    [
        lambda: rip.halftone([[0, 1], [2]]),
        lambda: rip.halftone(np.zeros((0, 4), np.uint8)),
        lambda: rip.halftone(noise(4, 4), 5),
        lambda: rip.halftone(noise(4, 4), profile=5),
        lambda: rip.halftone(pyvips.Image.black(9, 9, bands=3).copy(interpretation="cmyk")),
        lambda: rip.print_job(noise(4, 4), "laserjet", "-"),
        lambda: rip.print_job("page.tif", "laserjet", None),
        lambda: rip.print_job("page.tif", "laserjet", "-", {"copies": 2}),
        lambda: rip.analyze_screen("blue-noise", levels_percent=["half"]),
        lambda: rip.emulate(5, "proofs"),
        lambda: rip.emulate("job.pcl", "proofs", dpi="fine"),
        lambda: rip.emulate("job.pcl", "proofs", crop_mm=5),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused(call):
    with pytest.raises(rip.RipError):
        call()


PATCH = np.ones((4, 8, 8), np.uint8)


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.lab(PATCH[:3]),
        lambda model: model.lab(PATCH[:, :0]),
        lambda model: model.lab(PATCH[0, 0]),
        lambda model: model.lab(PATCH * 2),
        lambda model: model.lab(PATCH * 0.5),
        lambda model: model.lab(PATCH * NAN),
        lambda model: model.srgb(-PATCH.astype(int)),
        lambda model: model.spectrum(PATCH, seed=-1),
        lambda model: model.absorptance(PATCH),
        lambda model: model.absorptance(PATCH[0], "Orange"),
        lambda model: model.window(PATCH[:, :2], (0, 0), model.rgb_observer, False),
        lambda model: replace(model.rgb_observer, films=np.ones((1, 16))),
        lambda _: PrintModel.for_profile("laserjet", gain=2),
        lambda _: PrintModel.for_profile("laserjet", misregistration_um={"K": (NAN, 0)}),
        lambda _: PrintModel.for_profile("laserjet", paper_lab=(95, 0)),
        lambda _: PrintModel(None),
        lambda _: PrintModel(ModelParameters(), inks=()),
        lambda _: PrintModel(ModelParameters(), inks="KK"),
        lambda _: PrintModel(ModelParameters(), dpi=(0, 600)),
        lambda _: PrintModel(ModelParameters(), subpixels=(0, 4)),
    ],
)
def test_the_print_model_refuses_what_no_engine_prints(call):
    with pytest.raises(rip.RipError):
        call(PrintModel.for_profile("laserjet-color"))


def test_decoded_pages_with_any_field_of_the_sheet_replaced_are_proofed_or_refused(tmp_path):
    sheet = rip.Sheet(70, 9, (600, 600), ("K",))
    codes = rip.Codes.pack(0, noise(1, 9, 70) > 99, sheet.depth)
    assert rip.emulate([rip.ScreenedPage(sheet, iter([codes]))], tmp_path)
    for wrong in variants(sheet):
        with suppress(rip.RipError):
            rip.emulate([rip.ScreenedPage(wrong, iter([codes]))], tmp_path)
    for planes in (codes.planes[0], codes.planes[..., :2], codes.planes.repeat(4, 0), None):
        with pytest.raises(rip.UsageError, match="band at row 0"):
            rip.emulate([rip.ScreenedPage(sheet, iter([rip.Codes(0, planes)]))], tmp_path)


class PluggedFormat:
    writes_files = makes_copies = False

    def __init__(self, _ticket):
        self.check = self.begin_page = self.end_page = self.end_job = self.cancel = lambda *_: None

    def encode(self, _sheet, codes):
        return [codes.planes[:, :, ::2]]

    def begin_job(self, output):
        self.output = output

    def write(self, band):
        self.output.write(b"".join(band))


class PluggedTransport:
    def __init__(self, _uri, _monitor):
        self.write = self.create = self.commit = self.abort = lambda *_: None

    def open(self, ticket):
        return ticket


def plug_in(monkeypatch, registry, base, **members):
    built_in = registry.find
    part = type("Part", (base,), members)
    monkeypatch.setattr(registry, "find", lambda name: built_in(name) or part)


def test_a_format_may_return_any_buffers_and_copies_repeat_them(tmp_path, monkeypatch):
    plug_in(monkeypatch, FORMATS, PluggedFormat)
    job = rip.Job(format="extra", raw=True, copies=2)
    rip.print_job([page_of(np.zeros((3, 32)))], "laserjet", tmp_path / "job", job)
    assert (tmp_path / "job").read_bytes() == b"\xff" * 12


@pytest.mark.parametrize(
    "members",
    [
        {"encode": lambda *_: None},
        {"encode": lambda *_: b"bare"},
        {"encode": lambda *_: [5]},
        {"encode": lambda _self, sheet, _codes: sheet},
        {"write": lambda self, _band: self.output.write("text")},
        {"write": lambda self, _band: self.output.create("../plate"), "writes_files": True},
        {"write": property()},
    ],
)
def test_a_format_that_breaks_the_protocol_fails_the_job(members, tmp_path, monkeypatch):
    plug_in(monkeypatch, FORMATS, PluggedFormat, **members)
    job = rip.Job(format="extra", raw=True)
    with pytest.raises(rip.OutputError, match="the format 'extra'"):
        rip.print_job([page_of(noise(3, 32))], "laserjet", tmp_path / "job", job)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("profile", ["laserjet", "ipp-mono", "laserjet-pwm"])
def test_a_transport_may_return_any_ticket_and_the_job_prints_or_fails(profile, monkeypatch):
    tickets, page, printed = [], page_of(noise(9, 70)), 0

    def run(answer):
        plug_in(monkeypatch, SCHEMES, PluggedTransport, open=lambda _self, t: answer(t))
        try:
            return rip.print_job([page], profile, "extra:", rip.Job(raw=True, jobs=1)).pages
        finally:
            monkeypatch.undo()

    assert run(lambda ticket: tickets.append(ticket) or ticket) == 1
    for ticket in variants(tickets[0]):
        with suppress(rip.RipError):
            printed += run(lambda _, ticket=ticket: ticket)
    assert printed
    for ticket in (None, replace(tickets[0], inks="CMYK"), replace(tickets[0], dpi=(1, 1))):
        with pytest.raises(rip.OutputError, match="the transport 'extra'"):
            run(lambda _, ticket=ticket: ticket)


def test_a_transport_that_creates_no_file_fails_the_job(monkeypatch):
    plug_in(monkeypatch, SCHEMES, PluggedTransport)
    with pytest.raises(rip.OutputError, match="not a file"):
        rip.print_job([page_of(noise(9, 70))], "indigo", "extra:", rip.Job(raw=True))
