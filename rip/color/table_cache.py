"""Baked colour tables, cached between jobs under a key of everything that they depend on."""

import io
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from rip.color.settings import TableSettings
from rip.core import cie
from rip.core.errors import InputError, ProfileError
from rip.core.files import read_small
from rip.core.job import Intent
from rip.core.raster import Array
from rip.native.cache import cached, key_of

_ALIKE_DELTA_E = 40  # Newsprint is this near to coated paper, and cyan is far from magenta.


def table(
    settings: TableSettings, kind: Literal["grey", "rgb", "cmyk"], profile: bytes | None
) -> Array:
    """Ink amounts from 0 to 65,535 on a grid of the source's colours. No `profile` means sRGB."""

    def make() -> Array:
        from rip.color import bake

        baker = {"grey": bake.grey_table, "rgb": bake.rgb_table, "cmyk": bake.cmyk_table}[kind]
        return baker(settings, profile)

    return _stored(f"{kind}-{_key(settings, profile)}.npy", make)


def link_table(path: Path) -> Array:
    """The same for a device link."""

    def make() -> Array:
        from rip.color import device_link

        return device_link.link_table(path)

    return _stored(f"link-{key_of(_code_key(), read_small(path, InputError))}.npy", make)


def output_profile(
    settings: TableSettings, to_engine: Array | None, intents: frozenset[Intent]
) -> bytes:
    """See `composing.output_profile`."""

    def make() -> bytes:
        from rip.color import composing

        return composing.output_profile(settings, to_engine, intents)

    source = b"" if to_engine is None else to_engine.tobytes()
    return cached(f"separation-{key_of(_key(settings, source), *sorted(intents))}.icc", make)


def table_before(to_engine: Array, wanted: Array) -> Array:
    """The table which, followed by `to_engine`, does what `wanted` does."""

    def make() -> Array:
        from rip.color import composing

        return composing.before(to_engine, wanted.reshape(-1, 4) / 65535).reshape(wanted.shape)

    return _stored(f"before-{key_of(_code_key(), to_engine.tobytes(), wanted.tobytes())}.npy", make)


def alike(one: bytes, other: bytes) -> bool:
    """Whether two CMYK profiles describe much the same four inks."""

    def make() -> bytes:
        from rip.color import cms, icc

        try:
            difference = cms.to_lab(np.eye(4), one) - cms.to_lab(np.eye(4), other)
        except icc.UnusableProfile:
            return b""
        return b"alike" * bool(np.linalg.norm(difference, axis=1).max() < _ALIKE_DELTA_E)

    return bool(cached(f"alike-{key_of(_code_key(), one, other)}.txt", make))


def _stored(name: str, make: Callable[[], Array]) -> Array:
    def encoded() -> bytes:
        file = io.BytesIO()
        np.save(file, np.ascontiguousarray(np.rint(make() * 65535), np.uint16))
        return file.getvalue()

    return np.asarray(np.load(io.BytesIO(cached(name, encoded))))


def _key(settings: TableSettings, profile: bytes | None) -> str:
    """A file counts by its content, so a profile that is replaced in place gets new tables."""
    parts = (
        read_small(value, ProfileError) if isinstance(value, Path) else repr(value)
        for value in vars(settings).values()
    )
    return key_of(_code_key(), profile or b"", *parts)


@cache
def _code_key() -> str:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(cie.__file__)]
    return key_of(*(source.read_bytes() for source in sources))
