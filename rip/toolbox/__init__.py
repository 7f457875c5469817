"""Judges screens: their figures, their reports, and pictures of them side by side."""
