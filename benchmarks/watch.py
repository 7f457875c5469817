"""`rip watch`: the time from a complete file to its last byte, and a soak of mixed jobs."""

import json
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

from benchmarks import inputs
from rip.cups.warmup import small_pdf, small_raster

RIP = [sys.executable, "-m", "rip"]
Row = tuple[str, str]


@contextmanager
def _watcher(inbox: Path, *options: str) -> Iterator[subprocess.Popen[bytes]]:
    inbox.mkdir()
    command = [*RIP, "watch", inbox, "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def _drop(source: Path, inbox: Path) -> float:
    """Copy a file in under a hidden name and rename it. Return the time at which it appeared."""
    shutil.copyfile(source, inbox / ".arriving")
    (inbox / ".arriving").rename(inbox / source.name)
    return time.perf_counter()


def latency(samples: Path, folder: Path, rounds: int) -> Iterator[Row]:
    """To a printer on loopback, which notes when the stream ends."""
    tiff = inputs.write_tiff(folder / "page.tif", inputs.cmyk_page(samples), 1)
    with socket.create_server(("127.0.0.1", 0)) as printer:
        options = "-p", "laserjet-color", "-o", f"socket://127.0.0.1:{printer.getsockname()[1]}"

        def median_s(submit: Callable[[Path], float], file: Path) -> float:
            times = []
            for _ in range(rounds + 1):
                started = submit(file)
                with printer.accept()[0] as connection:
                    while connection.recv(1 << 20):
                        last_byte = time.perf_counter()
                times.append(last_byte - started)
                time.sleep(0.5)
            return statistics.median(times[1:])

        def run_print(file: Path) -> float:
            subprocess.Popen([*RIP, "print", file, *options], stderr=subprocess.DEVNULL)
            return time.perf_counter()

        with _watcher(folder / "latency", *options):
            for name, file in (
                ("an A4 CMYK TIFF", tiff),
                ("a four-page PDF", samples / "pages" / "document-a4.pdf"),
            ):
                watched = median_s(lambda file: _drop(file, folder / "latency"), file)
                yield (
                    f"From a complete file to its last byte, `rip watch` / `rip print`, {name}",
                    f"{watched:.2f} / {median_s(run_print, file):.2f} s",
                )


def _mixed_files(folder: Path) -> list[Path]:
    """Seven small files that print, and two that fail."""
    picture = Image.fromarray(np.random.default_rng(0).integers(0, 256, (90, 120, 3), np.uint8))
    folder.mkdir()
    for name in ("a.jpg", "b.png", "c.tif"):
        picture.save(folder / name, dpi=(150, 150))
    picture.convert("CMYK").save(folder / "d.tif", dpi=(150, 150), compression="tiff_lzw")
    (folder / "e.pdf").write_bytes(small_pdf())
    (folder / "f.ras").write_bytes(small_raster("sRGB", (150, 150)))
    (folder / "g.ps").write_text("%!PS-Adobe-3.0\n9 9 50 50 rectfill showpage\n%%EOF\n")
    (folder / "h.pdf").write_text("%PDF-1.4\nnot a document\n%%EOF\n")
    (folder / "i.txt").write_text("not a page")
    return sorted(folder.iterdir())


def _usage(pid: int) -> tuple[float, int, int]:
    """Megabytes, threads and descriptors of the watcher and its children, once they are idle."""
    time.sleep(1)
    family = [watcher := psutil.Process(pid), *watcher.children(recursive=True)]
    return (
        sum(each.memory_info().rss for each in family) / (1 << 20),
        sum(each.num_threads() for each in family),
        sum(each.num_fds() for each in family),
    )


def soak(folder: Path, jobs: int = 1000) -> Iterator[Row]:
    inbox, usages = folder / "soak", []
    options = "-p", "laserjet-color", "-o", "/dev/null", "--media", "a5", "--settle", "0"
    with _watcher(inbox, *options) as watcher:
        for number, file in enumerate(islice(cycle(_mixed_files(folder / "mixed")), jobs), 1):
            _drop(file, inbox)
            error = json.loads(watcher.stdout.readline())["error"]
            if bool(error) != (file.name in ("h.pdf", "i.txt")):
                raise SystemExit(f"job {number}, {file.name}: {error or 'it should have failed'}")
            if number in (jobs // 10, jobs):
                usages.append(_usage(watcher.pid))
    memory, threads, descriptors = (f"{a:.0f} / {b:.0f}" for a, b in zip(*usages, strict=True))
    yield (
        f"`rip watch` and its worker after {jobs // 10:,} / {jobs:,} mixed jobs",
        f"{memory} MB, {threads} threads, {descriptors} descriptors",
    )
