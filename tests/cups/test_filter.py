import io
import os
import signal
import subprocess
import sys

import pytest

from rip.cups.ppd import ppd_text
from rip.devices.decode import decode_stream
from rip.profile import load_profile
from tests.codecs.cups_raster.peers import libcups_pages
from tests.cups.pages import numbered_pdf, numbered_raster, numbers, write_profile

FILTER = [sys.executable, "-c", "from rip.cli import filter_main; filter_main()"]


@pytest.fixture
def ppd(tmp_path):
    text = ppd_text(load_profile(write_profile(tmp_path / "small.toml")), ["blue-noise"])
    (tmp_path / "queue.ppd").write_text(text)
    return tmp_path / "queue.ppd"


def run_filter(ppd, data=b"", copies=1, options="", file=None, title="t", status=0, **variables):
    arguments = ["7", "ada", title, str(copies), options, *([file] if file else [])]
    environment = {**os.environ, "PPD": str(ppd), **variables}
    done = subprocess.run([*FILTER, *arguments], input=data, capture_output=True, env=environment)
    assert done.returncode == status, done.stderr
    return done.stdout, done.stderr.decode().splitlines()


def headers(stream, tmp_path):
    (tmp_path / "out").write_bytes(stream)
    return [header for header, _ in libcups_pages(tmp_path / "out")]


@pytest.mark.parametrize(("in_header", "pages"), [(0, [1, 2]), (3, [1, 1, 1, 2, 2, 2])])
def test_a_filtered_raster_gets_the_copies_of_its_header_alone(ppd, in_header, pages):
    stream, log = run_filter(ppd, numbered_raster(2, copies=in_header), 3, "page-ranges=2")
    assert numbers(stream) == pages
    assert [line for line in log if line.startswith("PAGE:")] == [
        f"PAGE: {n} 1" for n in range(1, len(pages) + 1)
    ]


def test_a_raster_that_no_filter_has_seen_gets_the_jobs_copies_and_pages(ppd, tmp_path):
    (tmp_path / "job").write_bytes(numbered_raster(4, copies=1, sync=b"RaS2"))
    options = "page-ranges=1-3 Collate sides=two-sided-short-edge InputSlot=ByPassTray"
    stream, _ = run_filter(ppd, copies=2, options=options, file=tmp_path / "job")
    assert numbers(stream) == [1, 2, 3, 0, 1, 2, 3, 0]
    assert {(h["duplex"], h["tumble"], h["position"]) for h in headers(stream, tmp_path)} == {
        (1, 1, 19)
    }


def test_a_pdf_gets_the_copies_of_its_comment(ppd, tmp_path):
    first, rest = numbered_pdf(tmp_path / "job.pdf", 2).read_bytes().split(b"\n", 1)
    comments = b"\n%%PDFTOPDFNumCopies : 2\n%%PDFTOPDFCollate : true\n"
    assert numbers(run_filter(ppd, first + comments + rest, copies=5)[0]) == [1, 2, 1, 2]


def test_the_ppds_defaults_apply_and_a_path_is_no_choice(ppd, tmp_path):
    ppd.write_text(ppd.read_text().replace("DefaultDuplex: None", "DefaultDuplex: DuplexNoTumble"))
    stream, log = run_filter(ppd, numbered_raster(1), options=f"Screen={tmp_path}/mine.npz")
    assert [(h["duplex"], h["tumble"]) for h in headers(stream, tmp_path)] == [(1, 0)]
    assert any(line.startswith("WARNING: screen=") and "not on offer" in line for line in log)


def test_a_damaged_job_is_one_error_line_and_its_name_cannot_forge_another(ppd, tmp_path):
    file = tmp_path / "job\nSTATE: +media-jam"
    file.write_bytes(numbered_raster(1)[:-9])
    stream, log = run_filter(ppd, file=file, status=1)
    assert not stream and not any(line.startswith("STATE") for line in log)
    assert log[-1].startswith("ERROR: ") and log[-1].endswith("the file is cut short")


def test_a_wrong_call_shows_the_usage(ppd):
    assert run_filter(ppd, copies="many", status=2)[1] == [
        "ERROR: usage: rip-filter job user title copies options [file]"
    ]


def test_a_raster_job_loads_no_heavy_module(ppd):
    run_filter(ppd, numbered_raster(1))
    _, log = run_filter(ppd, numbered_raster(1), PYTHONPROFILEIMPORTTIME="1")
    modules = {line.split("|")[-1].strip() for line in log}
    assert "numpy" in modules and not modules & {"click", "numba", "pyvips", "scipy", "ssl"}


def test_a_cancel_in_mid_page_ends_the_stream_validly_though_the_input_has_stalled(tmp_path):
    (tmp_path / "queue.ppd").write_text(ppd_text(load_profile("laserjet"), []))
    header = numbered_raster(1, x_dpi=600, y_dpi=600, width=4960, line_bytes=4960, height=7014)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    variables = {**os.environ, "PPD": str(tmp_path / "queue.ppd")}
    with subprocess.Popen([*FILTER, "1", "u", "t", "1", ""], env=variables, **pipes) as process:
        process.stdin.write(header[:1800] + b"\xff" * 4960 * 1100)
        process.stdin.flush()
        stream = process.stdout.read(200)
        process.send_signal(signal.SIGTERM)
        stream += process.stdout.read()
        assert process.wait() == 0 and b"ERROR" not in process.stderr.read()
    assert stream.endswith(b'@PJL EOJ NAME="t"\r\n\x1b%-12345X')
    for page in decode_stream(io.BytesIO(stream), "job"):
        assert not page.whole()[:, 1100:].any()


@pytest.mark.parametrize(
    ("options", "cause"),
    [("page-ranges=5-6", "page-ranges=5-6 selects no page"), ("page-set=all", "has no page")],
)
def test_an_earlier_filter_that_sends_nothing_is_explained(ppd, options, cause):
    stream, log = run_filter(ppd, options=options, status=1)
    assert not stream and log[-1].startswith("ERROR: ") and cause in log[-1]
