"""Screened pages as CUPS raster, PWG raster or Apple raster (URF)."""

MARK_VERSION = 1
"""Of the line in each header that states the depth and the exact resolution."""
