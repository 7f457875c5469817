"""Reads what a PostScript file's comments say of it (Adobe's Document Structuring Conventions)."""

import re
from collections.abc import Iterator

from rip.core.input_file import InputFile, truncated
from rip.core.values import frozen

_WINDOW_BYTES = 1 << 16
_PIECE_BYTES = 1 << 20
_OVERLAP_BYTES = 256
_PREVIEW_MAGIC = b"\xc5\xd0\xd3\xc6"
_NUMBERS = rb"((?:[ \t]+-?[\d.]{1,20}){4})"
_STRUCTURE = re.compile(
    rb"%(?:%(EOF|Trailer|Page:|(?:Begin|End)(?:Document|Resource|Prolog|Setup))"
    rb"|%((?:HiRes)?BoundingBox):" + _NUMBERS + rb"|(AI9_PrintingDataEnd))"
)

Box = tuple[float, float, float, float]


@frozen
class DscStructure:
    is_figure: bool = False  # It has a bounding box, and need not show its page.
    promised_pages: int = 0  # If it has no ending. Cut short, it would just draw fewer.
    lacks_ending: bool = False  # It is an EPS file that may be whole, but has no %%EOF.
    box: Box | None = None  # For an EPS file that Ghostscript cannot be left to crop.


def structure_of(source: InputFile) -> DscStructure:
    """Raises the error for a truncated file where the comments prove that it is one."""
    start, end, has_preview = 0, source.size, source.peek(0, 4) == _PREVIEW_MAGIC
    if has_preview:  # Its header states where the program is.
        start, size = (int.from_bytes(source.read(at, 4), "little") for at in (4, 8))
        source.require(end := start + size)
    head = source.peek(start, _WINDOW_BYTES)
    is_figure, is_eps = b"%%BoundingBox:" in head, re.search(rb"%!PS-Adobe-\S+ +EPSF", head[:1024])
    first_box = re.search(rb"%%BoundingBox:[ \t]*(\(atend\))?", head)
    deferred = bool(is_eps and first_box and first_box[1])
    pages = re.search(rb"[\r\n]%%Pages: *(\(atend\)|\d{1,9})", head)
    has_prolog = re.search(rb"%%(?:Begin|End)Prolog", head)
    if not (pages or has_prolog or deferred):  # Written by hand, and so it needs no ending.
        return DscStructure(is_figure)
    ended, inside, boxes = _outline(source, start, end)
    if ended or has_preview:
        return DscStructure(is_figure, box=boxes[-1] if deferred and boxes else None)
    if inside or deferred or (pages and not pages[1].isdigit()):
        raise truncated(source.name)
    count, tail = int(pages[1]) if pages else 1, source.peek(max(0, end - 64), 64)
    # Half a page would be shown: of EPS by Ghostscript itself, and of others by some prologs.
    if (has_prolog or is_eps) and b"showpage" not in tail:
        if not (is_eps and boxes and tail.endswith((b"\n", b"\r"))):
            raise truncated(source.name)
        return DscStructure(is_figure, 1, lacks_ending=True, box=boxes[0])
    return DscStructure(promised_pages=max(1, count))


def mentions(source: InputFile, *patterns: bytes) -> bool:
    """Whether each of the regular expressions occurs in the file."""
    missing = set(patterns)
    for piece in _pieces(source, 0, source.size):
        if not (missing := {each for each in missing if not re.search(each, piece)}):
            break
    return not missing


def _outline(source: InputFile, start: int, end: int) -> tuple[bool, bool, list[Box]]:
    """Whether the program has an ending, whether it stops inside a section, and its own boxes."""
    ended, open_sections, documents, boxes = False, 0, 0, dict[bytes, list[Box]]()

    def best_boxes() -> list[Box]:
        return boxes.get(b"HiResBoundingBox") or boxes.get(b"BoundingBox", [])

    for piece in _pieces(source, start, end):
        for found in _STRUCTURE.finditer(piece):
            if found.start() >= _PIECE_BYTES:
                break
            word = found[1] or b""
            step = word.startswith(b"Begin") - word.startswith(b"End")
            documents = max(0, documents + step * word.endswith(b"Document"))
            if found[4] and not documents:  # Illustrator's private data follows.
                return True, False, best_boxes()
            if word:
                ended = not step and word != b"Page:"
                open_sections = max(0, open_sections + step)
            elif found[2] and not documents and (box := _box(found[3])):
                boxes.setdefault(found[2], []).append(box)
    return ended, open_sections > 0, best_boxes()


def _box(text: bytes) -> Box | None:
    try:
        left, bottom, right, top = map(float, text.split())
    except ValueError:
        return None
    return (left, bottom, right, top) if left < right and bottom < top else None


def _pieces(source: InputFile, start: int, end: int) -> Iterator[bytes]:
    """Each runs a little way into the next."""
    for offset in range(start, end, _PIECE_BYTES):
        yield source.peek(offset, min(_PIECE_BYTES + _OVERLAP_BYTES, end - offset))
