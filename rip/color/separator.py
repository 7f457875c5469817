"""Chooses, for each page, the conversion from its samples to ink amounts."""

from contextlib import suppress
from functools import cache, lru_cache, partial

import numpy as np

from rip.color import icc, table_cache
from rip.color.ink import limiting_steps, to_black
from rip.color.settings import ColorSettings
from rip.color.table import Step, through_curve, through_grid
from rip.core.errors import InputError, Notify, ProfileError
from rip.core.files import read_small
from rip.core.job import Intent
from rip.core.raster import Array, Page, Space


class Separator:
    """Converts one job's pages. Tables are baked on first use and cached between jobs."""

    def __init__(self, settings: ColorSettings, notify: Notify) -> None:
        self.settings, self._notify = settings, cache(notify)
        self._limiting = limiting_steps(settings.ink_limit, settings.coverages)
        self._table = lru_cache(8)(partial(table_cache.table, settings.for_tables))
        given = settings.input_profile
        if given is not None and icc.space_of(given) is None:
            raise InputError(f"{settings.input_profile_name}: not a grey, RGB or CMYK ICC profile")
        link = settings.device_link
        self._link = table_cache.link_table(link) if link else None

    def input_profile(self, space: Space) -> bytes | None:
        """The job's own source profile, if it is for that space."""
        given = self.settings.input_profile
        return given if given and icc.space_of(given) is space else None

    def same_inks(self, profile: bytes) -> bool:
        """Whether CMYK with that profile is taken for the engine's own inks."""
        return self._device_profile() in (b"", profile)

    def as_output_profile(
        self, composed_in: bytes | None = None, intents: frozenset[Intent] = frozenset()
    ) -> bytes:
        """The separation as an ICC profile, for a renderer that composes a page in that CMYK."""
        to_engine = self._to_engine(composed_in)
        return table_cache.output_profile(self.settings.for_tables, to_engine, intents)

    def cmyk_table(self, source: bytes, composed_in: bytes | None) -> Array | None:
        """For the same renderer, the table for CMYK of another profile.

        None if it needs no table, or if its inks are so unlike the page's that none may stay pure.
        """
        if composed_in and self._link is None and not table_cache.alike(source, composed_in):
            return None
        wanted, to_engine = self._to_engine(source), self._to_engine(composed_in)
        if self._link is not None or source == composed_in or to_engine is None:
            return wanted if to_engine is None else None
        if wanted is None:
            nodes = np.indices(to_engine.shape[:4]) * 65535 // (len(to_engine) - 1)
            wanted = np.moveaxis(nodes, 0, -1).astype(np.uint16)
        return table_cache.table_before(to_engine, wanted)

    def _to_engine(self, profile: bytes | None) -> Array | None:
        """The table that a rendered page goes through if it is tagged with that profile."""
        if profile and self._link is not None:
            return self._link
        with suppress(icc.UnusableProfile):  # `for_page` reports it.
            return None if not profile or self.same_inks(profile) else self._table("cmyk", profile)
        return None

    def for_page(self, page: Page) -> Step:
        """The function from a page's rows to (row, column, ink) amounts; a lone ink is K."""
        profile = self._source_profile(page)
        try:
            steps = self._steps(page, profile)
        except icc.UnusableProfile:
            if profile == self.settings.input_profile:
                raise InputError(
                    f"{self.settings.input_profile_name}: damaged ICC profile"
                ) from None
            self._notify(f"{page.name}: its ICC profile is damaged; {_default(page.space)}")
            steps = self._steps(page, None)

        def separate(samples: Array) -> Array:
            for step in steps if samples.size else ():
                samples = step(samples)
            return samples if samples.size else samples[..., :1]

        return separate

    def _source_profile(self, page: Page) -> bytes | None:
        settings = self.settings
        space = Space.GREY if page.space is Space.BLACK else page.space
        if settings.raw or page.bilevel:
            return None
        if page.separated:  # A renderer composed it in this space; None is the engine's own.
            return page.icc
        if given := self.input_profile(space):
            return given
        if settings.input_profile:
            name = settings.input_profile_name
            self._notify(f"{name}: not a profile for {_name(space)}, so those pages do not use it")
        if page.icc and (tagged := icc.space_of(page.icc)) is not space:
            fault = f"for {_name(tagged)}, not {_name(space)}" if tagged else "damaged"
            self._notify(f"{page.name}: its ICC profile is {fault}; {_default(space)}")
            return None
        return page.icc or None

    def _steps(self, page: Page, profile: bytes | None) -> list[Step]:
        settings, space = self.settings, page.space
        if space.channels == 1:
            return self._grey_steps(page, profile)
        if settings.raw and (settings.mono or space is Space.RGB):
            self._notify(
                f"{_name(space)} is not this engine's ink: --raw converts it by arithmetic"
            )
        steps: list[Step] = []
        if space is Space.RGB and (profile or not settings.mono):
            steps.append(through_grid(self._table("rgb", profile)))
        elif space is Space.CMYK and self._link is not None:
            in_engine_inks = page.bilevel or (page.separated and not profile)
            steps += [] if in_engine_inks else [through_grid(self._link)]
        elif space is Space.CMYK and profile and not self.same_inks(profile):
            steps.append(through_grid(self._table("cmyk", profile)))
        if settings.mono:
            steps.append(to_black)
        elif not page.bilevel:
            steps += self._limiting
        return steps

    def _grey_steps(self, page: Page, profile: bytes | None) -> list[Step]:
        settings = self.settings
        managed = settings.device_profile and settings.grey == "srgb" and not page.bilevel
        if not (profile or managed):
            return [] if page.space is Space.BLACK else [_inverted]
        black = self._table("grey", profile)
        return [through_curve(black[::-1] if page.space is Space.BLACK else black)]

    def _device_profile(self) -> bytes:
        path = self.settings.device_profile
        return read_small(path, ProfileError) if path else b""


def _inverted(samples: Array) -> Array:
    return np.invert(samples, out=samples if samples.flags.writeable else None)


def _name(space: Space) -> str:
    return "grey" if space.channels == 1 else space.name


def _default(space: Space) -> str:
    taken = {Space.CMYK: "the engine's own inks", Space.RGB: "sRGB"}.get(space, "plain grey")
    return f"the page is taken as {taken}"
