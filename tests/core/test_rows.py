import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.rows import RowReader

ROWS = np.arange(600, dtype=np.uint16).reshape(200, 3, 1)


def reader(most):
    taken = 0

    def next_rows(count):
        nonlocal taken
        start, taken = taken, taken + min(count, most)
        return ROWS[start:taken].copy()

    return RowReader(next_rows)


@given(st.lists(st.tuples(st.integers(-1, 9), st.integers(1, 9)), max_size=10), st.integers(1, 20))
def test_spans_may_overlap_by_a_row_or_skip_rows_and_be_overwritten(steps, most):
    read, bottom = reader(most), 1
    for gap, count in steps:
        top = bottom + gap
        bottom = top + count
        rows = read(top, bottom)
        assert np.array_equal(rows, ROWS[top:bottom])
        rows[:] = 0


def test_a_row_that_has_gone_by_is_refused():
    read = reader(99)
    read(0, 5)
    with pytest.raises(ValueError, match="gone by"):
        read(3, 6)
