"""The `rip` command itself: its subcommands and its error handling."""

import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any, NoReturn

import click

from rip import __version__
from rip.cli.common import LazyGroup, debug_option, examples, notice
from rip.core.errors import UsageError, explain, one_line
from rip.core.first_use import on_compiling
from rip.core.plugins import PluginWarning


def _before_a_command() -> None:
    if click.get_current_context().invoked_subcommand in ("print", "watch"):
        on_compiling(notice)


root = LazyGroup(
    "rip",
    callback=_before_a_command,
    lazy={
        name: f"rip.cli.{name}:command"
        for name in (
            "print",
            "watch",
            "decode",
            "emulate",
            "view",
            "screen",
            "profile",
            "calibrate",
            "cups",
            "doctor",
        )
    },
    help="Print documents, design halftone screens and calibrate printers.",
    epilog=examples("rip print document.pdf -p laserjet -o job.pcl"),
    params=[debug_option()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
click.version_option(__version__, prog_name="rip", message="%(prog)s %(version)s")(root)


def run() -> NoReturn:
    """Run the command. Exit with 0 for success, 1 for a failure, or 2 for a usage error."""
    shared: dict[str, bool] = {}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _show_plugin_warnings_plainly()
    try:
        status = root.main(prog_name="rip", standalone_mode=False, obj=shared)
    except click.exceptions.NoArgsIsHelpError as call:
        call.show()
        sys.exit(2)
    except click.UsageError as error:
        hint = f" See `{error.ctx.command_path} --help`." if error.ctx else ""
        _fail(" ".join(error.format_message().split()) + hint, 2)
    except (Exception, KeyboardInterrupt) as error:
        if shared.get("debug"):
            raise
        _fail(_explain(error), 2 if isinstance(error, UsageError) else 1)
    sys.exit(status if isinstance(status, int) else 0)


def _explain(error: BaseException) -> str:
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return "interrupted"
    if line := str(error) if isinstance(error, click.ClickException) else explain(error):
        return line
    cause = f"{type(error).__name__}: {error}".partition("\n")[0]
    return f"internal error ({cause}); run again with --debug and report it"


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"rip: error: {one_line(message)}", err=True)
    if threading.active_count() > 1:  # One that waits on standard input would abort Python's exit.
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


def _show_plugin_warnings_plainly() -> None:
    usual = warnings.formatwarning

    def format_warning(message: Warning | str, category: type[Warning], *rest: Any) -> str:
        plain = category is PluginWarning
        return f"rip: warning: {message}\n" if plain else usual(message, category, *rest)

    warnings.formatwarning = format_warning  # type: ignore[assignment]
