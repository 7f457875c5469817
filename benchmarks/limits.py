"""Times by themselves the steps that a job cannot avoid, to show what bounds each race."""

import itertools
import mmap
import resource
import socket
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import inputs, press
from benchmarks.timing import Contender, median_s, rip
from rip import print_job

HEADS = "Step", "Seconds"

# Page-aligned: some AMD processors copy five times slower to a few bytes past a page boundary.
_PIECE = mmap.mmap(-1, 4 << 20)


def rows(samples: Path, folder: Path, rounds: int) -> Iterator[tuple[str, str]]:
    def median(work: Callable[[], object]) -> str:
        return f"{statistics.median(timeit.repeat(work, repeat=3, number=1)):.2f}"

    tiny = inputs.write_tiff(folder / "tiny.tif", np.full((64, 64, 4), 99, np.uint8), 1)
    job = rip(tiny, "-p", "laserjet-color")
    yield "A whole job of 64 × 64 CMYK pixels", f"{median_s(job, folder, rounds):.2f}"
    tiff = inputs.write_tiff(folder / "cmyk-10.tif", inputs.cmyk_page(samples), 10)
    yield "Reading 10 CMYK pages from the file cache, on one core", median(lambda: _read(tiff))

    modules = "import rip.cli.print, rip.pipeline, rip.pages.pdf.dispatch"
    python = Contender("Python", lambda _: [sys.executable, "-c", modules])
    yield "Importing what a PDF job needs", f"{median_s(python, folder, rounds):.2f}"
    long = inputs.write_repeated_pdf(samples / "pages" / "document-a4.pdf", folder / "long.pdf", 10)
    for profile in ("laserjet", "laserjet-color"):
        times = [_cpu_s(long, profile, folder) for _ in range(3)]
        theirs, ours = np.median(times, axis=0)
        yield f"40 PDF pages → `{profile}`, CPU time of PDFium / rip", f"{theirs:.2f} / {ours:.2f}"

    names = (folder / f"plates-{n}" for n in itertools.count())
    yield "Writing 2 Gbit, the plates of an A3 sheet", median(lambda: _write(next(names), 2e9 / 8))
    draw = ["gs", "-q", "-dUseFastColor", "-r1625.6"]
    form = samples / "pages" / "indigo-test-form-1.pdf"
    contone = [*draw, "-sDEVICE=pamcmyk32", "-sPageList=1", "-o", "-", form]
    step = "Ghostscript sending the page of type as contone, 2.4 GB, through a socket"
    yield step, median(lambda: _drain(contone))
    spots = press.write_spot_form(samples, folder / "form.pdf", 2)
    planes = Contender(
        "Ghostscript", lambda to: [*draw, "-sDEVICE=psdcmyk", "-o", f"{to}/1.psd", spots], "plates"
    )
    step = "Ghostscript writing the page with two spot colours as contone, 3.6 GB"
    yield step, f"{median_s(planes, folder, 3):.2f}"


def _read(path: Path) -> None:
    with path.open("rb", buffering=0) as file:
        while file.readinto(_PIECE):
            pass


def _write(path: Path, size: float) -> None:
    with path.open("wb") as file:
        while file.tell() < size:
            file.write(_PIECE)


def _cpu_s(document: Path, profile: str, folder: Path) -> np.ndarray:
    """The renderer's processes' and this one's."""

    def used() -> np.ndarray:
        each = map(resource.getrusage, (resource.RUSAGE_CHILDREN, resource.RUSAGE_SELF))
        return np.array([usage.ru_utime + usage.ru_stime for usage in each])

    before = used()
    print_job(document, profile, folder / "job")
    return used() - before


def _drain(command: list) -> None:
    ours, theirs = socket.socketpair()
    theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, len(_PIECE))
    with ours, subprocess.Popen(command, stdout=theirs) as process:
        theirs.close()
        while ours.recv_into(_PIECE, 0, socket.MSG_WAITALL):
            pass
    if process.returncode:
        raise SystemExit(f"Ghostscript failed with status {process.returncode}")
