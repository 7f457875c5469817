"""Parses the options of a press job: the fates of spot colours, and step and repeat."""

import re
from collections.abc import Mapping, Sequence

from rip.core.errors import UsageError
from rip.core.inks import ink_key

MAX_REPEATS = 10_000


def parse_spot_rules(rules: str | Sequence[str] | Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Each rule's spot name and fate, by the spot's `ink_key`. The last rule for a spot holds."""
    if isinstance(rules, Mapping):
        pairs = list(rules.items())
    else:
        texts = [rules] if isinstance(rules, str) else rules
        pairs = [str(text).rpartition("=")[::2] for text in texts]
    for name, fate in pairs:
        if not (isinstance(name, str) and isinstance(fate, str) and name.strip() and fate.strip()):
            given = f"{name}={fate}".lstrip("=")
            raise UsageError(
                f"spot '{given}' is not NAME=keep, convert, drop or another ink's name"
            )
    return {ink_key(name): (name.strip(), fate.strip()) for name, fate in pairs}


def parse_repeat(text: str) -> tuple[int, int] | None:
    """Copies across and down, or None for as many as fit."""
    if text.strip().lower() == "fill":
        return None
    grid = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", text)
    if not grid or not (count := int(grid[1]) * int(grid[2])):
        raise UsageError(f"repeat '{text}' is not fill, or columns by rows such as 3x4")
    if count > MAX_REPEATS:
        raise UsageError(f"{count:,} copies on a sheet is past the limit of {MAX_REPEATS:,}")
    return int(grid[1]), int(grid[2])
