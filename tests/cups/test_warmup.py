from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from rip.core.job import Job
from rip.cups.warmup import warm_up
from rip.native import Kernel
from rip.pipeline import print_job
from rip.profile import load_profile
from tests.codecs.cups_raster.peers import raster


@pytest.mark.parametrize(("name", "format"), [("ipp-color", "urf"), ("led-4bit", "cups")])
def test_no_choice_in_the_dialog_needs_a_kernel_that_the_warm_up_left_out(
    name, format, tmp_path, monkeypatch
):
    used, call = set(), Kernel.__call__

    def spy(kernel, *arguments):
        kinds = ((np.asarray(each).dtype.str, np.ndim(each)) for each in arguments)
        used.add((kernel._reference, *(kind if kind[1] else None for kind in kinds)))
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", spy)
    profile = load_profile(name)
    engine = replace(profile.engine, max_sheet_mm=(50.0, 50.0))
    profile = replace(profile, engine=engine, device=replace(profile.device, format=format))
    warm_up(profile, [])
    warmed, pages = set(used), []
    used.clear()
    for (space, channels), dpi in product([(18, 1), (19, 3), (6, 4)], [150, 600]):
        samples = np.random.default_rng(0).integers(0, 256, (dpi // 10, dpi // 10, channels))
        pages.append(tmp_path / f"{space}-{dpi}")
        blocks = samples.repeat(10, 0).repeat(10, 1)
        pages[-1].write_bytes(raster(blocks, space=space, dpi=dpi))
    for edges, enlarge, mono in product(("on", "off"), ("smooth", "nearest"), (False, True)):
        print_job(pages, profile, tmp_path / "job", Job(edges=edges, enlarge=enlarge, mono=mono))
    print_job(pages, profile, tmp_path / "job", Job(trap="0.5pt"))
    assert used <= warmed and any("edges" in kernel[0] for kernel in used)
