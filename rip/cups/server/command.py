"""Prints one of the server's jobs, in a process of its own. The job arrives as JSON on stdin."""

import json
import sys

from rip.cups.spooled import SpooledJob
from rip.cups.spooler import run

if __name__ == "__main__":
    run(lambda: SpooledJob(**json.load(sys.stdin)))
