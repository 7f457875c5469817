"""Takes screens to other RIPs and to firmware, and brings threshold arrays in from elsewhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from rip.core.errors import ScreenError, UsageError
from rip.core.files import StrPath, write_whole
from rip.core.inks import CMYK, Ink
from rip.core.plugins import resolve
from rip.screens.file import Screen

Format = Literal["ps", "png", "tiff", "npy", "c"]
Writer = Callable[[Screen, tuple[Ink, ...], int | None], bytes | str]
"""Takes a screen, the inks to write (a lone one serves all) and the bits a value, if chosen."""

_WRITERS = {
    "ps": "postscript:as_postscript",
    "png": "images:as_png",
    "tiff": "images:as_tiff",
    "npy": "images:as_npy",
    "c": "c_source:as_c",
}
_OTHER_SUFFIXES = {"tif": "tiff", "h": "c"}
_WHY_NOT = {
    "tiles": "its tiles never repeat; --format c writes them with their layout",
    "table": "it holds codes of several levels; --format c writes them",
}


def export_screen(
    screen: Screen,
    path: StrPath,
    format: str | None = None,
    *,
    ink: Ink | None = None,
    bits: int | None = None,
) -> None:
    """Write a screen's thresholds, for every ink or for one. The suffix is the default format."""
    suffix = Path(path).suffix.lower().lstrip(".")
    format = format or _OTHER_SUFFIXES.get(suffix, suffix)
    if format not in _WRITERS:
        raise UsageError(f"{path}: name its format with --format {'|'.join(_WRITERS)}")
    if bits not in (None, 8, 16):
        raise UsageError(f"thresholds have 8 or 16 bits, not {bits}")
    if screen.kind != "mask" and not (format == "c" and screen.kind in _WHY_NOT):
        why = _WHY_NOT.get(screen.kind, "its dots depend on the pixels around them")
        raise ScreenError(f"{screen.name} cannot be exported as a threshold array: {why}")
    if ink and screen.kind != "mask":
        raise UsageError(f"{screen.name} is exported for all inks at once: drop --ink")
    alike = screen.kind == "mask" and all((screen.ranks(k) == screen.ranks()).all() for k in CMYK)
    write: Writer = resolve(f"{__name__}.{_WRITERS[format]}")
    write_whole(path, write(screen, (ink or "K",) if ink or alike else CMYK, bits))
