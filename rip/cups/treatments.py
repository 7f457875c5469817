"""The options of `rip print` that a print dialog offers beyond the standard ones."""

from collections.abc import Callable, Mapping

from rip.core.job import is_on
from rip.core.values import frozen
from rip.profile import Profile

_OWN = "profile"


@frozen
class Treatment:
    """One keyword of `Job`, with a fixed list of its values."""

    field: str
    label: str
    choices: Mapping[str, str]  # Each value's label.
    default: Callable[[Profile], str | None]  # The profile's value. None if it is not on offer.
    in_queue: bool = True  # False if CUPS lays the page out too early for it to work.
    value: Callable[[str], object] = str  # The keyword's value for any choice but the default.

    def labels(self, default: str) -> dict[str, str]:
        """The choices, with the profile's own first if it is none of the usual ones."""
        own = {} if default in self.choices else {default: "As in the Profile"}
        return {**own, **self.choices}

    @property
    def keyword(self) -> str:
        """Its name in a PPD, such as `OutputIntent`."""
        return self.field.title().replace("_", "")

    @property
    def attribute(self) -> str:
        """Its name in IPP, such as `rip-output-intent`."""
        return f"rip-{self.field.replace('_', '-')}"


def _trap_width(profile: Profile) -> str | None:
    if profile.engine.inks != "CMYK":
        return None
    return "".join(profile.trapping.width.split()).lower() if profile.trapping else "off"


def _underbase(profile: Profile) -> str | None:
    if not profile.engine.spot_inks:
        return None
    return "on" if profile.underbase and profile.underbase.enabled else "off"


TREATMENTS = (
    Treatment(
        "edges",
        "Edge Treatment",
        {"on": "On", "off": "Off"},
        lambda profile: "on" if is_on(profile.screen.edges) else "off",
    ),
    Treatment(
        "enlarge",
        "Picture Enlargement",
        {"smooth": "Smooth", "nearest": "Nearest Pixel"},
        lambda profile: profile.screen.enlarge,
    ),
    Treatment(
        "output_intent",
        "PDF-X Output Intent",
        {"simulate": "Simulate", "ignore": "Ignore"},
        lambda profile: profile.color.output_intent if profile.engine.inks == "CMYK" else None,
    ),
    Treatment(
        "trap",
        "Trapping",
        {"off": "Off", **{f"{pt}pt": f"{pt} pt" for pt in (0.1, 0.25, 0.5, 1)}},
        _trap_width,
    ),
    Treatment(
        "spots",
        "Spot Colours",
        {"keep": "On Their Own Plates", "convert": "Convert to Process"},
        lambda profile: "keep" if profile.engine.spot_inks else None,
    ),
    Treatment(
        "underbase",
        "White Underbase",
        {"on": "On", "off": "Off"},
        _underbase,
        value=lambda choice: choice == "on",
    ),
    Treatment(
        "box",
        "PDF Page Box",
        {box: box.title() for box in ("auto", "media", "crop", "bleed", "trim")},
        lambda _: "auto",
        in_queue=False,
    ),
    Treatment(
        "repeat",
        "Step and Repeat",
        {"off": "Off", "fill": "Fill the Sheet"},
        lambda _: "off",
        in_queue=False,
    ),
)


def offered_treatments(profile: Profile) -> list[tuple[Treatment, str]]:
    """Those that suit the profile, each with its default."""
    defaults = [(each, each.default(profile)) for each in TREATMENTS]
    return [(each, name if name in each.choices else _OWN) for each, name in defaults if name]
