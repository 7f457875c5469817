"""`rip screen`: the commands that design, analyse, export and import screens."""

from rip.cli.common import LazyGroup, examples

command = LazyGroup(
    "screen",
    lazy={
        "list": "rip.cli.screen.list:command",
        "design": "rip.cli.screen.design:command",
        "analyze": "rip.cli.screen.analyze:command",
        "compare": "rip.cli.screen.compare:command",
        "export": "rip.cli.screen.exchange:export_command",
        "import": "rip.cli.screen.exchange:import_command",
    },
    help="List, design, analyse, compare, export and import screens.",
    epilog=examples("rip screen list", "rip screen analyze blue-noise --html report.html"),
)
