"""The only package that knows the whole way of a page."""

from rip.pipeline.run import Summary, print_job, screen_pages

__all__ = ["Summary", "print_job", "screen_pages"]
