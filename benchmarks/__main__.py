"""Runs the benchmarks, and writes their tables into the page on performance."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from benchmarks import kernels, limits, press, scale, viewer, watch
from benchmarks.races import races
from benchmarks.timing import race
from rip.core.files import write_whole
from rip.core.machine import usable_cores
from rip.native import target

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
TABLES = ("peers", "limits", "scale", "kernels")
_PEER_HEADS = (
    "Work",
    "Rendered at, dpi",
    "rip, s",
    "Fastest peer",
    "Peer, s",
    "Speed-up",
    "Speed-up, one thread",
)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = []
    for cells in (part for parts in ([heads, ["---"] * len(heads)], rows) for part in parts):
        lines.append(f"| {' | '.join(cells)} |")
        click.echo(lines[-1])
    return "\n".join(lines)


def _peers(samples: Path, folder: Path, rounds: int, only: str) -> Iterator[list[str]]:
    for each in races(samples, folder):
        if only in each.work:
            ours, *theirs = race([each.ours, *each.peers], each.pages, folder, rounds)
            best = min(theirs)
            peer = each.peers[theirs.index(best)].name
            plain = min(s for s, one in zip(theirs, each.peers, strict=True) if one.plain)
            yield [
                each.work,
                each.dpi,
                f"{ours:.2f}",
                peer,
                f"{best:.2f}",
                f"**{best / ours:.1f}**",
                f"{plain / ours:.1f}",
            ]


def _scale(samples: Path, folder: Path, rounds: int) -> Iterator[tuple[str, str]]:
    yield from scale.press_rate(samples, folder, rounds)
    yield from scale.latency_and_memory(samples, folder, rounds)
    yield from scale.colour_cost(samples, folder, rounds)
    yield from press.treatments(samples, folder, rounds)
    yield from scale.proofs(samples, folder, rounds)
    yield from viewer.viewer(samples, folder, rounds)
    yield from scale.growth(folder)
    yield from scale.farm(samples, folder)
    yield from watch.latency(samples, folder, rounds)
    yield from watch.soak(folder)


def _machine() -> str:
    gs = subprocess.run(["gs", "--version"], capture_output=True, text=True, check=True).stdout
    mupdf = subprocess.run(["mutool", "-v"], capture_output=True, text=True, check=True).stderr
    return (
        f"{usable_cores()} cores (`{target.processor()[0]}`, {target.vector_bits()}-bit vectors), "
        f"Ghostscript {gs.strip()}, MuPDF {mupdf.split()[-1]}."
    )


@click.command()
@click.option(
    "--samples",
    envvar="RIP_SAMPLES",
    required=True,
    show_envvar=True,
    type=click.Path(exists=True, path_type=Path),
)
@click.option("--table", "tables", multiple=True, default=TABLES, type=click.Choice(TABLES))
@click.option("--only", default="", help="Run the races whose name holds this, and write nothing.")
@click.option("--rounds", default=7, help="Timed runs of each command.")
def main(samples: Path, tables: tuple[str, ...], only: str, rounds: int) -> None:
    """Time rip and its peers. It takes about 35 minutes and 5 GB of temporary files."""
    os.environ.pop("RIP_BOUNDS_CHECK", None)
    for name in ("peers",) if only else tables:
        with tempfile.TemporaryDirectory(prefix="rip-bench-") as folder:
            if name == "peers":
                text = _table(_PEER_HEADS, _peers(samples, Path(folder), rounds, only))
                text += f"\n\n{_machine()}"
            elif name == "limits":
                text = _table(limits.HEADS, limits.rows(samples, Path(folder), rounds))
            elif name == "scale":
                text = _table(("Figure", "Measured"), _scale(samples, Path(folder), rounds))
            else:
                text = _table(kernels.HEADS, kernels.rows())
        if not only:
            marks = f"<!-- {name} -->\n", f"\n<!-- /{name} -->"
            before, _, after = re.split(f"{marks[0]}(.*){marks[1]}", PAGE.read_text(), flags=re.S)
            write_whole(PAGE, before + text.join(marks) + after)


main()
