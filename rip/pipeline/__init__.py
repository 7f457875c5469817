"""Runs a job, from its input pages to its destination."""

from rip.pipeline.run import Summary, print_job, screen_pages

__all__ = ["Summary", "print_job", "screen_pages"]
