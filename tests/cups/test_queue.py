"""Queues on a real, private cupsd, from `rip cups install` to the printer's end of the line."""

import gzip
import io
import os
import re
import shutil
import socket
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from rip.codecs.ipp import Tag
from rip.core import paths
from rip.devices.decode import decode, decode_stream
from tests.codecs.cups_raster.peers import libcups_pages, raster
from tests.cups.pages import A6_PX, numbered_pdf, numbered_raster, numbers, write_profile
from tests.cups.servers import ipp_printer, private_cupsd, python_for_cups, until
from tests.cups.test_filter import run_filter
from tests.support import error_line, peer, run_rip
from tests.transports.ipp.printers import mock_printer


@pytest.fixture(scope="module")
def cups():
    """A cupsd with the queue `office`, which prints to a socket of ours."""
    with tempfile.TemporaryDirectory(prefix="rip-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        with private_cupsd(folder) as variables, socket.create_server(("127.0.0.1", 0)) as printer:
            printer.settimeout(120)
            cups = SimpleNamespace(folder=folder, env=variables, printer=printer)
            cups.python = python_for_cups(folder)
            private = Path(tempfile.mkdtemp(dir=folder))  # Nothing in it can be read by CUPS.
            shutil.copy(paths.shipped() / "screens/blue-noise.npz", private / "mine.npz")
            cups.profile = write_profile(private / "small.toml")
            cups.profile.write_text(cups.profile.read_text().replace("blue-noise", "mine.npz"))
            cups.device = f"socket://127.0.0.1:{printer.getsockname()[1]}/?snmp=false"
            run_rip(*install(cups, "office", cups.device), env=variables)
            cups.pdf = numbered_pdf(folder / "three.pdf", 3)
            yield cups


def install(cups, queue, device, profile=None):
    options = ["--queue", queue, "--device", device, "--screen", "blue-noise"]
    return "cups", "install", "-p", profile or cups.profile, *options, "--python", cups.python


def tool(cups, name, *arguments):
    command, variables = [peer(name), *map(str, arguments)], os.environ | cups.env | {"LC_ALL": "C"}
    return subprocess.run(command, env=variables, capture_output=True, text=True, check=True).stdout


def submit(cups, queue, file, *options):
    return re.search(r"-(\d+) ", tool(cups, "lp", "-d", queue, *options, file))[1]


def finished(cups):
    until(lambda: not tool(cups, "lpstat", "-o"))


def printed(cups, file, *options):
    submit(cups, "office", file, *options)
    with cups.printer.accept()[0] as line, line.makefile("rb") as stream:
        data = stream.read()
    finished(cups)
    return data


def installed(cups):
    return sorted(str(path) for path in (cups.folder / "bin").rglob("*"))


@pytest.mark.parametrize(
    ("options", "sides"),
    [
        ("-n 3 -P 1-2 -o collate=false", [1, 1, 1, 2, 2, 2]),
        ("-n 3 -P 2-3 -o collate=true", [2, 3, 2, 3, 2, 3]),
        ("-n 2 -o collate=true -o sides=two-sided-long-edge", [1, 2, 3, 0, 1, 2, 3, 0]),
        ("-n 2 -o collate=false -o sides=two-sided-short-edge", [1, 2, 1, 2, 3, 0, 3, 0]),
    ],
)
def test_copies_of_a_pdf_come_out_once_and_upright(cups, options, sides):
    assert numbers(printed(cups, cups.pdf, *options.split())) == sides
    until(lambda: (cups.folder / "page_log").read_text().endswith(f" {len(sides)}\n"), 10)
    assert not list((cups.folder / "cache").glob("rip/*")), "the filter had to compile"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_copies_of_a_raster_come_out_once(cups, pack):
    (cups.folder / "job").write_bytes(pack(numbered_raster(3, copies=1, sync=b"RaS2", pwg=True)))
    options = "-n", 2, "-P", "1,3", "-o", "collate=true"
    assert numbers(printed(cups, cups.folder / "job", *options)) == [1, 3, 1, 3]


def test_a_raster_that_is_fitted_to_the_medium_compiles_nothing(cups):
    a5 = np.full((827, 583, 1), 255, np.uint8)
    (cups.folder / "job").write_bytes(raster(a5, space=3, dpi=100, sync=b"RaS2", pwg=True))
    data = printed(cups, cups.folder / "job", "-o", "media=A6")
    assert [page.whole().shape[1:] for page in decode_stream(io.BytesIO(data), "job")] == [A6_PX]
    assert not list((cups.folder / "cache").glob("rip/*"))


def test_fit_to_page_enlarges_a_small_page(cups):
    small = numbered_pdf(cups.folder / "small.pdf", 1, 150)  # Turned, it grows by 1.3.
    stream = io.BytesIO(printed(cups, small, "-o", "fit-to-page"))
    [dots] = (page.whole()[0] for page in decode_stream(stream, "job"))
    assert max(dots.any(axis=0).sum(), dots.any(axis=1).sum()) > 120


@pytest.mark.parametrize("collate", ["true", "false"])
def test_copies_of_an_image_come_out_once(cups, collate):
    Image.fromarray(np.zeros(A6_PX, np.uint8)).save(cups.folder / "black.png")
    data = printed(cups, cups.folder / "black.png", "-n", 3, "-o", f"collate={collate}")
    assert data.count(b"PwgRaster") == 3


def test_a_cancelled_job_ends_validly_and_the_next_one_prints(cups):
    job = submit(cups, "office", cups.pdf, "-n", 9000)
    with cups.printer.accept()[0] as line, line.makefile("rb") as stream:
        data = stream.read(5000)
        tool(cups, "cancel", job)
        data += stream.read()
    finished(cups)
    (cups.folder / "cancelled").write_bytes(data)
    assert 0 < len(libcups_pages(cups.folder / "cancelled")) == data.count(b"PwgRaster") < 27_000
    assert numbers(printed(cups, cups.pdf)) == [1, 2, 3]


def test_an_ipp_printer_gets_its_own_back_sides_and_no_second_order_of_copies(cups, tmp_path):
    with ipp_printer(
        tmp_path,
        "keyword pwg-raster-document-sheet-back flipped",
        "keyword pwg-raster-document-type-supported sgray_8",
        "keyword sides-supported one-sided,two-sided-long-edge",
        "rangeOfInteger copies-supported 1-99",
        "keyword media-supported iso_a6_105x148mm",
    ) as port:
        run_rip(*install(cups, "remote", f"ipp://localhost:{port}/ipp/print"), env=cups.env)
        options = "-n 2 -P 1-2 -o sides=two-sided-long-edge"
        submit(cups, "remote", cups.pdf, *options.split())
        finished(cups)
    [job] = (tmp_path / "spool").iterdir()
    assert [(h["along"], h["bits"]) for h, _ in libcups_pages(job)] == [(1, 8), (-1, 8)] * 2
    assert numbers(job.read_bytes()) == [1, 2, 1, 2]
    assert "IPP_COPIES=2" not in (tmp_path / "job-1.env").read_text()
    run_rip("cups", "uninstall", "--queue", "remote", env=cups.env)


def test_an_ipp_printer_needs_no_profile_and_one_that_refuses_the_format_gets_no_queue(cups):
    with mock_printer(
        (Tag.MIME_TYPE, "document-format-supported", "image/urf"),
        (Tag.KEYWORD, "urf-supported", ["W8", "RS100"]),
        (Tag.KEYWORD, "media-supported", "iso_a6_105x148mm"),
        (Tag.KEYWORD, "media-source-supported", ["auto", "tray-2"]),
    ) as printer:
        refused = error_line(*install(cups, "air", printer.uri, "laserjet"), env=cups.env)
        assert "takes no application/vnd.hp-PCL" in refused and "air" not in tool(
            cups, "lpstat", "-v"
        )
        run_rip("cups", "install", *install(cups, "air", printer.uri)[4:], env=cups.env)
    ppd, page = cups.folder / "bin/rip/air/queue.ppd", cups.folder / "page"
    page.write_bytes(numbered_raster(1))
    stream, _ = run_filter(ppd, options="media-source=tray-2", file=page)
    page.write_bytes(stream)
    assert (
        stream.startswith(b"UNIRAST")
        and numbers(stream) == [1]
        and " image/urf 0 " in ppd.read_text()
    )
    assert libcups_pages(page)[0][0]["position"] == 21
    run_rip("cups", "uninstall", "--queue", "air", env=cups.env)


def test_a_press_queue_fills_its_hot_folder_and_uninstall_leaves_only_that(cups):
    profile = write_profile(cups.folder / "press.toml", "K", "press")
    profile.write_text(re.sub("margins_mm.*", "", profile.read_text()))
    folder, before = cups.folder / "hot folder", installed(cups)
    run_rip(*install(cups, "press", f"hotfolder:{folder}", profile), env=cups.env)
    twice_too_tall = numbered_pdf(cups.folder / "tall.pdf", 3, 839)
    submit(cups, "press", twice_too_tall, "-t", "../proof")
    finished(cups)
    [job] = folder.iterdir()
    assert [round(page.whole().any(axis=2).sum() / 10) for page in decode(job)] == [1, 2, 3]
    assert all(path.stat().st_mode & stat.S_IROTH for path in (job, *job.iterdir()))
    run_rip("cups", "uninstall", "--queue", "press", env=cups.env)
    assert "press" not in tool(cups, "lpstat", "-v") and job.is_dir()
    assert set(installed(cups)) - set(before) <= {str(cups.folder / "bin/backend/hotfolder")}


def test_a_dry_run_changes_nothing(cups):
    before = installed(cups), tool(cups, "lpstat", "-v")
    plan = run_rip(*install(cups, "other", cups.device), "--dry-run", env=cups.env).stdout
    removal = run_rip("cups", "uninstall", "--queue", "office", "--dry-run", env=cups.env).stdout
    assert b"would create the queue other" in plan and b"would delete the queue office" in removal
    assert (installed(cups), tool(cups, "lpstat", "-v")) == before


def test_an_interpreter_out_of_reach_is_named_with_what_to_do(cups):
    hidden, before = cups.profile.with_name("python"), installed(cups)
    hidden.write_text(f'#!/bin/sh\nexec {sys.executable} "$@"\n')
    hidden.chmod(0o700 if os.geteuid() == 0 else 0o600)
    line = error_line(*install(cups, "other", cups.device)[:-1], hidden, env=cups.env)
    assert f"cannot run rip with {hidden}: permission denied" in line and "venv" in line
    assert installed(cups) == before


def test_a_queue_that_is_not_ours_is_neither_replaced_nor_removed(cups):
    tool(cups, "lpadmin", "-p", "theirs", "-v", "file:///dev/null")
    assert "another queue" in error_line(*install(cups, "theirs", cups.device), env=cups.env)
    assert "no such queue" in error_line("cups", "uninstall", "--queue", "theirs", env=cups.env)
    assert "theirs" in tool(cups, "lpstat", "-v")


def test_a_failed_install_leaves_the_queue_as_it_was(cups):
    before = installed(cups), tool(cups, "lpstat", "-v")
    assert "device-uri" in error_line(*install(cups, "office", "nowhere://x"), env=cups.env)
    assert (installed(cups), tool(cups, "lpstat", "-v")) == before


def test_removing_the_last_queue_removes_the_filter(cups):
    run_rip("cups", "uninstall", "--queue", "office", env=cups.env)
    assert not [path for path in installed(cups) if re.search("/(rip|rip-filter|hotfolder)$", path)]
