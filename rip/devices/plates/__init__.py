"""Separations as one TIFF file for each ink of each side."""
