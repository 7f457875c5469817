import numpy as np

from tests.printing import decoded
from tests.support import FIXTURES


def test_plates_with_a_manifest_of_version_1_still_open():
    expected = np.zeros((4, 3, 16), np.uint8)
    for ink in range(4):
        expected[ink, ink % 3, 4 * ink : 4 * ink + 4] = 1
    ((sheet, codes),) = decoded(FIXTURES / "press-v1")
    assert sheet.dpi == (1625.6, 1625.6) and np.array_equal(codes, expected)
