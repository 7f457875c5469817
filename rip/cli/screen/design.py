"""`rip screen design`: a screen for one's own engine."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rip.cli.common import echo_json, examples, json_option, profile_option, progress
from rip.core.errors import UsageError, one_line
from rip.core.files import whole_file
from rip.core.raster import Dpi
from rip.screenlab.design import MAX_SEED, METHODS, design
from rip.screenlab.designing import UnknownParameter, plan
from rip.screens.file import Screen


class _Numbers(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A list of numbers in one argument, such as 1200x600 or 15,75,0,45."""

    name = "numbers"

    def __init__(self, example: str, arrange: Callable[[list[str]], Any]) -> None:
        self._example, self._arrange = example, arrange

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        words = re.split(r"\s*[x×,/]\s*|\s+", value.lower().removesuffix("dpi").strip())
        try:
            return self._arrange(words)
        except ValueError:
            self.fail(f"'{value}' is not like {self._example}.", param, ctx)


def _resolution(words: list[str]) -> Dpi:
    across, down = words * 2 if len(words) == 1 else words
    return float(across), float(down)


def _vectors(words: list[str]) -> list[list[int]]:
    x1, y1, x2, y2 = map(int, words)
    return [[x1, y1], [x2, y2]]


_PARAMETERS: dict[str, tuple[str, str, Any, str]] = {
    # A method's field: its options, their value, its type, and their help.
    "dpi": (
        "--dpi --resolution",
        "N|XxY",
        _Numbers("600 or 1200x600", _resolution),
        "The engine's resolution; 600 if no profile gives it.",
    ),
    "ruling_lpi": ("--lpi --ruling", "N", float, "Lines per inch; by default to suit the engine."),
    "size_px": ("--size", "N", int, "The side of the tile, in pixels."),
    "min_dot_px": ("--min-dot", "N", int, "The fewest pixels in a dot or a hole; 4 is 2 × 2."),
    "inks": ("--inks", "N", int, "clustered-color: the masks in the set; 4, or more for spots."),
    "angles_deg": (
        "--angle --angles",
        "A|C,M,Y,K",
        _Numbers("45 or 15,75,0,45", lambda words: [float(word) for word in words]),
        "am: degrees anticlockwise; 15,75,0,45 by default.",
    ),
    "shape": ("--shape", "NAME", str, "am: round, elliptical, square or line."),
    "variant": (
        "--variant",
        "NAME",
        str,
        "blue-noise, -shifted, -inverted: refined, void-and-cluster, filter-and-swap, nonsymmetric "
        "or checkmask. blue-noise-four-mask: joint, paper or weighted. aperiodic: joint or paper. "
        "clustered-stochastic: midtone-first or highlights-first.",
    ),
    "dots": ("--dots", "NAME", str, "aperiodic: dispersed or clustered."),
    "sigma_px": ("--sigma", "N", float, "A blur in pixels: blue-noise 1.5, direct-search 1.2."),
    "sweeps": ("--sweeps", "N", int, "Rounds of refinement; 200 for blue-noise."),
    "filter": ("--filter", "NAME", str, "filter-and-swap: gaussian, dip, diagonal or adaptive."),
    "cutoff": ("--cutoff", "K", float, "filter-and-swap: the filter's cut-off, 0.5 to 1; 0.707."),
    "force_passes": ("--force-passes", "N", int, "blue-noise: force refinement of the seed."),
    "justify": ("--justify", "NAME", str, "amfm: pulses lie left, or towards their neighbours."),
    "gamma": ("--gamma", "N", float, "amfm: the exponent of the tone target; 1.5."),
    "gamma_of": ("--gamma-of", "NAME", str, "amfm: reflectance or absorptance."),
    "max_cluster": ("--max-cluster", "N", float, "amfm: the strongest clustering; 0.8."),
    "midtone_cluster": (
        "--midtone-cluster",
        "N",
        float,
        "amfm: cluster the midtones this strongly; 2 looks like a periodic screen.",
    ),
    "bits": ("--bits", "N", int, "supercell: the bits in a code."),
    "vectors": (
        "--vectors",
        "X1,Y1,X2,Y2",
        _Numbers("1,4,-4,1", _vectors),
        "supercell: the screen's two frequencies, in cycles across the supercell.",
    ),
}


