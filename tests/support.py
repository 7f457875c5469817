"""What tests share: the command, the samples, and peer programs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
NO_SAMPLES = "RIP_SAMPLES does not name the folder of samples"


def run_rip(*arguments, status=0, env=None, stdin=None, cwd=None, timeout=300):
    """Run the command in a process of its own. Its stdout is bytes and its stderr text."""
    done = subprocess.run(
        [sys.executable, "-m", "rip", *map(str, arguments)],
        input=stdin or b"",
        capture_output=True,
        env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
        cwd=cwd,
        timeout=timeout,
    )
    done.stderr = done.stderr.decode()
    assert done.returncode == status, done.stderr
    return done


def error_line(*arguments, status=1, **options):
    """The one line with which the command fails."""
    lines = run_rip(*arguments, status=status, **options).stderr.splitlines()
    errors = [line for line in lines if not line.startswith("rip: notice:")]
    assert len(errors) == 1 and "internal error" not in errors[0], lines
    return errors[0]


def sample(name):
    """A file or folder among the outside samples; without them the test is skipped."""
    folder = os.environ.get("RIP_SAMPLES")
    if not (folder and Path(folder).is_dir()):
        pytest.skip(NO_SAMPLES)
    return Path(folder).absolute() / name


def peer(program):
    """The path of someone else's program; without it the test is skipped."""
    path = shutil.which(program, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not path:
        pytest.skip(f"{program} is not installed")
    return path
