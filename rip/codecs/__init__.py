"""Byte formats that serve both a reader in `pages` and a device in `devices`."""
