"""The screen and the curves that a chart goes through, and their record in its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self
from urllib.parse import quote, unquote

import numpy as np

from rip.calibration import columns, screens_chart
from rip.calibration.spots import spot_curve
from rip.calibration.table import DataTable, number
from rip.core.errors import InputError, Notify, ProfileError, ignore
from rip.core.files import StrPath
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile import Profile
from rip.profile.tables import Calibration
from rip.screens.catalog import load_screen
from rip.screens.file import Screen
from rip.screens.halftoner import ToneCurve

UNCORRECTED = (ToneCurve(),) * 4


@frozen
class Printing:
    """How a chart was printed. A reference and the readings that rip writes carry this."""

    screen: str | None = None  # None for the profile's own.
    curves: tuple[ToneCurve, ...] = UNCORRECTED  # For C, M, Y and K, then for any spot inks.

    @property
    def uncorrected(self) -> bool:
        return all(curve == ToneCurve() for curve in self.curves)

    @property
    def state(self) -> str:
        return "uncorrected" if self.uncorrected else "through the curves"

    def first(self, count: int) -> tuple[ToneCurve, ...]:
        """The curves of so many inks. An ink past the recorded ones has none."""
        return (*self.curves, *[ToneCurve()] * count)[:count]

    def matches(self, other: "Printing") -> bool:
        """Whether the curves are the same, but for rounding in a file."""
        amounts = np.linspace(0, 1, 201)[:, None].repeat(len(self.curves), axis=1)
        return np.allclose(self.coverages(amounts), other.coverages(amounts), atol=1e-4)

    def coverages(self, inks: Array) -> Array:
        """What the screen was given for (patch, ink) amounts."""
        pairs = zip(inks.T, self.first(inks.shape[1]), strict=True)
        return np.column_stack([np.interp(v, c.amounts, c.coverages) for v, c in pairs])

    def amounts(self, coverages: Array) -> Array:
        """The inverse of `coverages`."""
        pairs = zip(coverages.T, self.first(coverages.shape[1]), strict=True)
        amounts = np.column_stack([np.interp(v, c.coverages, c.amounts) for v, c in pairs])
        return np.where(coverages > 0, amounts, 0)

    def keywords(self) -> dict[str, str]:
        keywords = {"RIP_CURVES": "off" if self.uncorrected else "on"}
        if self.screen:
            keywords["RIP_SCREEN"] = quote(self.screen, errors="replace")
        for ink, curve in zip(_keys(len(self.curves) - 4), self.curves, strict=True):
            if curve != ToneCurve():
                points = np.column_stack([curve.amounts, curve.coverages]).ravel()
                keywords[f"RIP_CURVE_{ink}"] = " ".join(f"{100 * v:.6g}" for v in points)
        return keywords

    @classmethod
    def of(cls, table: DataTable) -> Self | None:
        if "RIP_CURVES" not in table.keywords:
            return None
        curves = []
        for ink in _keys(len(columns.spots(table))):
            stated = table.keywords.get(f"RIP_CURVE_{ink}", "0 0 100 100").split()
            values = np.array([number(value) / 100 for value in stated])
            points = values[: len(values) // 2 * 2].reshape(-1, 2)
            ends = [*values[:2], *values[-2:-1]] == [0, 0, 1] and 0 < values[-1] <= 1
            if not (ends and (np.diff(points, axis=0) >= 0).all()):
                raise InputError(f"{table.name}: RIP_CURVE_{ink} is not a curve from 0 to 100")
            curves.append(ToneCurve(*map(tuple, points.T.tolist())))
        return cls(unquote(table.keywords.get("RIP_SCREEN", "")) or None, tuple(curves))


def _keys(spot_count: int) -> list[str]:
    return [*CMYK, *(f"SPOT_{n + 1}" for n in range(spot_count))]


def ink_columns(spots: Sequence[Ink]) -> list[str]:
    """The names of the CGATS columns. A spot's own name is in a keyword: any text may be in it."""
    return [f"CMYK_{key}" if key in CMYK else key for key in _keys(len(spots))]


def spot_keywords(spots: Sequence[Ink]) -> dict[str, str]:
    return {f"RIP_SPOT_{n}": quote(spot, errors="replace") for n, spot in enumerate(spots, 1)}


def screen_names(
    profile: Profile,
    screen: StrPath | Screen | None,
    recorded: Printing | None = None,
    notify: Notify = ignore,
) -> dict[Ink, str]:
    """The name that each ink's curves stand under: as asked, as printed, or the profile's own."""
    inks, printed = profile.engine.ink_names, recorded.screen if recorded else None
    if printed == screens_chart.NAME:
        raise InputError(
            "these are readings of a screens chart: give them to `rip calibrate screen`"
        )
    if screen is None and printed:
        return dict.fromkeys(inks, printed)
    chosen = {ink: screen or profile.screen_for(ink) for ink in inks}
    names = {k: (s if isinstance(s, Screen) else load_screen(s)).name for k, s in chosen.items()}
    if printed and set(names.values()) != {printed}:
        notify(f"the chart was printed with the screen '{printed}', not with '{names['K']}'")
    return names


def printing_of(
    profile: Profile, names: dict[Ink, str], calibrated: bool = True, spots: Sequence[Ink] = ()
) -> Printing:
    """How a profile prints with these screens, through its curves or without them."""
    tables = [profile.curves.get(names.get(ink, "")) if calibrated else None for ink in CMYK]
    curves = [
        table.curve(ink) if table and getattr(table, ink) else ToneCurve()
        for ink, table in zip(CMYK, tables, strict=True)
    ]
    curves += [spot_curve(profile, ink, names["K"]) if calibrated else ToneCurve() for ink in spots]
    return Printing(names["K"] if len(set(names.values())) == 1 else None, tuple(curves))


def icc_of(profile: Profile, names: dict[Ink, str]) -> Path:
    """The ICC profile that a job with these screens is separated by."""
    icc = (
        profile.curves.get(names["C"], Calibration()).icc or profile.color.icc
        if "C" in names
        else None
    )
    if not icc:
        raise ProfileError(f"{profile.name}: it names no ICC profile")
    return profile.locate(icc)
