"""Screened pages as CUPS raster or PWG raster."""

MARK_VERSION = 1
"""Of the line in each header that states the depth and the exact resolution."""
