"""`rip view` on a full press sheet that is inked all over, asked over HTTP as a browser asks."""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np

from benchmarks import inputs
from benchmarks.timing import rip

_SHEET_PX = np.array([21_120, 30_848])
_DPI = 1625.6
_FIT_PPI = 45.0  # The sheet in 854 rows of the display.
_ZOOMS = [2 ** (step / 2) for step in range(-11, 9)]
_direct = build_opener(ProxyHandler({}))


def viewer(samples: Path, folder: Path, rounds: int) -> Iterator[tuple[str, str]]:
    jpeg, _ = inputs.write_photo(samples, folder)
    sheet = "--media", "330x482mm", "--scale", "fill"
    plates = rip(jpeg, "-p", "indigo", *sheet, output="plates").run(folder, keep=True)[1]
    runs = [_session(plates) for _ in range(rounds + 1)][1:]  # The first one compiles.
    first, whole, median, slowest, set_up, memory = map(statistics.median, zip(*runs, strict=True))
    yield "`rip view`, a full press sheet: first tile / whole sheet", f"{first:.1f} / {whole:.1f} s"
    yield "`rip view`: median / slowest tile", f"{1e3 * median:.0f} / {1e3 * slowest:.0f} ms"
    yield "`rip view`: slowest tile that first sets up a print model", f"{1e3 * set_up:.0f} ms"
    yield "Peak memory, `rip view`", f"{memory:.0f} MB"


def _session(plates: Path) -> tuple[float, ...]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "rip", "view", plates, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            job = json.load(_direct.open(f"{address}api/jobs"))[0]["id"]

            def tile(ppi: float, x: int, y: int, **look: int) -> float:
                query = urlencode({"job": job, "page": 1, "ppi": ppi, "x": x, "y": y, **look})
                _direct.open(f"{address}api/tile?{query}").read()
                return time.perf_counter()

            def middle_tile_s(zoom: float, model: int) -> float:
                asked = time.perf_counter()
                x, y = (_SHEET_PX * zoom / 512).astype(int)
                return tile(zoom * _DPI, x, y, model=model) - asked

            across, down = (math.ceil(px * _FIT_PPI / _DPI / 256) for px in _SHEET_PX)
            places = [(x, y) for y in range(down) for x in range(across)]
            with ThreadPoolExecutor(2) as browser:
                arrivals = list(browser.map(lambda place: tile(_FIT_PPI, *place), places))
            set_up = max(middle_tile_s(zoom, 1) for zoom in _ZOOMS)
            times = [middle_tile_s(zoom, model) for zoom in _ZOOMS for model in (0, 1)]
            status = Path(f"/proc/{server.pid}/status").read_text()
        finally:
            server.terminate()
    memory = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    shown = min(arrivals) - started, max(arrivals) - started
    return *shown, statistics.median(times), max(times), set_up, memory
