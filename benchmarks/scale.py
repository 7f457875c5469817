"""Figures of rip alone: sustained rate, latency, memory, a cold start, large jobs, a farm."""

import json
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tomlkit

from benchmarks import inputs
from benchmarks.timing import Contender, first_byte_s, median_s, peak_mb, race, rip
from rip.profile import find_profile

Row = tuple[str, str]


def press_rate(samples: Path, folder: Path, rounds: int) -> Iterator[Row]:
    """Five more pages in the same job, so that start-up does not count."""
    page = inputs.photograph(samples, 3508, 4961).icc_transform("cmyk").numpy()
    a3 = inputs.write_tiff(folder / "a3.tif", page, 6, dpi=300)
    for name, options in (
        ("`indigo`, A3 from 300 dpi contone, written as plates", ()),
        ("The same with `--enlarge nearest --edges off`", ("--enlarge=nearest", "--edges=off")),
    ):
        job = a3, "-p", "indigo", *options
        one, six = (rip(*job, "--pages", f"1-{n}", output="plates") for n in (1, 6))
        page_s = (median_s(six, folder, rounds) - median_s(one, folder, rounds)) / 5
        manifest = json.loads((folder / "plates" / "manifest.json").read_text())
        bits = 4 * np.prod(manifest["pages"][0]["size_px"])
        yield name, f"{bits / page_s / 1e9:.1f} Gbit/s"
    one = rip(a3, "-p", "indigo", "--pages", "1", output="plates")
    yield "Peak memory, an A3 sheet on `indigo`", f"{peak_mb(one, str(folder / 'plates')):.0f} MB"


def latency_and_memory(samples: Path, folder: Path, rounds: int) -> Iterator[Row]:
    tiff = inputs.write_tiff(folder / "cmyk-10.tif", inputs.cmyk_page(samples), 10)
    one, ten = (rip(tiff, "-p", "laserjet-color", "--pages", f"1-{n}") for n in (1, 10))
    pdf = rip(samples / "pages" / "document-a4.pdf", "-p", "laserjet")
    for name, job in (("CMYK raster", ten), ("PDF", pdf)):
        job.run(folder)
        seconds = statistics.median(first_byte_s(job) for _ in range(rounds))
        yield f"Time to the first byte, {name}", f"{seconds:.2f} s"
    yield "Peak memory, 1 / 10 CMYK pages", f"{peak_mb(one, '-'):.0f} / {peak_mb(ten, '-'):.0f} MB"
    cold = rip(tiff, "-p", "laserjet-color", "--pages", "1", RIP_CACHE_DIR=str(folder / "cache"))
    first_s, later_s = cold.run(folder)[0], median_s(cold, folder, rounds)
    yield (
        "A CMYK page from source, with an empty / a warm cache",
        f"{first_s:.1f} / {later_s:.2f} s",
    )


def proofs(samples: Path, folder: Path, rounds: int) -> Iterator[Row]:
    """The emulator, on the stream of a page that is inked all over."""
    jpeg, _ = inputs.write_photo(samples, folder)
    program = Path(sys.executable).with_name("rip")

    def emulated(job: Contender) -> Contender:
        stream = job.run(folder, keep=True)[1].rename(folder / f"job-{job.output}")
        return Contender("rip", lambda to: [program, "emulate", stream, "-o", to], "plates")

    office = emulated(rip(jpeg, "-p", "laserjet-color"))
    yield "`rip emulate`, an A4 colour page", f"{median_s(office, folder, rounds):.1f} s"
    sheet = "--media", "330x482mm", "--scale", "fill"
    press = emulated(rip(jpeg, "-p", "indigo", *sheet, output="plates"))
    memory = peak_mb(press, str(folder / "plates"))
    yield "Peak memory, `rip emulate` of a full press sheet", f"{memory:.0f} MB"


def colour_cost(samples: Path, folder: Path, rounds: int) -> Iterator[Row]:
    """Untagged CMYK with its ink limit and curves, against the same profile without them."""
    tiff = inputs.write_tiff(folder / "cmyk-10.tif", inputs.cmyk_page(samples), 10)
    profile = tomlkit.parse(find_profile("laserjet-color").read_text())
    del profile["color"], profile["curves"]
    (folder / "bare.toml").write_text(tomlkit.dumps(profile))
    jobs = [rip(tiff, "-p", name) for name in ("laserjet-color", folder / "bare.toml")]
    managed, bare = race(jobs, 10, folder, 2 * rounds)
    yield "10 CMYK pages, with ink limit and curves / without", f"{managed:.2f} / {bare:.2f} s"


def growth(folder: Path) -> Iterator[Row]:
    """Ten times the pages, and ten times the sheet."""
    ramp = np.linspace(0, 255, 827).astype(np.uint8) * np.ones((1169, 1), np.uint8)
    plain = inputs.write_tiff(folder / "long.tif", ramp, 1000, dpi=100)
    lzw = inputs.write_tiff(folder / "lzw.tif", ramp, 1000, dpi=100, compression="lzw")

    def long(tiff: Path) -> list[Contender]:
        return [rip(tiff, "-p", "laserjet", "--pages", f"1-{n}") for n in (100, 1000)]

    sheet = plain, "-p", "indigo", "--pages", "1", "--scale", "fill", "--media"
    large = [rip(*sheet, size, output="plates") for size in ("104x152mm", "330x482mm")]
    for name, jobs, to in (
        ("100 / 1,000 pages", long(plain), "-"),
        ("100 / 1,000 pages of LZW TIFF", long(lzw), "-"),
        ("A press sheet, and one 10 times as large", large, str(folder / "plates")),
    ):
        seconds = " / ".join(f"{median_s(job, folder, 1):.2f}" for job in jobs)
        memory = " / ".join(f"{peak_mb(job, to):.0f}" for job in jobs)
        yield name, f"{seconds} s, {memory} MB"


def farm(samples: Path, folder: Path) -> Iterator[Row]:
    """One worker of one thread on loopback, against one local thread, for six more pages."""
    from distributed import LocalCluster

    page = inputs.photograph(samples, 2480, 3508).icc_transform("cmyk").numpy()
    tiff = inputs.write_tiff(folder / "a4.tif", page, 8, dpi=300)
    bits = 4 * 13440 * 19008

    def page_s(*options: object) -> float:
        few, many = (
            rip(tiff, "-p", "indigo", "--pages", f"1-{n}", *options, output="plates")
            for n in (2, 8)
        )
        return (median_s(many, folder, 3) - median_s(few, folder, 3)) / 6

    local_s = page_s("--jobs", "1")
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    ) as cluster:
        time.sleep(1)
        farm_s = page_s("--farm", cluster.scheduler_address)
    yield (
        "An A4 `indigo` page on one local thread / on one farm worker",
        f"{local_s * 1e3:.0f} / {farm_s * 1e3:.0f} ms",
    )
    yield "Screened output of one farm worker", f"{bits / farm_s / 1e9:.1f} Gbit/s"
