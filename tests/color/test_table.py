import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rip.color.table import through_curve
from tests.printing import noise


@given(greys=st.integers(1, 4), run=st.integers(1, 70), full=st.sampled_from([255, 65535]))
def test_a_curve_gives_every_sample_its_own_entry_however_few_greys_there_are(greys, run, full):
    palette = np.array([full, 0, full // 3, 1], np.min_scalar_type(full))
    samples = palette[noise(3, 101) % greys].repeat(run, axis=1)[..., None]
    inverted = through_curve(np.array([65535, 0], np.uint16))(samples.copy())
    assert np.array_equal(inverted, full - samples)
