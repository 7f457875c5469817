"""Fits the print model to a printer, and designs the screen that suits that printer."""
