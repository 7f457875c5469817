"""The pulse raster: our own stream for engines with pulse widths."""
