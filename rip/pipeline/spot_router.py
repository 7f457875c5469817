"""Chooses a page's plates, and sends each of its spot colours to a plate or into process inks."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from rip.color.ink import limiting_steps, to_black
from rip.color.overprint import at_depth_of, overprinted
from rip.color.separator import Separator
from rip.color.spot_fates import Fate, Route, SpotFates
from rip.core.errors import Notify
from rip.core.inks import CMYK, Ink, Lab, Spot, ink_key, spot_inks, spot_name
from rip.core.raster import Array, Band, Page, Sheet, Space, SpotPlane
from rip.core.rows import rows_in_a_piece
from rip.layout.orient import random_access
from rip.layout.placer import PlacedPage
from rip.profile import Profile
from rip.profile.press import SpotInk

_WHITE: Lab = (95.0, 0.0, -2.0)
_UNKNOWN_COLOUR: Lab = (50.0, 0.0, 0.0)
_WHITE_WORDS = frozenset(("white", "weiss", "blanc", "blanco", "bianco", "wit", "underbase"))
_RAMP = np.linspace(0, 1, 256)[:, None]


class SpotRouter:
    """Depends on no earlier page, so that a farm's workers make the same plates as one machine."""

    def __init__(
        self,
        profile: Profile,
        fates: SpotFates,
        white: Ink | None,
        separator: Separator,
        notify: Notify,
    ) -> None:
        self._table = {ink_key(name): (name, spot) for name, spot in profile.spots.items()}
        self._fates, self._white, self._separator, self._notify = fates, white, separator, notify
        self._matches: dict[Lab, Array] = {}

    def with_spots(self, page: Page, sheet: Sheet) -> Sheet:
        """The sheet with a plate for each spot that is kept. The underbase comes last."""
        self._report(page)
        kept: dict[str, Spot] = {}
        for plane in page.spots:
            route = self._fates.route(plane.name)
            if route.fate is Fate.KEEP and route.ink not in CMYK:
                kept.setdefault(ink_key(route.ink), self._spot(route.ink, page, plane))
        if self._white:
            own = kept.pop(ink_key(self._white), None)
            lab = self._entry(self._white).lab or _WHITE
            kept[ink_key(self._white)] = Spot(own.name if own else self._white, lab, opaque=True)
        names = [spot.name for spot in kept.values()]
        self._fates.check_count(page.name, names)
        return replace(sheet, inks=(*sheet.inks, *names), spots=tuple(kept.values()))

    def for_page(self, page: Page, sheet: Sheet) -> Callable[[Band], Band]:
        """From a band with the page's spot colours to one with the sheet's spot inks."""
        routes = [self._fates.route(plane.name) for plane in page.spots]
        kept = [ink_key(route.ink) if route.fate is Fate.KEEP else None for route in routes]
        sources = [
            [n for n, key in enumerate(kept) if key == ink_key(spot.name)] for spot in sheet.spots
        ]
        tints = [
            self._tints(route, page, plane) for route, plane in zip(routes, page.spots, strict=True)
        ]
        settings = self._separator.settings
        converts = any(each is not None for each in tints) and not settings.mono
        limiting = limiting_steps(settings.ink_limit, settings.coverages) if converts else []

        def run(band: Band) -> Band:
            samples = band.samples
            for plane, table in zip(band.spots, tints, strict=True):
                if table is not None and samples.size:
                    samples = overprinted(samples, plane, table)
            for step in limiting if samples.size else ():
                samples = step(samples)
            plates = (_merged([band.spots[n] for n in each], samples) for each in sources)
            return replace(band, samples=samples, spots=tuple(plates))

        return run

    def without_blank_plates(self, placed: PlacedPage) -> PlacedPage:
        """The page without the inks that it does not use. This may read all its rows."""
        page, sheet = random_access(placed.page), placed.sheet
        separate, route = self._separator.for_page(page), self.for_page(page, sheet)
        blank = {ink for ink in sheet.inks if ink_key(ink) != ink_key(self._white or "")}
        height = rows_in_a_piece(4 * page.width_px)
        for top in range(0, page.height_px, height):
            bottom = min(top + height, page.height_px)
            spots = tuple(spot.amounts.read(top, bottom) for spot in page.spots)
            band = Band.at_device_resolution(top, separate(page.read(top, bottom)))
            band = route(replace(band, spots=spots))
            inked = band.samples.max(axis=0).max(axis=0)
            planes = zip(sheet.spots, band.spots, strict=True)
            blank -= {spot.name for spot, plane in planes if spot.name in blank and plane.any()}
            blank -= {ink for ink, most in zip(CMYK[-len(inked) :], inked, strict=True) if most}
            if not blank:
                break
        inks = tuple(ink for ink in sheet.inks if ink not in blank) or ("K",)
        used = tuple(spot for spot in sheet.spots if spot.name not in blank)
        return replace(placed, page=page, sheet=replace(sheet, inks=inks, spots=used))

    def _entry(self, ink: Ink) -> SpotInk:
        return self._table.get(ink_key(ink), (ink, SpotInk()))[1]

    def _defining(self, ink: Ink, page: Page, plane: SpotPlane) -> SpotPlane:
        """A colour that is mapped to another takes that one's definition, if the page has it."""
        return next((each for each in page.spots if ink_key(each.name) == ink_key(ink)), plane)

    def _spot(self, ink: Ink, page: Page, plane: SpotPlane) -> Spot:
        entry, plane = self._entry(ink), self._defining(ink, page, plane)
        # Designers show white ink in some other colour, so its name says more than its definition.
        words = "".join(c if c.isalpha() else " " for c in ink.casefold()).split()
        white = not _WHITE_WORDS.isdisjoint(words)
        lab = entry.lab or (_WHITE if white else plane.lab)
        if not lab and plane.cmyk:
            from rip.color.spot_colours import lab_of

            profile = page.icc if page.space is Space.CMYK else None
            lab = lab_of(plane.cmyk, profile, self._separator.settings.for_tables)
        return Spot(ink, lab or _UNKNOWN_COLOUR, white if entry.opaque is None else entry.opaque)

    def _tints(self, route: Route, page: Page, plane: SpotPlane) -> Array | None:
        """The process inks for each of 256 amounts, or None for a spot that stays out of them."""
        settings = self._separator.settings
        if route.ink in CMYK:
            solid = np.array(CMYK) == route.ink
        elif route.fate is not Fate.CONVERT:
            return None
        elif lab := self._entry(route.ink).lab or self._defining(route.ink, page, plane).lab:
            solid = self._match(lab)
        elif cmyk := self._defining(route.ink, page, plane).cmyk:
            profile = page.icc if page.space is Space.CMYK else None
            like = replace(page, space=Space.CMYK, icc=profile, bilevel=False)
            return np.asarray(self._separator.for_page(like)(_sixteen_bits(cmyk))[0] / 65535)
        else:
            return None
        tints = _sixteen_bits(solid)
        return np.asarray((to_black(tints) if settings.mono else tints)[0] / 65535)

    def _match(self, lab: Lab) -> Array:
        if lab not in self._matches:
            from rip.color.spot_colours import process_match

            self._matches[lab] = process_match(lab, self._separator.settings.for_tables)
        return self._matches[lab]

    def _report(self, page: Page) -> None:
        spellings: dict[str, str] = {}
        told: dict[str, list[str]] = {}
        for plane in page.spots:
            name, route = spot_name(plane.name), self._fates.route(plane.name)
            if (first := spellings.setdefault(ink_key(name), name)) != name:
                self._notify(f"the spot colours '{first}' and '{name}' are taken for one ink")
            elif self._fates.is_dieline(name):
                told.setdefault("cutting lines are not printed", []).append(name)
            elif route.fate is Fate.CONVERT and spot_inks([route.ink]):
                defined = self._defining(route.ink, page, plane)
                known = self._entry(route.ink).lab or defined.lab or defined.cmyk
                converted = "spot colours are converted to process inks"
                left_out = "spot or extra channels are left out"
                told.setdefault(converted if known else left_out, []).append(name)
        file = page.name.partition(", page ")[0]
        for what, names in told.items():
            self._notify(f"{file}: {what}: {', '.join(sorted(names))}")


def _sixteen_bits(solid: "Array | tuple[float, ...]") -> Array:
    """One row of 256 tints of a CMYK solid."""
    return np.rint(_RAMP * solid * 65535).astype(np.uint16)[None]


def _merged(planes: list[Array], samples: Array) -> Array:
    if not planes:
        return np.zeros((*samples.shape[:2], 1), np.uint8)
    return reduce(lambda a, b: np.maximum(a, at_depth_of(b, a)), planes)
