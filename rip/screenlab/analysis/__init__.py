"""Measures of halftone quality. A pattern is a 2-D array in which 1 is ink, taken as periodic."""
