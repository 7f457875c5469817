"""Colour: from the samples of a page to the ink amounts of an engine."""
