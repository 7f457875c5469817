"""A raster image processor and printer driver with designed halftone screens."""

__version__ = "0.1.0"
