"""The CUPS, PWG and Apple raster formats, shared by their page reader and their device."""
