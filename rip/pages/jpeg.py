"""Reads JPEG."""

from rip.pages.image import read_pages

__all__ = ["read_pages"]
