"""What the compiler and the loader of a kernel agree on."""

Signature = tuple[tuple[str, int], ...]
"""For each argument its dtype and its number of axes; a scalar has none."""

ENTRY = "rip_kernel"
"""The symbol of the one function that a kernel's object file exports."""
