"""`rip calibrate`: from a printed chart to a verified profile."""

from rip.cli.common import LazyGroup, examples

command = LazyGroup(
    "calibrate",
    lazy={
        name: f"rip.cli.calibrate.{name}:command"
        for name in ("chart", "measure", "fit", "verify", "icc", "screen")
    },
    help="Print a chart, measure it, and fit a profile's curves and ICC profile to it.",
    epilog=examples(
        "rip calibrate chart -p laserjet -o chart.pcl",
        "rip calibrate measure scan.png --reference chart.ti2 -o chart.ti3",
        "rip calibrate fit chart.ti3 -p laserjet --target lstar -o mine.toml",
    ),
)
