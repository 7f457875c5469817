"""Decides what becomes of each spot colour: a plate of its own, process inks, or nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import field
from enum import Enum

from rip.core.errors import ProfileError, UsageError
from rip.core.inks import CMYK, MAX_PLATES, Ink, ink_key, process_ink, spot_name
from rip.core.values import frozen

MAX_SPOTS = MAX_PLATES - len(CMYK)

_DIELINES = frozenset(
    ("cutcontour", "perfcutcontour", "thru-cut", "kiss-cut", "dieline", "die-line", "diecut")
)


class Fate(Enum):
    KEEP = "keep"
    CONVERT = "convert"
    DROP = "drop"


@frozen
class Route:
    """A spot colour's fate, and the ink that it ends up as: itself unless it is mapped."""

    fate: Fate
    ink: Ink


@frozen(kw_only=True)
class SpotFates:
    """One job's rules. The keys of `rules` and `colours` are `ink_key`s."""

    default: Fate = Fate.CONVERT
    rules: Mapping[str, str] = field(
        default_factory=dict
    )  # A fate's value, or the name of another ink.
    colours: frozenset[str] = frozenset()  # The spots whose colour the profile states.
    stations: int = 0  # How many spot inks the engine takes.
    engine: str = ""  # The profile's name, for messages.

    def route(self, name: str) -> Route:
        ink, seen = process_ink(name) or spot_name(name), set[str]()
        while ink not in CMYK:
            rule = self.rules.get(key := ink_key(ink))
            if rule is None or ink_key(rule) == key:
                return Route(Fate.DROP if key in _DIELINES else self.default, rule or ink)
            if rule.lower() in {fate.value for fate in Fate}:
                return Route(Fate(rule.lower()), ink)
            if key in seen:
                raise UsageError(f"the spot colour '{name}' is mapped to other inks in a circle")
            seen.add(key)
            ink = rule.upper() if rule.upper() in CMYK else process_ink(rule) or spot_name(rule)
        return Route(Fate.KEEP, ink)

    def is_asked_for(self, name: str) -> bool:
        """Whether a rule prints this spot, even if it only marks a cut or a crease."""
        return ink_key(name) in self.rules and self.route(name).fate is not Fate.DROP

    def is_dieline(self, name: str) -> bool:
        """Whether it has one of the usual names of a cutting line, and no rule prints it."""
        return ink_key(name) in _DIELINES and not self.is_asked_for(name)

    def needs_plane(self, name: str) -> bool:
        """False if a renderer may convert the colour itself, as the document defines it."""
        route = self.route(name)
        as_defined = route == Route(Fate.CONVERT, spot_name(name))
        return not as_defined or ink_key(name) in self.colours

    @property
    def may_need_planes(self) -> bool:
        """For a document whose spot colours are not known before it is rendered."""
        return self.default is not Fate.CONVERT or bool(self.rules or self.colours)

    def check_count(self, where: str, inks: Iterable[Ink]) -> None:
        """Refuse more spot inks than the engine takes."""
        names = list({ink_key(ink): ink for ink in inks}.values())
        if len(names) <= self.stations:
            return
        most = f"{self.engine} takes {self.stations or 'none'}"
        if self.stations == MAX_SPOTS:
            most = f"the limit is {MAX_PLATES} plates a side, {self.stations} of them spots"
        listed = ", ".join(names[:MAX_PLATES]) + (", …" if len(names) > MAX_PLATES else "")
        raise ProfileError(
            f"{where}: the job needs {len(names)} spot ink{'s' * (len(names) > 1)} ({listed}), "
            f'and {most}; use --spots convert, or --spot "NAME=convert" for some of them'
        )

    def check_page(self, where: str, names: Iterable[str]) -> None:
        """The same for the spot colours that a page names, before it is rendered."""
        routes = map(self.route, names)
        kept = (route.ink for route in routes if route.fate is Fate.KEEP)
        self.check_count(where, (ink for ink in kept if ink not in CMYK))
