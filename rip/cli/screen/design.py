"""`rip screen design`: a screen for one's own engine."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import click

from rip.cli.common import echo_json, examples, json_option, profile_option, progress
from rip.errors import UsageError, one_line, suggest
from rip.files import whole_file
from rip.profile import Profile, load_profile
from rip.raster import Dpi
from rip.screens.catalog import load_screen
from rip.screens.design import MAX_SEED, METHODS, design, method_named, recipe_at
from rip.screens.file import Recipe, Screen


class _Numbers(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A few numbers in one word, such as 1200x600 or 15,75,0,45."""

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
        "or checkmask. blue-noise-four-mask: joint, paper or weighted. aperiodic: joint or paper.",
    ),
    "dots": ("--dots", "NAME", str, "aperiodic: dispersed or clustered."),
    "sigma_px": ("--sigma", "N", float, "blue-noise: the filter that finds voids; 1.5 pixels."),
    "sweeps": ("--sweeps", "N", int, "blue-noise: rounds of refinement; 200."),
    "filter": ("--filter", "NAME", str, "filter-and-swap: gaussian, dip, diagonal or adaptive."),
    "cutoff": ("--cutoff", "K", float, "filter-and-swap: the filter's cut-off, 0.5 to 1; 0.707."),
    "force_passes": ("--force-passes", "N", int, "blue-noise: force refinement of the seed."),
    "justify": ("--justify", "NAME", str, "amfm: pulses lie left, or towards their neighbours."),
    "gamma": ("--gamma", "N", float, "amfm: the exponent of the tone target; 1.5."),
    "gamma_of": ("--gamma-of", "NAME", str, "amfm: reflectance or absorptance."),
    "max_cluster": ("--max-cluster", "N", float, "amfm: the strongest clustering; 0.8."),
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
@click.option("--seed", type=click.IntRange(0, MAX_SEED), metavar="N", help="For another design.")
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
    printer = load_profile(profile) if profile else None
    if printer and given.pop("dpi", None) not in (None, printer.engine.resolution_dpi):
        raise UsageError(f"--dpi is not the resolution of {printer.name}: drop it, or drop -p")
    dpi = printer.engine.resolution_dpi if printer else given.get("dpi")
    base = _starting_recipe(method, recipe, dpi)
    parameters = {**base.parameters, **_accepted(base.method, given, settings, printer)}
    wanted, model = Recipe(base.method, parameters, base.seed if seed is None else seed), None
    if wanted.method == "amfm":
        from rip.emulator.amfm import with_press

        wanted, model = with_press(wanted, printer)
        if dpi and list(dpi) != list(wanted.parameters["dpi"]):
            raise UsageError("amfm takes its resolution from a profile: use -p in place of --dpi")
    name = Path(output).stem.partition("@")[0]
    # The file is opened first, so that a wrong path does not cost a whole design.
    with whole_file(output) as file, progress() as show:
        screen = design(wanted, name, lambda share: show(f"designing {name}: {share:.0%}"), model)
        file.write(screen.to_bytes())
    _report(screen, output, as_json)


def _starting_recipe(method: str | None, source: str | None, dpi: Dpi | None) -> Recipe:
    if method is not None and method not in METHODS:
        raise UsageError(f"unknown method '{method}': {suggest(method, METHODS)}")
    if source is None:
        if method is None:
            raise UsageError(f"name a method or give --recipe: {suggest('', METHODS)}")
        return Recipe(method)
    screen = load_screen(source, dpi)
    recipe = screen.recipe
    if method not in (None, recipe.method):
        raise UsageError(f"{source} was designed by {recipe.method}, not by {method}")
    return recipe_at(recipe, dpi) if dpi and screen.dpi not in (None, dpi) else recipe


def _accepted(
    method: str, given: Mapping[str, Any], settings: tuple[str, ...], printer: Profile | None
) -> dict[str, Any]:
    """The parameters from the profile and the options, which the method must all take."""
    known = [field.name for field in fields(method_named(method))]
    if stray := [name for name in given if name not in known]:
        flags = {name: option[0].split()[0] for name, option in _PARAMETERS.items()}
        takes = ", ".join(["--seed", *(flags[name] for name in known if name in flags)])
        raise UsageError(f"{method} takes no {flags[stray[0]]}; it takes {takes}")
    parameters: dict[str, Any] = {}
    if printer:
        engine = printer.engine
        offered = {
            "dpi": engine.resolution_dpi,
            "depth": engine.depth.value,
            "level_tones": engine.level_tones,
        }
        parameters = {name: value for name, value in offered.items() if name in known}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise UsageError(f"--set takes KEY=VALUE, not '{setting}'")
        if name not in known:
            hint = suggest(name, known) if known else "it has none"
            raise UsageError(f"{method} has no parameter '{name}': {hint}")
        parameters[name] = _value(text)
    return parameters | dict(given)


def _value(text: str) -> Any:
    """JSON, in which a list needs no brackets and a word no quotes."""
    for spelling in (text, f"[{text}]"):
        with suppress(ValueError, RecursionError):
            return json.loads(spelling)
    return text


def _report(screen: Screen, path: str, as_json: bool) -> None:
    tile = screen.arrays.get("tiles", screen.arrays.get("ranks"))
    size_px = None if tile is None else tile.shape[:-3:-1]
    if as_json:
        report = {"file": path, "name": screen.name, "kind": screen.kind, "dpi": screen.dpi}
        echo_json({**report, "size_px": size_px, **screen.facts, "recipe": asdict(screen.recipe)})
        return
    click.echo(one_line(f"{path}: {screen.description}"))
    for name, value in {"dpi": screen.dpi or "any", "size_px": size_px, **screen.facts}.items():
        if value is not None:
            click.echo(f"  {name}: {_spelled(value)}")


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_spelled(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return (" × " if len(value) == 2 else ", ").join(map(_spelled, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
