"""An ICC output profile from a chart's readings, built by ArgyllCMS's colprof."""

import os
import re
import shutil
import struct
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from rip.calibration.colorimetry import delta_e00, lab_to_xyz, srgb_decoding
from rip.calibration.printing import Printing
from rip.calibration.readings import Measurements
from rip.color import cms
from rip.color.icc import D50, UnusableProfile, space_of
from rip.color.ink import limit_before_curves
from rip.core.errors import InputError, Notify, ProfileError, RipError, ignore
from rip.core.files import StrPath, read_small
from rip.core.inks import CMYK
from rip.core.raster import Array, Space
from rip.emulator.colorimetry import xyz_to_lab, xyz_to_linear_rgb
from rip.profile.edit import Draft
from rip.profile.tables import Color

Quality = Literal["low", "medium", "high"]
Black = Literal["light", "medium", "heavy"]

# colprof's -kp: the black at white, where it starts and ends rising, the black at black, its bend.
_BLACK_CURVES = {"light": "0 0.4 1 1 0.7", "medium": "0 0.15 0.95 1 0.8", "heavy": "0 0 0.9 1 1"}
# Argyll's own way of taking out the paper's colour is not the one that other programs undo.
_STANDARD_PAPER_SCALING = {"ARGYLL_CREATE_WRONG_VON_KRIES_OUTPUT_CLASS_REL_WP": "1"}
_MIN_OVERPRINTS = 30
_LIMIT_SLACK = 0.005
_MAX_DIRECTORY_BYTES = 1332  # A header and a hundred tags.
_STEPS = {
    "Gamut match": "mapping the gamut",
    "B to A tables": "making the inverse tables",
    "gamut boundary": "finding the gamut's boundary",
}
_INSTALL = (
    "colprof, of ArgyllCMS, is not on the PATH. Install it with `apt install argyll`, "
    "`dnf install argyllcms` or `brew install argyll-cms`, or from https://www.argyllcms.com"
)


def black_for(color: Color) -> Black:
    """The black generation for a profile. Beside K-only greys, colours should be mostly K too."""
    return "heavy" if color.neutrals == "black" else "medium"


def under_curves(readings: Measurements, curves: Printing) -> Measurements:
    """The readings with the ink amounts that give the same patches through `curves`."""
    if readings.printing is None or readings.printing.matches(curves):
        return readings
    coverages = readings.printing.coverages(readings.inks)
    limits = curves.coverages(np.ones((1, coverages.shape[1])))
    reachable = (coverages <= limits + _LIMIT_SLACK).all(axis=1)
    return replace(readings, inks=curves.amounts(coverages), printing=curves).only(reachable)


def ink_limit_for(color: Color, curves: Printing) -> float:
    """The ink limit before the curves, which is lower than the profile's if they add ink."""
    coverages = [curve.table(256) for curve in curves.first(4)]
    return 100 * limit_before_curves(color.ink_limit_percent / 100, coverages)


def make_icc(
    readings: Measurements,
    description: str,
    ink_limit_percent: float = 400.0,
    black: Black = "medium",
    quality: Quality = "medium",
    perceptual: bool = False,
    show: Notify = ignore,
) -> bytes:
    """The profile of the ink amounts as `readings` has them.

    With `perceptual`, that intent squeezes sRGB into the gamut; else it is the colorimetric one.
    `show` is told how far colprof is.
    """
    readings.lab("an ICC profile")
    check_coverage(readings)
    if not (colprof := shutil.which("colprof") or shutil.which("argyll-colprof")):
        raise RipError(_INSTALL)
    numbered = tuple(str(number) for number in range(1, len(readings.ids) + 1))
    plain = replace(readings, ids=numbered, spectra=None, printing=None)
    title = description.encode("ascii", "replace").decode().lstrip("- ")[:200]
    options = [f"-q{quality[0]}", "-v", "-nc", "-kp", *_BLACK_CURVES[black].split()]
    options += [f"-l{ink_limit_percent:.0f}", *(["-ssrgb.icc", "-cmt", "-dpp"] * perceptual)]
    options += [f"-D{title or 'rip'}", "-CNo copyright is claimed", "-Oout.icc"]
    with tempfile.TemporaryDirectory(prefix="rip-") as folder:
        Path(folder, "chart.ti3").write_text(plain.to_ti3(), "ascii")
        Path(folder, "srgb.icc").write_bytes(_srgb_profile())
        call, environment = [colprof, *options, "chart"], os.environ | _STANDARD_PAPER_SCALING
        status, said = _run(call, folder, environment, show)
        if status or not Path(folder, "out.icc").exists():
            cause = next((line for line in said if "Error" in line), f"status {status}")
            raise RipError(f"{readings.name}: colprof failed: {cause.strip()}")
        return Path(folder, "out.icc").read_bytes()


