"""The `[model]` table of a profile: the parameters of the print model."""

from collections.abc import Mapping
from dataclasses import field
from itertools import combinations

from rip.core.errors import suggest
from rip.core.fields import check_fields
from rip.core.inks import CMYK
from rip.core.schema import SchemaError, require
from rip.core.values import frozen

Lab = tuple[float, float, float]
"""CIELAB under D50 for the 2° observer."""

_INK_SETS = ["".join(inks) for count in range(1, 5) for inks in combinations(CMYK, count)]
_RANGES = {
    "exposure_gain": (0.25, 8),
    "spot_um": (0, 200),
    "threshold": (0.05, 0.95),
    "softness": (0.01, 1),
    "noise": (0, 0.5),
    "noise_um": (0, 200),
    "scatter_um": (0, 300),
    "banding": (0, 0.5),
    "banding_period_mm": (0.1, 1000),
    "seed": (0, 2**32 - 1),
}


@frozen(kw_only=True)
class ModelParameters:
    """The print model's parameters, which say how the engine turns codes into ink on paper.

    Lengths are the σ of a Gaussian. Where one is None it follows the pixel's size, so that a
    profile without the table behaves like a laser engine of its own resolution.
    """

    exposure_gain: float = 1.0  # More exposure makes fatter dots.
    ink_exposure: Mapping[str, float] = field(default_factory=dict)  # A further factor, by ink.
    spot_um: float | None = None
    threshold: float = 0.42  # The exposure, as a share of a solid's, at which half the toner holds.
    softness: float | None = None  # The width of that step; None suits the engine's depth.
    noise: float = 0.12  # The relative standard deviation of the exposure.
    noise_um: float | None = None
    scatter_um: float = 42.33  # How far light spreads inside the paper.
    misregistration_um: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    banding: float = 0.0  # The relative amplitude of a ripple in exposure down the page.
    banding_period_mm: float = 2.0
    seed: int = 0
    paper_lab: Lab = (95.0, 0.0, -2.0)  # As in FOGRA39.
    solids_lab: Mapping[str, Lab] = field(default_factory=dict)  # By ink, or overprint: "CM".

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)
        for key, (low, high) in _RANGES.items():
            value = getattr(self, key)
            require(value is None or low <= value <= high, f"{key} must be from {low} to {high}")
        for key, names in (
            ("ink_exposure", list(CMYK)),
            ("misregistration_um", list(CMYK)),
            ("solids_lab", _INK_SETS),
        ):
            for name in getattr(self, key):
                if name not in names:
                    raise SchemaError(f"{key} cannot hold '{name}'; {suggest(name, names)}")
        for ink, factor in self.ink_exposure.items():
            require(0.25 <= factor <= 4, f"ink_exposure.{ink} must be from 0.25 to 4")
        for ink, shift_um in self.misregistration_um.items():
            within = max(map(abs, shift_um)) <= 2000
            require(within, f"misregistration_um.{ink} must be from -2000 to 2000")
        _check_colour("paper_lab", self.paper_lab, 100)
        for name, lab in self.solids_lab.items():
            _check_colour(f"solids_lab.{name}", lab, self.paper_lab[0])


def _check_colour(key: str, lab: Lab, lightest: float) -> None:
    real = 1 <= lab[0] <= lightest and max(map(abs, lab[1:])) <= 128
    require(real, f"{key} must be L* from 1 to {lightest:g}, then a* and b* from -128 to 128")
