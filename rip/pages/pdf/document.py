"""Opens a PDF file with pikepdf, lists its pages, and tells whether it needed repair."""

import re
from collections.abc import Iterator
from typing import Any

import pikepdf

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, truncated
from rip.core.values import frozen
from rip.pages.pdf.content import Scan, scan_content
from rip.pages.pdf.images import check_data
from rip.pages.pdf.layers import Layers
from rip.pages.pdf.objects import (
    DIRECT,
    Malformed,
    ObjectId,
    cause_in,
    entries,
    entry,
    id_of,
    integer_at,
    items,
    name_of,
)
from rip.pages.pdf.profiles import EmbeddedProfiles
from rip.pages.pdf.streams import PIECE_BYTES, PdfStreams

_LARGEST_SPARSE_BYTES = 256 << 10
_MAX_KEPT_SCANS = 4096
_INHERITED = ("Resources", "MediaBox", "CropBox", "Rotate")
# Common writers cause these warnings in sound files.
_HARMLESS = re.compile(
    "reported number of objects|object has offset 0|xref entry for the xref|extraneous whitespace"
)
_REBUILT = re.compile("reconstruct cross-reference|file is damaged")
_PAGE_DROPPED = re.compile("Pages tree includes non-dictionary|[Tt]oo many errors; ignoring page")


@frozen
class PageNode:
    """A leaf of the page tree, and the attributes that it inherits."""

    node: Any
    inherited: dict[str, Any]

    def entries(self) -> dict[str, Any]:
        return self.inherited | entries(self.node)


class Document:
    """An open PDF file. Use it under `malformed_on_error`."""

    def __init__(self, source: InputFile, password: str | None) -> None:
        self.name = source.name
        _check_ending(source)
        source, self._is_padded = _padded_if_sparse(source)
        self._pdf = _open(source, password)
        self._repair = "" if source.peek(0, 5) == b"%PDF-" else "other data precedes its header"
        self.catalog = entry(self._pdf.trailer, "Root")
        self.streams = PdfStreams(source, self._pdf)
        self.profiles = EmbeddedProfiles(self.streams)
        self.layers = Layers(entry(self.catalog, "OCProperties"))
        self._scans: dict[ObjectId, Scan] = {}
        self._faults: dict[ObjectId, str | None] = {}
        self.pages: list[PageNode] = []
        for page in _leaves(entry(self.catalog, "Pages")):
            self.pages.append(page)
            check_page_count(self.name, len(self.pages))
        count = len(self.pages)
        if (stated := integer_at(entry(self.catalog, "Pages"), "Count", count)) != count:
            self._repair = self.repair() or f"it says {stated} pages and holds {count}"
        if not count:
            raise InputError(f"{self.name}: the file holds no page")

    def scan(self, content: Any) -> Scan:
        """A content stream is read once, however many pages share it."""
        if content.objgen not in self._scans:
            if len(self._scans) >= _MAX_KEPT_SCANS:
                self._scans.clear()
            self._scans[content.objgen] = scan_content(self.streams.decoded(content))
        return self._scans[content.objgen]

    def check(self, stream: Any, least_bytes: int) -> str | None:
        """`check_data`, once for each image or font."""
        if stream.objgen not in self._faults:
            self._faults[stream.objgen] = check_data(self.streams, stream, least_bytes)
        return self._faults[stream.objgen]

    def repair(self) -> str:
        """The first fault that qpdf has repaired in the objects read so far, or nothing."""
        for warning in map(str, self._pdf.get_warnings()):
            if _PAGE_DROPPED.search(warning):
                raise Malformed("a page is missing")
            if _REBUILT.search(warning):
                self._repair = self._repair or "the cross-reference table is damaged"
            elif not _HARMLESS.search(warning):
                self._repair = self._repair or cause_in(warning)
        return self._repair

    def readable_by_renderers(self) -> bool:
        """Whether a renderer that opens the file itself is sure to see what we see."""
        # Document information that is not plain text can keep Ghostscript 10.00 from opening it.
        information = entries(entry(self._pdf.trailer, "Info")).values()
        nested = any(isinstance(each, pikepdf.Dictionary | pikepdf.Array) for each in information)
        return not (self._pdf.is_encrypted or self._is_padded or nested or self.repair())

    def close(self) -> None:
        self._pdf.close()


def _check_ending(source: InputFile) -> None:
    """qpdf and the renderers would recover whatever part of a truncated file they can find."""
    tail = source.peek(max(0, source.size - PIECE_BYTES), PIECE_BYTES)
    _, mark, rest = tail.rpartition(b"%%EOF")
    if not mark:
        _, mark, rest = tail.rpartition(b"trailer")
        mark = mark if b"/Root" in rest and b"/Prev" not in rest and b">>" in rest else b""
    if not mark or re.search(rb"\d \d+ obj|endstream", rest):
        raise truncated(source.name)


def _padded_if_sparse(source: InputFile) -> tuple[InputFile, bool]:
    """qpdf 12 ignores objects whose number is over a third of the file's size.

    Pages that were cut from a large document may have kept such numbers.
    """
    if source.size > _LARGEST_SPARSE_BYTES:
        return source, False
    data = source.peek(0, source.size)
    ends = (found.start() for found in re.finditer(b" 0 obj", data))
    numbers = (re.search(rb"\d{0,7}$", data[max(0, end - 7) : end]) for end in ends)
    largest = max((int(found[0] or 0) for found in numbers if found), default=0)
    if 3 * (largest + 1) < source.size or b"startxref" not in data:
        return source, False
    copy = InputFile.scratch(source.name)
    copy.append(data + b"\n" * 3 * (largest + 1) + data[data.rindex(b"startxref") :])
    return copy, True


def _open(source: InputFile, password: str | None) -> pikepdf.Pdf:
    text = password or ""
    # Encryption before PDF 2.0 takes the password in a one-byte encoding, not in UTF-8.
    spellings = text.encode(errors="surrogateescape"), text.encode("pdfdoc", errors="replace")
    for spelling in dict.fromkeys(spellings):
        try:
            return pikepdf.open(
                source.file,
                password=spelling,
                inherit_page_attributes=False,
                access_mode=pikepdf.AccessMode.stream,
                conversion_mode="implicit",
            )
        except pikepdf.PasswordError:
            continue
        except pikepdf.PdfError as error:
            if "unsupported encryption filter" not in str(error):
                raise
            cause = "a certificate or rights management locks it; ask for an open copy"
            raise InputError(f"{source.name}: {cause}") from error
    cause = "the password is wrong" if password else "the file needs a password"
    raise InputError(f"{source.name}: {cause}; give the one that opens it with --password")


def _leaves(root: Any) -> Iterator[PageNode]:
    """pikepdf's own list leaves out a page that is missing, where we must refuse the file."""
    pending, seen = [PageNode(root, {})], set[ObjectId]()
    while pending:
        page = pending.pop()
        found = entries(page.node)
        if not found:
            raise Malformed("a page is missing")
        if "Kids" not in found and name_of(found.get("Type")) != "Pages":
            yield page
            continue
        marks = {id_of(page.node), id_of(found.get("Kids"))} - {DIRECT}
        if marks & seen:
            raise Malformed("its page tree has a loop")
        seen |= marks
        inherited = page.inherited | {key: found[key] for key in _INHERITED if key in found}
        pending += [PageNode(kid, inherited) for kid in items(found.get("Kids"))[::-1]]
