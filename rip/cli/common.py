"""The options and output helpers that the commands share."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from rip.core.errors import one_line
from rip.core.plugins import resolve


def _turn_on_debug(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        context.find_root().ensure_object(dict)["debug"] = True


def debug_option() -> click.Option:
    return click.Option(
        ["--debug"],
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_turn_on_debug,
        help="Show the traceback of an error.",
    )


class LazyGroup(click.Group):
    """Imports a command, given as `module:name`, only when it is run. Each gains `--debug`."""

    def __init__(self, *args: Any, lazy: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._lazy = lazy

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._lazy)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._lazy:
            return None
        command: click.Command = resolve(self._lazy[cmd_name])
        for each in (command, *getattr(command, "commands", {}).values()):
            if all(parameter.name != "debug" for parameter in each.params):
                each.params.append(debug_option())
        return command


def examples(*calls: str) -> str:
    """An `epilog` that shows how a command is called."""
    return "\b\n" + "\n".join(["Example:", *(f"  {call}" for call in calls)])


def _profile_names(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    from rip.profile import profile_files

    return [name for name in profile_files() if name.startswith(typed)]


def profile_option(required: bool = True, help: str = "") -> Callable[[Any], Any]:
    return click.option(
        "-p",
        "--profile",
        required=required,
        metavar="NAME|FILE",
        shell_complete=_profile_names,
        help=help or "The printer's profile; `rip profile list` names them.",
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Report as JSON.")


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()  # A caller may have closed it.


def notice(text: str) -> None:
    """Write a warning to standard error. The work goes on."""
    erase = "\r\x1b[K" if _on_a_terminal() else ""
    click.echo(f"{erase}rip: notice: {one_line(text)}", err=True)


def echo_json(report: object) -> None:
    click.echo(json.dumps(report, indent=2, default=str, allow_nan=False))


def echo_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(heads), *([one_line(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A progress line that each call overwrites. It shows only if stderr is a terminal."""

    def show(text: str) -> None:
        if _on_a_terminal():
            click.echo(f"\r\x1b[K{one_line(text)}", err=True, nl=False)

    try:
        yield show
    finally:
        show("")
