"""Readers must not depend on when garbage is collected, which the commands seldom do."""

import gc
import gzip
import subprocess
import sys

import pytest
import pyvips

from tests.pages.reading import pdf, picture, read_all, saved
from tests.pages.tiffs import tiff
from tests.support import peer

READS = 10
PDF = pdf("0 0 50 50 re f")


def encoded(suffix):
    return pyvips.Image.new_from_array(picture(3), interpretation="srgb").write_to_buffer(suffix)


FILES = {
    "tiff": (tiff(picture(4), resolution=(72, 72)), "auto"),
    "compressed tiff": (tiff(picture(3), compression="lzw"), "auto"),
    "turned tiff": (tiff(picture(3), extratags=[(274, "H", 1, 6)]), "auto"),
    "jpeg": (encoded(".jpg"), "auto"),
    "png": (encoded(".png"), "auto"),
    "webp": (encoded(".webp"), "auto"),
    "gzipped pnm": (gzip.compress(b"P6 64 48 255\n" + picture(3).tobytes()), "auto"),
    "pdf by pdfium": (PDF, "pdfium"),
    "repaired pdf": (PDF.partition(b"xref")[0] + b"trailer << /Root 1 0 R >>\n", "pdfium"),
    "pdf by ghostscript": (PDF, "ghostscript"),
    "postscript": (b"%!PS\n<< /PageSize [9 9] >> setpagedevice showpage\n", "ghostscript"),
}


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_has_been_read_leaves_nothing_behind(kind, tmp_path, no_collector):
    content, renderer = FILES[kind]
    if renderer == "ghostscript":
        peer("gs")
    path = saved(tmp_path, content)
    assert read_all(path, renderer=renderer)
    gc.collect(0)
    for _ in range(READS):
        read_all(path, renderer=renderer)
    # A page's reader is 25 objects or more. The last renderer's threads may still be ending.
    assert len(gc.get_objects(0)) < 10 * READS


COLLECTING_INSIDE_LIBVIPS = """
import gc, logging, sys
import rip

gc.disable()
for attempt in range(2):
    try:
        rip.print_job(sys.argv[1], "laserjet", sys.argv[2])
    except rip.InputError as error:
        print(error)
        error.cycle = error  # So only a collection frees the decoder.
    logging.getLogger("pyvips").addFilter(lambda record: gc.collect())
"""


def test_a_collection_while_libvips_warns_does_not_kill_the_program(tmp_path):
    jpeg = encoded(".jpg")
    scan = jpeg.index(b"\xff\xda")
    path = saved(tmp_path, jpeg[:scan] + b"\0\0\0" + jpeg[scan:-100])
    command = [sys.executable, "-c", COLLECTING_INSIDE_LIBVIPS, path, tmp_path / "job.pcl"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("copy or export it again") == 2
