"""Reads the ICC profiles that a PDF file embeds, its output intent among them."""

from typing import Any

from rip.pages.pdf.objects import ObjectId, entry, integer_at, is_stream, items, name_at
from rip.pages.pdf.streams import PdfStreams
from rip.pages.profiles import components_of

_MAX_PROFILE_BYTES = 32 << 20
_MAX_KEPT = 8


class EmbeddedProfiles:
    """The profiles of one document. The last few are kept, since most pages share them."""

    def __init__(self, streams: PdfStreams) -> None:
        self._streams = streams
        self._kept: dict[ObjectId, bytes | None] = {}

    def read(self, stream: Any) -> bytes | None:
        """The profile, or None if it is damaged or does not have the components it claims."""
        if stream.objgen not in self._kept:
            if len(self._kept) >= _MAX_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[stream.objgen] = self._load(stream)
        return self._kept[stream.objgen]

    def _load(self, stream: Any) -> bytes | None:
        data = bytearray()
        for piece in self._streams.decoded(stream) or ():
            data += piece
            if len(data) > _MAX_PROFILE_BYTES:
                return None
        profile = bytes(data)
        whole = int.from_bytes(profile[:4]) <= len(profile)
        return profile if whole and components_of(profile) == integer_at(stream, "N") else None


def cmyk_output_intent(page: dict[str, Any], catalog: Any) -> tuple[str, Any] | None:
    """The name and profile stream of the printing condition that a page was made for.

    A page's own output intent comes before the document's, and PDF/X's before any other.
    """
    listed = items(page.get("OutputIntents")) or items(entry(catalog, "OutputIntents"))
    for intent in sorted(listed, key=lambda each: name_at(each, "S") != "GTS_PDFX"):
        stream = entry(intent, "DestOutputProfile")
        if is_stream(stream) and integer_at(stream, "N") == 4:
            text = str(entry(intent, "OutputConditionIdentifier") or "unnamed")
            return "".join(filter(str.isprintable, text))[:80], stream
    return None
