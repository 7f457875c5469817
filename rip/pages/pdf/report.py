"""What preflight has found on one PDF page."""

from dataclasses import dataclass, field
from typing import Any

from rip.core.job import Intent
from rip.pages.pdf.layers import Layers
from rip.pages.pdf.objects import ObjectId, entries, entry, has_entries
from rip.pages.pdf.uses import Uses

_DEFAULT_SPACES = {"DefaultGray", "DefaultRGB", "DefaultCMYK"}


@dataclass
class PreflightReport:
    """Where forms are listed by their object ids, `DIRECT` stands for the page itself."""

    layers: Layers
    uses: Uses = Uses.NOTHING
    names: set[str] = field(default_factory=set)  # All that its content streams mention.
    spots: set[str] = field(default_factory=set)
    dropped_spots: set[str] = field(default_factory=set)  # They are not among `spots`.
    cmyk_profiles: set[bytes] = field(default_factory=set)
    default_cmyk: bytes | None = None  # The profile that the page names for device CMYK.
    intents: set[Intent] = field(default_factory=set)  # Other than relative colorimetric.
    colour_blending_groups: set[ObjectId] = field(default_factory=set)
    luminosity_masks: set[ObjectId] = field(default_factory=set)
    resources: dict[ObjectId, dict[str, Any]] = field(default_factory=dict)  # For each form.
    rewritten: dict[ObjectId, bytes] = field(default_factory=dict)  # Content without hidden parts.
    missing_fonts: set[str] = field(default_factory=set)
    untidy: set[str] = field(default_factory=set)  # Faults that lose nothing.
    wrong_in_pdfium: set[str] = field(default_factory=set)
    stored_bytes: int = 0
    content_bytes: int = 0

    def used_among(self, resources: Any, names: frozenset[str] | None = None) -> dict[str, Any]:
        """The resources of one kind that are in `names`, or else named anywhere on the page."""
        if Uses.UNSEEN in self.uses or not has_entries(resources):
            return entries(resources)
        wanted = sorted((self.names | _DEFAULT_SPACES) if names is None else names)
        return {key: value for key in wanted if (value := entry(resources, key)) is not None}
