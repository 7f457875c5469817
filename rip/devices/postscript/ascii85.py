"""ASCII base-85 text, which passes any port and cannot hold a printer's control codes.

The standard library's version works a group at a time in Python, and is too slow for pages.
"""

import numpy as np

END = b"~>"

_LINE_CHARACTERS = 250  # The Document Structuring Conventions allow lines of 255.
_ZERO = ord("!")
_POWERS = 85 ** np.arange(4, -1, -1, dtype=np.uint64)


def encode(data: bytes | memoryview) -> bytes:
    """Whole lines. Each starts with a space, so that none can be taken for a `%%` comment."""
    padding = -len(data) % 4
    words = np.frombuffer(bytes(data) + bytes(padding), ">u4").astype(np.uint32)
    digits = np.empty((len(words), 5), np.uint8)
    for place in range(4, -1, -1):
        higher = words // 85
        digits[:, place], words = words - 85 * higher + _ZERO, higher
    text = digits.tobytes()[: digits.size - padding]
    lines = [text[at : at + _LINE_CHARACTERS] for at in range(0, len(text), _LINE_CHARACTERS)]
    return b" %b%b\n" % (b"\n ".join(lines), END)


def decode(text: bytes) -> bytes:
    """The data in `encode`'s text, less its end mark. Anything else is a `ValueError`."""
    text = text.translate(None, b" \r\n")
    padding = -len(text) % 5
    digits = np.frombuffer(text + b"u" * padding, np.uint8).reshape(-1, 5) - np.uint8(_ZERO)
    words = digits @ _POWERS
    if padding == 4 or digits.max(initial=0) >= 85 or words.max(initial=0) >> 32:
        raise ValueError("it is not ASCII85 text")
    return bytes(words.astype(">u4").tobytes()[: 4 * len(words) - padding])
