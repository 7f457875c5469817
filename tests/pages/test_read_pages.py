import gzip
import io
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import tifffile

from rip.core.job import PageRanges
from rip.core.raster import Rendering
from rip.pages import child, read_pages
from rip.pages.request import Request
from tests.pages.reading import (
    draw,
    encoded,
    failure,
    pdf,
    picture,
    read_all,
    read_one,
    saved,
    whole,
)
from tests.support import sample


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "PPM"])
def test_a_file_is_known_by_its_content_also_on_stdin_and_gzipped(kind, tmp_path, monkeypatch):
    content = encoded(picture(3), kind)
    for data in (content, gzip.compress(content)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        for source in (saved(tmp_path, data, "page.pdf"), "-"):
            assert np.array_equal(read_one(source).samples, picture(3))


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[encoded(picture(3), "PNG")]).start()
    assert np.array_equal(read_one(path).samples, picture(3))


@pytest.mark.parametrize("descriptors", ["/proc/self/fd", "/nowhere"])
@pytest.mark.parametrize("name", ["a[shrink=2]", "-dNOSAFER", "@%d (é)", "|true", "%pipe%true"])
def test_odd_file_names_stay_names(name, descriptors, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(child, "_DESCRIPTORS", type(tmp_path)(descriptors))
    saved(tmp_path, encoded(picture(3), "JPEG"), name)
    assert read_one(name).samples.shape == (48, 64, 3)
    for content in (pdf("0 0 50 100 re f"), "%!\n0 0 999 999 rectfill showpage"):
        saved(tmp_path, content, name)
        options = {"default_size_pt": (9, 9)}
        assert draw(name, "ghostscript", **options)[0].darkness[5, 5] == 255


@pytest.mark.parametrize("descriptors", ["/proc/self/fd", "/nowhere"])
@pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
def test_a_pdf_on_stdin_leaves_no_file_behind(renderer, descriptors, tmp_path, monkeypatch):
    monkeypatch.setattr(child, "_DESCRIPTORS", type(tmp_path)(descriptors))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pdf("0 0 50 100 re f"))))
    assert draw("-", renderer)[0].darkness[5, 5] == 255
    assert not list(tmp_path.iterdir())


def test_a_python_that_cannot_make_files_in_memory_draws_a_pdf(tmp_path, monkeypatch):
    monkeypatch.delattr("os.memfd_create", raising=False)
    assert draw(saved(tmp_path, pdf("0 0 50 100 re f")), "pdfium")[0].darkness[5, 5] == 255


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"1,2\n3,4\n", "not a kind of file"),
        (b"PK\x03\x04" + bytes(99), "not a kind of file"),
        (gzip.compress(encoded(picture(3), "PPM"))[:-40], "truncated"),
        (gzip.compress(encoded(picture(3), "PPM"))[:-8] + bytes(8), "damaged"),
        (gzip.compress(gzip.compress(encoded(picture(3), "PPM"))), "not a kind of file"),
    ],
    ids=range(6),
)
def test_what_is_no_page_is_refused_by_name(content, cause, tmp_path):
    assert cause in failure(saved(tmp_path, content))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    assert "no such file" in failure(tmp_path / "gone")
    assert "directory" in failure(tmp_path)


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "PPM", "JPEG", "GIF", "WEBP"])
def test_no_truncated_image_is_read(kind, tmp_path, capfd):
    content = encoded(picture(3), kind)
    for size in (20, len(content) // 2, len(content) * 9 // 10, len(content) - 5):
        assert "copy or export it again" in failure(saved(tmp_path, content[:size]))
    assert not capfd.readouterr().err


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "PPM", "JPEG", "GIF"])
def test_an_image_has_no_second_page(kind, tmp_path):
    assert read_all(saved(tmp_path, encoded(picture(3), kind)), pages=PageRanges.parse("2-")) == []


def test_uncompressed_tiff_needs_no_libvips(tmp_path):
    tifffile.imwrite(path := tmp_path / "page", picture(4), photometric="separated")
    script = (
        "import sys; from rip.pages import read_pages, Request\n"
        "for page in read_pages(sys.argv[1], Request()): page.read(0, 9)\n"
        "sys.exit('pyvips' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 0


def test_every_sample_page_is_read_and_has_something_on_it():
    files = sorted([*sample("pages").iterdir(), *sample("tiff").iterdir()])
    assert len(files) > 20
    for file in files:
        request = Request(plan=lambda *_: Rendering((30.0, 30.0)))
        contrasts = [np.ptp(whole(page, 512)) for page in read_pages(file, request)]
        assert contrasts and all(contrasts), file
