"""`rip screen list`."""

from dataclasses import asdict

import click

from rip.cli.common import echo_json, echo_table, examples, json_option
from rip.screens.catalog import all_screens
from rip.screens.file import Screen


@click.command("list", epilog=examples("rip screen list --json"))
@json_option
def command(as_json: bool) -> None:
    """List the shipped screens, your own, and those of plug-ins."""
    designs: dict[str, list[Screen]] = {}
    for screen in sorted(all_screens(), key=lambda screen: (screen.name, screen.dpi or ())):
        designs.setdefault(screen.name, []).append(screen)
    if as_json:
        echo_json([_entry(screens) for screens in designs.values()])
        return
    rows = [
        (name, ", ".join(map(_dpi, each)), each[0].description) for name, each in designs.items()
    ]
    echo_table(("Screen", "Stored for dpi", "Method"), rows)


def _entry(screens: list[Screen]) -> dict[str, object]:
    designs = [{"dpi": s.dpi, "recipe": asdict(s.recipe), "facts": s.facts} for s in screens]
    named = {key: getattr(screens[0], key) for key in ("name", "kind", "description")}
    return named | {"designs": designs}


def _dpi(screen: Screen) -> str:
    dpi = "x".join(f"{dpi:g}" for dpi in dict.fromkeys(screen.dpi or ())) or "any"
    return f"{dpi} (2-bit)" if screen.recipe.parameters.get("depth") == "2-bit" else dpi
