"""Finds the rows that differ from the row above them."""

from rip.core.raster import Array
from rip.native.compare_kernel import differ
from rip.native.compiler import kernel


@kernel
def mark_changes(rows: Array, changes: Array) -> int:
    """Set `changes[y]` to 1 where row y of `rows` (row, byte) is not the same as row y - 1."""
    for y in range(1, len(rows)):
        if not changes[y]:
            changes[y] = differ(rows[y], rows[y - 1])
    return 0
