"""Screens: each turns a band of ink amounts into a band of codes."""
