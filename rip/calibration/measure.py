"""Readings without an instrument: knows a scan from a device job by its content."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from rip.calibration.chart import Chart, read_chart
from rip.calibration.readings import Measurements
from rip.calibration.references import references_beside
from rip.core.errors import InputError, Notify, UsageError, ignore, reason
from rip.core.files import StrPath, read_small
from rip.devices.decode import decode
from rip.profile import Profile

_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|P[1-7]\s|%PDF|BM|RIFF")


def chart_for(source: StrPath, reference: StrPath | None) -> Chart:
    """From the reference that is named, or else the one that `rip calibrate chart` left beside."""
    candidates = [reference] if reference else filter(Path.is_file, references_beside(source))
    for path in candidates:
        return read_chart(path)
    if source != "-" and not Path(source).exists():
        raise InputError(f"{source}: no such file or directory")
    raise UsageError(f"{source}: name the chart's reference (its .ti2 file) with --reference")


def measure(
    sources: Sequence[StrPath],
    chart: Chart,
    profile: Profile | None = None,
    noise: float = 0.0,
    seed: int = 0,
    scanner_icc: StrPath | None = None,
    notify: Notify = ignore,
) -> tuple[Measurements, str]:
    """The readings, and in a few words what made them. A device job needs its `profile`."""
    pictures = [pictures_in(source) for source in sources]
    if all(pictures):
        from rip.calibration.scan import measure_scans

        if noise:
            raise UsageError("--noise is for a device job; a scan brings its own")
        icc = read_small(scanner_icc) if scanner_icc else None
        return measure_scans(list(chain(*pictures)), chart, icc, notify), "a scan"
    if any(pictures):
        raise UsageError("give either scans or a device job, not both")
    if profile is None:
        raise UsageError(
            f"{sources[0]}: not a TIFF, PNG, JPEG or PDF scan; "
            "a device job needs -p, for the model that is to print it"
        )
    from rip.calibration.emulated import measure_emulated, with_noise

    pages = chain.from_iterable(map(decode, sources))
    name = ", ".join(map(str, sources))
    return with_noise(measure_emulated(pages, chart, profile, name), noise, seed), "the print model"


def pictures_in(source: StrPath) -> list[Path]:
    """The file if it is a picture. A folder holds the emulator's pictures, scans, or plates."""
    path = Path(source)
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.is_file())
        is_plates = any(file.match("page-*-K.tif") for file in files)
        return [] if is_plates else [found for file in files for found in pictures_in(file)]
    if source == "-" or (path.exists() and not path.is_file()):
        return []
    try:
        with path.open("rb") as file:
            return [path] if _PICTURE.match(file.read(8)) else []
    except OSError as error:
        raise InputError(f"{source}: {reason(error)}") from error
