"""Runs whole processes in turn, and times them by the wall clock."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import outputs
from benchmarks.memory import peak_memory_mb

_LONG_ROUND_S = 4  # A race whose round takes longer has three at most.


@dataclass(frozen=True)
class Contender:
    """A command, given where to write: a file, or a folder for `plates`."""

    name: str
    command: Callable[[str], Sequence[object]]
    output: str = "stream"  # A kind that `outputs.check` knows.
    environment: Mapping[str, str] = field(default_factory=dict)
    plain: bool = True  # On one thread, and with the compression that it writes by default.

    def start(self, destination: str, stdout: object) -> subprocess.Popen[bytes]:
        command = [str(word) for word in self.command(destination)]
        environment = {**os.environ, **self.environment}
        return subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL, env=environment)

    def run(self, folder: Path, keep: bool = False) -> tuple[float, Path]:
        """Seconds, and where the output is. A stream is discarded unless it is to be kept."""
        plates, stream = folder / "plates", folder / "stream"
        shutil.rmtree(plates, ignore_errors=True)
        plates.mkdir()
        stream = stream if keep else Path(os.devnull)  # Told so, some peers skip their writer.
        target = {"plates": plates, "tiff": plates / "pages.tif"}.get(self.output, stream)
        with stream.open("wb") as stdout:  # Filters write there.
            started = time.perf_counter()
            status = self.start(str(target), stdout).wait()
            seconds = time.perf_counter() - started
        if status:
            raise SystemExit(f"{self.name} failed with status {status}")
        return seconds, target


def rip(*arguments: object, output: str = "stream", **environment: str) -> Contender:
    program = Path(sys.executable).with_name("rip")
    return Contender(
        "rip", lambda to: [program, "print", *arguments, "-o", to], output, environment
    )


def race(contenders: Sequence[Contender], pages: int, folder: Path, rounds: int) -> list[float]:
    """Each one's median. A first, untimed round fills the caches and is checked for ink."""
    for each in contenders:
        outputs.check(each.run(folder, keep=True)[1], each.output, pages)
    times = [[each.run(folder)[0] for each in contenders]]
    rounds = min(rounds, 3) if sum(times[0]) > _LONG_ROUND_S else rounds
    times += [[each.run(folder)[0] for each in contenders] for _ in range(rounds - 1)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def median_s(contender: Contender, folder: Path, rounds: int) -> float:
    contender.run(folder)
    return statistics.median(contender.run(folder)[0] for _ in range(rounds))


def first_byte_s(contender: Contender) -> float:
    started = time.perf_counter()
    with contender.start("-", subprocess.PIPE) as process:
        process.stdout.read(1)
        seconds = time.perf_counter() - started
        while process.stdout.read(1 << 20):
            pass
    return seconds


def peak_mb(contender: Contender, destination: str) -> float:
    return peak_memory_mb(contender.command(destination))
