import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.codecs.ipp import Group, Tag, decode, encode, member
from tests.codecs.cups_raster.peers import mutated

SIZE = (Tag.COLLECTION, "size", ((Tag.INTEGER, "x", 1), (Tag.RANGE, "y", range(2, 5))))
MESSAGE = encode(
    (1, 1), 1, 7, [],
    (Group.UNSUPPORTED, [(Tag.KEYWORD, "sides", "odd")]),
    (Group.PRINTER, [(Tag.COLLECTION, "media", [(SIZE, (Tag.KEYWORD, "tray", "a")), (SIZE,)]),
                     (Tag.ENUM, "states", [3, 4]), (Tag.RESOLUTION, "dpi", (600, 300))]),
)  # fmt: skip


def test_a_message_is_read_back_up_to_its_document():
    stream = io.BytesIO(MESSAGE + b"document")
    message = decode(stream.read)
    assert (message.version, message.code, message.request_id) == ((1, 1), 1, 7)
    size = {"x": [1], "y": [range(2, 5)]}
    assert message.all("media") == [{"size": [size], "tray": ["a"]}, {"size": [size]}]
    assert member(message.first("media"), "size", "x") == 1
    assert message.all("states") == [3, 4] and message.first("dpi") == (600, 300)
    assert not message.all("sides") and message.group(Group.UNSUPPORTED) == {"sides": ["odd"]}
    assert stream.read() == b"document"


def test_collections_cannot_nest_without_end():
    with pytest.raises(ValueError, match="nest too deeply"):
        decode(io.BytesIO(MESSAGE[:-1] + b"\x34\0\0\0\0" * 99 + b"\3").read)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255)), max_size=4), st.integers(0, 3))
def test_a_damaged_message_is_read_or_refused(edits, cut):
    try:
        assert 0 <= decode(io.BytesIO(mutated(MESSAGE, edits, cut)).read).code < 1 << 16
    except ValueError as error:
        assert "not IPP" in str(error)
