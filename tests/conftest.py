"""Keeps tests seeded, bounds-checked, and away from the user's own profiles and cache."""

import os
import signal
from pathlib import Path

from hypothesis import HealthCheck, settings

from tests.support import NO_SAMPLES

_WORK = Path(__file__).parents[1] / "out" / "tests"

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("RIP_BOUNDS_CHECK", "1")
os.environ["RIP_CACHE_DIR"] = str(_WORK / "cache")
os.environ["RIP_CONFIG_DIR"] = str(_WORK / "no-config")

# Started in the background, we ignore Ctrl-C, and so would the jobs that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("RIP_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--fail-on-skip", action="store_true", help="Fail if a test skips, except for the samples."
    )


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", []) if reporter else []
    forbidden = any(NO_SAMPLES not in str(report.longrepr) for report in skipped)
    if forbidden and session.config.getoption("--fail-on-skip"):
        session.exitstatus = session.exitstatus or 1
