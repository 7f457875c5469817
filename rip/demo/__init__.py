"""A test page that rip draws itself, printed through each shipped profile and proofed."""

import math
from collections.abc import Iterator
from pathlib import Path

from rip.core import paths
from rip.core.files import StrPath, make_folder
from rip.core.job import Job, Monitor
from rip.demo.page import DETAILS_MM, draw_test_page
from rip.emulator.emulate import emulate
from rip.emulator.view import Crop, View
from rip.pipeline import print_job
from rip.profile import Profile, load_profile

_PROOF_DPI = 200
_FINEST_PAGE_DPI = 900
_STREAM_NAMES = {
    "pcl": "job.pcl",
    "postscript": "job.ps",
    "zjstream": "job.zjs",
    "pulse": "job.pulse",
    "cups": "job.ras",
    "pwg": "job.pwg",
}


def shipped_profiles() -> list[Profile]:
    return [load_profile(path) for path in sorted(paths.shipped().glob("*.toml"))]


def demonstrate(
    profile: Profile, folder: StrPath, monitor: Monitor | None = None
) -> Iterator[tuple[Path, str]]:
    """Write the stream and its proofs into a folder. Returns each file with a description."""
    folder = make_folder(folder)
    finest_dpi = max(profile.engine.resolution_dpi)
    page_dpi = finest_dpi / math.ceil(finest_dpi / _FINEST_PAGE_DPI)
    page = draw_test_page(page_dpi, f"{profile.name}  ·  {profile.screen.default}")
    stream = folder / _STREAM_NAMES.get(profile.device.format, "plates")
    print_job([page], profile, str(stream.absolute()), Job(media="a4"), monitor)
    yield stream, profile.description

    views = {"proof": (View(_PROOF_DPI), "the sheet as it would print")}
    for name, box_mm in DETAILS_MM.items():
        views[f"dots-{name}"] = View(crop=Crop(*box_mm)), f"{box_mm[2]} × {box_mm[3]} mm, magnified"
    for name, (view, caption) in views.items():
        (drawn,) = emulate(stream, folder, profile, view=view)
        yield drawn.replace(folder / f"{name}.png"), caption
