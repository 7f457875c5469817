"""Goes through a content stream operator by operator, with qpdf's tokenizer."""

from collections.abc import Callable

import pikepdf
from pikepdf import Token, TokenType

from rip.pages.pdf.content import name_text

Operands = list[bytes]
Visitor = Callable[[bytes, Operands], bytes | None]
"""Takes an operator and its operands, and gives the text to put in their place, or None."""

FILLS = frozenset((b"f", b"F", b"f*", b"B", b"B*", b"b", b"b*"))
STROKES = frozenset((b"S", b"s", b"B", b"B*", b"b", b"b*"))
TEXT = frozenset((b"Tj", b"TJ", b"'", b'"'))


def rewritten(content: bytes, visit: Visitor) -> bytes:
    """The content with the changes that `visit` asks for. All else keeps its exact bytes."""
    with pikepdf.new() as scratch:
        page = scratch.add_blank_page()
        page.Contents = scratch.make_stream(content)
        return page.get_filtered_contents(_Filter(visit))


def name_in(operands: Operands, place: int = -1) -> str | None:
    """The operand at that place if it is a name, without its slash."""
    is_name = -len(operands) <= place < len(operands) and operands[place].startswith(b"/")
    return name_text(operands[place]) if is_name else None


def numbers_in(operands: Operands) -> list[float]:
    """The operands if all are numbers, and otherwise none."""
    try:
        return [float(operand) for operand in operands]
    except ValueError:
        return []


class _Filter(pikepdf.TokenFilter):
    def __init__(self, visit: Visitor) -> None:
        super().__init__()
        self._visit = visit
        self._text: list[bytes] = []
        self._operands: Operands = []

    def handle_token(self, token: Token) -> Token | None:
        kind, raw = token.type_, token.raw_value
        self._text.append(raw)
        if kind not in (TokenType.word, TokenType.eof):
            if kind not in (TokenType.space, TokenType.comment):
                self._operands.append(raw)
            return None
        changed = self._visit(raw, self._operands)
        text = b"".join(self._text) if changed is None else b" %s " % changed
        self._text, self._operands = [], []
        return Token(TokenType.word, text)
