import os
import resource
import subprocess
import sys

import numpy as np
import pytest
import tifffile

from benchmarks.memory import peak_memory_mb
from tests.pages.reading import pdf, saved
from tests.pages.tiffs import tiff
from tests.printing import noise

PRINT = [sys.executable, "-m", "rip", "print"]


def peak_mb(*arguments):
    return peak_memory_mb([*PRINT, *arguments])


@pytest.mark.parametrize("compression", [None, "lzw"])
def test_memory_is_flat_in_page_count(compression, tmp_path):
    page = np.full((585, 413), 200, np.uint8)
    with tifffile.TiffWriter(tmp_path / "many.tif") as file:
        for _ in range(200):
            file.write(page, resolution=(50, 50), compression=compression, metadata=None)
    # With more threads, the bands in flight vary by a tenth of the peak with the machine's load.
    job = tmp_path / "many.tif", "-p", "laserjet", "-o", os.devnull, "--jobs", "1"
    peak_mb(*job, "--pages", "1")  # This may have to compile.
    assert peak_mb(*job) < peak_mb(*job, "--pages", "1-5") * 1.15


def test_a_press_sheet_is_never_held_whole(tmp_path):
    page = saved(tmp_path, tiff(noise(64, 64, 4), resolution=(100, 100)))
    job = page, "-p", "indigo", "-o", tmp_path / "plates", "--scale", "fit", "--jobs", "2"
    peak_mb(*job, "--media", "20x20mm")  # This may have to compile.
    assert peak_mb(*job, "--media", "a3") < 150


@pytest.mark.parametrize(
    "content",
    [pdf("0 0 50 50 re f"), tiff(noise(8, 8), compression="lzw", resolution=(72, 72))],
    ids=["pdf", "tiff"],
)
def test_a_job_may_have_more_inputs_than_it_can_hold_open(content, tmp_path):
    inputs = [saved(tmp_path, content)] * 40
    done = subprocess.run(
        [*PRINT, *inputs, "-p", "laserjet", "-o", "-", "--jobs", "1"],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)),
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(b"\x1b*rC\x0c") == len(inputs)
