"""Removes what hidden layers paint from a content stream."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from rip.pages.pdf.operators import FILLS, STROKES, TEXT, Operands, name_in, numbers_in, rewritten

_INVISIBLE_TEXT, _FIRST_CLIPPING_TEXT, _CLIP_ONLY_TEXT = 3, 4, 7  # Text rendering modes.
_INLINE_IMAGE = b"BI", b"ID", b"EI"


def without_hidden(content: bytes, hidden: Collection[str]) -> bytes:
    """`hidden` holds the names of the property lists whose marked content does not print.

    Hidden content still sets the graphics state, clips, and moves the text position. A colour space
    that nothing visible is painted in is taken out too, so that its spot colour gets no plate.
    """
    first = _Remover(hidden, ())
    visible = rewritten(content, first)
    unused = first.selected - first.painted
    return rewritten(content, _Remover(hidden, unused)) if unused else visible


@dataclass
class _State:
    text_mode: int = 0
    fill: str | None = None  # The name of the colour space.
    stroke: str | None = None


class _Remover:
    def __init__(self, hidden: Collection[str], unused_spaces: Collection[str | None]) -> None:
        self._hidden, self._unused = hidden, unused_spaces
        self._open_sections = [False]  # For each, whether it is hidden.
        self._states = [_State()]
        self.selected: set[str | None] = set()  # The colour spaces that hidden content selects.
        self.painted: set[str | None] = {None}

    def __call__(self, operator: bytes, operands: Operands) -> bytes | None:
        sections, states = self._open_sections, self._states
        if operator in (b"BDC", b"BMC"):
            hides = name_in(operands, 0) == "OC" and name_in(operands, 1) in self._hidden
            sections.append(sections[-1] or hides)
        elif operator == b"EMC" and len(sections) > 1:
            sections.pop()
        elif operator == b"q":
            states.append(replace(states[-1]))
        elif operator == b"Q" and len(states) > 1:
            states.pop()
        elif operator == b"Tr" and (mode := numbers_in(operands)) and mode[0] in range(8):
            states[-1].text_mode = int(mode[0])
        elif operator.lower() in (b"cs", b"sc", b"scn", b"g", b"rg", b"k"):
            return self._colour(operator, operands)
        elif sections[-1]:
            return self._without_painting(operator, operands)
        else:
            self._note_painting(operator)
        return None

    def _colour(self, operator: bytes, operands: Operands) -> bytes | None:
        state, side = self._states[-1], "fill" if operator.islower() else "stroke"
        if not operator.lower().startswith(b"sc"):
            setattr(state, side, name_in(operands))
            self.selected |= {name_in(operands)} if self._open_sections[-1] else set()
        return b"" if getattr(state, side) in self._unused else None

    def _note_painting(self, operator: bytes) -> None:
        state, is_text = self._states[-1], operator in TEXT
        if operator in FILLS or is_text or operator in (b"Do", b"BI"):
            self.painted.add(state.fill)
        if operator in STROKES or (is_text and state.text_mode) or operator == b"Do":
            self.painted.add(state.stroke)

    def _without_painting(self, operator: bytes, operands: Operands) -> bytes | None:
        if operator in FILLS or operator in STROKES:
            return b"n"
        if operator in TEXT:
            mode = self._states[-1].text_mode
            unseen = _INVISIBLE_TEXT if mode < _FIRST_CLIPPING_TEXT else _CLIP_ONLY_TEXT
            return b"%d Tr %s %s %d Tr" % (unseen, b" ".join(operands), operator, mode)
        return b"" if operator in (b"Do", b"sh", *_INLINE_IMAGE) else None
