"""`rip doctor`."""

from dataclasses import asdict

import click

from rip.cli.common import echo_json, echo_table, examples, json_option


@click.command("doctor", epilog=examples("rip doctor"))
@json_option
def command(as_json: bool) -> None:
    """List the optional programs and libraries that are installed, and what each adds."""
    from rip.cli.diagnosis import examine

    findings = examine()
    if as_json:
        echo_json([asdict(finding) for finding in findings])
    else:
        rows = (
            (each.part, each.found or f"missing; it would add {each.adds}") for each in findings
        )
        echo_table(("Part", "Found"), rows)
