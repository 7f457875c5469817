"""Takes screens to other RIPs and to firmware, and brings threshold arrays in from elsewhere."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import numpy as np

from rip.core.errors import Notify, ScreenError, UsageError, ignore
from rip.core.files import StrPath, whole_file
from rip.core.inks import CMYK, Ink
from rip.core.plugins import resolve
from rip.screenlab.exchange.thresholds import MASK_NAMES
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
    notify: Notify = ignore,
) -> None:
    """Write a screen's thresholds, for every ink or for one. The suffix is the default format.

    Masks that one PNG or array cannot hold go into a file each: `masks-C.png` for `masks.png`.
    """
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
    inks = (ink,) if ink else _distinct_inks(screen)
    files = {Path(path): inks}
    if format in ("png", "npy") and len(inks) > 1 and "ranks" not in screen.arrays:
        files = {Path(path).with_stem(f"{Path(path).stem}-{each}"): (each,) for each in inks}
    write: Writer = resolve(f"{__name__}.{_WRITERS[format]}")
    with ExitStack() as stack:
        for name, held in files.items():
            content = write(screen, held, bits)
            file = stack.enter_context(whole_file(name))
            file.write(content.encode() if isinstance(content, str) else content)
    if len(files) > 1:
        names = ", ".join(name.name for name in files)
        notify(f"{path}: one file cannot hold the masks of {screen.name}, so they are in {names}")


def _distinct_inks(screen: Screen) -> tuple[Ink, ...]:
    if screen.kind != "mask":
        return CMYK
    first, *others = screen.masks()
    if all(np.array_equal(first, other) for other in others):
        return ("K",)
    return MASK_NAMES[: 1 + len(others)]
