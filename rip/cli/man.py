"""Writes a man page for every command, from its help: `python -m rip.cli.man FOLDER`."""

import inspect
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path

import click

from rip import __version__
from rip.cli.root import root
from rip.core.files import make_folder, write_whole

_ENVIRONMENT = {
    "RIP_CACHE_DIR": "The folder for compiled kernels and colour tables.",
    "RIP_CACHE_LIMIT_MB": "The size above which the cache drops its least recently used entries.",
    "RIP_CONFIG_DIR": "The folder that holds your own profiles and screens.",
    "RIP_RENDER_TIMEOUT": "The seconds that a PDF or PostScript renderer may go without output.",
}


def contexts(command: click.Command, parent: click.Context | None = None) -> list[click.Context]:
    """The context of a command, followed by those of all the commands below it."""
    context = click.Context(command, parent, command.name, **command.context_settings)
    return [context, *(each for child in _children(context) for each in contexts(child, context))]


def man_page(context: click.Context) -> str:
    """The command's page in roff, with the man macros."""
    return "".join(f"{line}\n" for line in _lines(context))


def _lines(context: click.Context) -> Iterator[str]:
    command, name = context.command, _page_name(context)
    date = time.gmtime(int(os.environ.get("SOURCE_DATE_EPOCH") or time.time()))
    yield f'.TH {name.upper()} 1 {time.strftime("%Y-%m-%d", date)} "rip {__version__}"'
    yield from (".nh", ".ad l", ".SH NAME", rf"{_roff(name)} \- {_summary(command)}")
    yield from (".SH SYNOPSIS", f".B {_roff(context.command_path)}")
    yield _roff(" ".join(command.collect_usage_pieces(context)))
    yield ".SH DESCRIPTION"
    yield "\n.PP\n".join(map(_paragraph, inspect.cleandoc(command.help or "").split("\n\n")))
    records = (each.get_help_record(context) for each in command.get_params(context))
    yield from _list("OPTIONS", dict(filter(None, records)))
    children = {f"{name}-{child.name}(1)": child for child in _children(context)}
    yield from _list("COMMANDS", {k: c.get_short_help_str(200) for k, c in children.items()})
    if examples := (command.epilog or "").partition("Example:\n")[2]:
        yield from (".SH EXAMPLES", ".nf", _roff(inspect.cleandoc(f"\n{examples}")), ".fi")
    yield from (".SH EXIT STATUS", "0 for success, 1 for a failure, and 2 for a usage error.")
    if context.parent:
        yield from (".SH SEE ALSO", f".BR {_roff(_page_name(context.parent))} (1)")
    else:
        yield from _list("ENVIRONMENT", _ENVIRONMENT)


def _children(context: click.Context) -> list[click.Command]:
    if not isinstance(group := context.command, click.Group):
        return []
    found = (group.get_command(context, name) for name in group.list_commands(context))
    return [command for command in found if command and not command.hidden]


def _page_name(context: click.Context) -> str:
    return context.command_path.replace(" ", "-")


def _summary(command: click.Command) -> str:
    return _roff(command.get_short_help_str(200).rstrip("."))


def _list(heading: str, entries: dict[str, str]) -> Iterator[str]:
    if entries:
        yield f".SH {heading}"
    for term, text in entries.items():
        yield from (".TP", rf"\fB{_roff(term)}\fR", _roff(text) or r"\&")


def _paragraph(text: str) -> str:
    """Click marks a paragraph that must not be wrapped with a backspace."""
    return f".nf\n{_roff(text[2:])}\n.fi" if text.startswith("\b\n") else _roff(text)


def _roff(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub(r"`([^`]*)`", r"\\fB\1\\fR", text)
    text = re.sub(r"[^\0-\x7f]", lambda letter: rf"\[u{ord(letter[0]):04X}]", text)
    return re.sub(r"(?m)^\.", r"\\&.", text)


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def main(folder: Path) -> None:
    """Write rip.1, rip-print.1 and the other man pages into FOLDER."""
    for context in contexts(root):
        write_whole(make_folder(folder) / f"{_page_name(context)}.1", man_page(context))


if __name__ == "__main__":
    main()
