"""The options of `rip print` that a print dialog offers beyond the standard ones."""

from collections.abc import Callable, Mapping

from rip.core.job import is_on
from rip.core.values import frozen
from rip.profile import Profile


@frozen
class Treatment:
    """One keyword of `Job`, with a fixed list of its values."""

    field: str
    label: str
    choices: Mapping[str, str]  # Each value's label.
    default: Callable[[Profile], str | None]  # The profile's value. None if it is not on offer.
    in_queue: bool = True  # False if CUPS lays the page out too early for it to work.

    @property
    def keyword(self) -> str:
        """Its name in a PPD, such as `OutputIntent`."""
        return self.field.title().replace("_", "")

    @property
    def attribute(self) -> str:
        """Its name in IPP, such as `rip-output-intent`."""
        return f"rip-{self.field.replace('_', '-')}"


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
)


def offered_treatments(profile: Profile) -> list[tuple[Treatment, str]]:
    """Those that suit the profile, each with its default."""
    return [(each, default) for each in TREATMENTS if (default := each.default(profile))]
