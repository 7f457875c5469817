"""CUPS, PWG and Apple raster as formats: what their page reader and their device share."""