def _run(
    call: list[str], folder: str, environment: dict[str, str], show: Notify
) -> tuple[int, list[str]]:
    """colprof's exit status and its lines. It ends each percentage with a carriage return."""
    said, step = [], "fitting the forward table"
    show(f"colprof: {step}")
    with subprocess.Popen(
        call,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as colprof:
        try:
            for line in colprof.stdout or ():
                said.append(line)
                step = next((name for sign, name in _STEPS.items() if sign in line), step)
                percent = re.fullmatch(r"\s*(\d+)%\s*", line)
                show(f"colprof: {step}" + (f", {percent[1]} %" if percent else ""))
        except BaseException:
            colprof.kill()
            raise
    return colprof.returncode, said


def attach_icc(draft: Draft, screen: str, reference: str, as_default: bool) -> None:
    """Name an ICC file in a profile: for one screen, or for all that have none of their own."""
    curves = draft.profile.curves.get(screen)
    if as_default:
        draft.set(("color", "icc"), reference)
    if not as_default or (curves and curves.icc):
        draft.set(("curves", screen, "icc"), reference)


def predict_lab(icc: StrPath, inks: Array) -> Array:
    """The colours, paper included, that a CMYK profile expects of (patch, CMYK) amounts."""
    return _predicted(read_small(icc, ProfileError), inks, icc)


def residuals(profile: bytes, readings: Measurements) -> Array:
    """The ΔE00 of each patch from what a profile that was made of them expects."""
    return delta_e00(readings.lab(), _predicted(profile, readings.inks, "the new profile"))


def _predicted(content: bytes, inks: Array, icc: StrPath) -> Array:
    white = re.search(rb"wtpt(....)", content[:_MAX_DIRECTORY_BYTES], re.DOTALL)
    try:
        if space_of(content) is not Space.CMYK or not white:
            raise UnusableProfile
        paper = np.frombuffer(content, ">i4", 3, int.from_bytes(white[1]) + 8) / 65536
        # The paper is put back here, since libvips's absolute intent is for a D65 white.
        return xyz_to_lab(lab_to_xyz(cms.to_lab(inks, content)) * paper / D50)
    except (UnusableProfile, ValueError):
        raise ProfileError(f"{icc}: not a CMYK ICC profile that can be read") from None


def _srgb_profile() -> bytes:
    """In version 2: colprof crashes on the version 4 profiles that libvips and lcms offer."""
    primaries = np.linalg.inv(xyz_to_linear_rgb(np.eye(3)))
    colours = zip((b"rXYZ", b"gXYZ", b"bXYZ", b"wtpt"), [*primaries, primaries.sum(0)], strict=True)
    tags: dict[bytes, bytes] = {
        n: b"XYZ \0\0\0\0" + np.rint(xyz * 65536).astype(">i4").tobytes() for n, xyz in colours
    }
    curve = np.rint(65535 * srgb_decoding(1)).astype(">u2")
    for name in (b"rTRC", b"gTRC", b"bTRC"):
        tags[name] = struct.pack(">4s4xI", b"curv", len(curve)) + curve.tobytes()
    directory, end = struct.pack(">I", len(tags)), 132 + 12 * len(tags)
    for name, content in tags.items():
        directory += struct.pack(">4sII", name, end, len(content))
        end += len(content)
    header = struct.pack(">I4xI12s12x4s28x", end, 0x02100000, b"mntrRGB XYZ ", b"acsp")
    return (header + tags[b"wtpt"][8:]).ljust(128, b"\0") + directory + b"".join(tags.values())


def check_coverage(readings: Measurements) -> None:
    """Refuse readings that cover too little of the gamut, since colprof would extrapolate."""
    inks = np.unique(readings.inks, axis=0)
    if inks.any(axis=1).all():
        lack = "no patch of bare paper"
    elif weak := [ink for ink, most in zip(CMYK, inks.max(axis=0), strict=True) if most < 0.9]:
        lack = f"no solid {', '.join(weak)}"
    elif (inks[:, :3].any(axis=1) & (inks[:, 3] > 0)).sum() < _MIN_OVERPRINTS:
        lack = "too few overprints of colour and black"
    else:
        return
    raise InputError(
        f"{readings.name}: it has {lack}; an ICC profile needs a full CMYK chart, "
        "as from `rip calibrate chart --kind full`"
    )
