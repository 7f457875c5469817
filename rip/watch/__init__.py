"""Prints the files that arrive in a watched folder."""