def _parameter_options(function: Any) -> Any:
    for name, (flags, metavar, kind, text) in reversed(_PARAMETERS.items()):
        click.option(*flags.split(), name, metavar=metavar, type=kind, help=text)(function)
    return function


@click.command(
    "design",
    help="Design a screen, and write it with its recipe.\n\n\b\nMETHOD is one of:\n  "
    + "\n  ".join(METHODS),
    epilog=examples(
        "rip screen design clustered-stochastic --dpi 1200x600 --lpi 150 --min-dot 4 -o fine.npz",
        "rip screen design am -p indigo --lpi 175 --shape elliptical -o chain.npz",
        "rip screen design --recipe blue-noise --seed 7 -o other.npz",
    ),
)
@click.argument("method", required=False)
@click.option("-o", "--output", required=True, metavar="FILE", help="The screen file, an .npz.")
@profile_option(required=False, help="Design for this printer's engine.")
@click.option("--recipe", metavar="NAME|FILE", help="Start from this screen's recipe.")
@click.option("--seed", type=click.IntRange(0, MAX_SEED), metavar="N", help="The random seed.")
@_parameter_options
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="Any other parameter.")
@json_option
def command(
    method: str | None,
    output: str,
    profile: str | None,
    recipe: str | None,
    seed: int | None,
    settings: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> None:
    if output == "-":
        raise UsageError("a screen is written to a file: name one with -o")
    given = {name: value for name, value in options.items() if value is not None}
    try:
        wanted, model = plan(method, dict(map(_setting, settings)) | given, seed, profile, recipe)
    except UnknownParameter as stray:
        if stray.name not in given:
            raise
        flags = {name: option[0].split()[0] for name, option in _PARAMETERS.items()}
        takes = ", ".join(["--seed", *(flags[name] for name in stray.known if name in flags)])
        raise UsageError(f"{stray.method} takes no {flags[stray.name]}; it takes {takes}") from None
    name = Path(output).stem.partition("@")[0]
    # The file is opened first, so that a wrong path does not cost a whole design.
    with whole_file(output) as file, progress() as show:
        screen = design(wanted, name, lambda share: show(f"designing {name}: {share:.0%}"), model)
        file.write(screen.to_bytes())
    _report(screen, output, as_json)


def _setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE. The value is JSON, but a list needs no brackets and a word no quotes."""
    name, equals, text = setting.partition("=")
    if not equals:
        raise UsageError(f"--set takes KEY=VALUE, not '{setting}'")
    for spelling in (text, f"[{text}]"):
        with suppress(ValueError, RecursionError):
            return name, json.loads(spelling)
    return name, text


def _report(screen: Screen, path: str, as_json: bool) -> None:
    tile = screen.arrays.get("tiles", screen.arrays.get("ranks"))
    size_px = None if tile is None else tile.shape[:-3:-1]
    if as_json:
        report = {"file": path, "name": screen.name, "kind": screen.kind, "dpi": screen.dpi}
        echo_json({**report, "size_px": size_px, **screen.facts, "recipe": asdict(screen.recipe)})
        return
    click.echo(one_line(f"{path}: {screen.description}"))
    _echo_facts({"dpi": screen.dpi or "any", "size_px": size_px, **screen.facts}, "  ")


def _echo_facts(facts: Mapping[str, Any], indent: str) -> None:
    for name, value in facts.items():
        if isinstance(value, Mapping) and any(isinstance(v, Mapping) for v in value.values()):
            click.echo(f"{indent}{name}:")
            _echo_facts(value, f"{indent}  ")
        elif value is not None:
            click.echo(f"{indent}{name}: {_spelled(value, name.endswith(('dpi', '_px')))}")


def _spelled(value: Any, sides: bool = False) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_spelled(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return (" × " if sides else ", ").join(map(_spelled, value))
    if value is None:
        return "none"
    return f"{value:g}" if isinstance(value, float) else str(value)
