"""What a press adds to a job: spot plates, a white underbase and traps."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from rip.color.separator import Separator
from rip.color.spot_fates import MAX_SPOTS, Fate, SpotFates
from rip.core.errors import Notify, ProfileError, UsageError
from rip.core.inks import Ink, ink_key, spot_inks, spot_name
from rip.core.job import Job
from rip.core.lengths import trap_width_px
from rip.core.press_options import parse_spot_rules
from rip.core.raster import Sheet
from rip.layout.placer import PlacedPage
from rip.pipeline.bands import Stage
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.profile.press import Trapping, Underbase

if TYPE_CHECKING:
    from rip.pipeline.spot_router import SpotRouter
    from rip.pipeline.spot_screens import SpotScreens

PlateStages = Callable[[Screening, tuple[Ink, ...]], list[Stage]]
"""Gives the stages that screen those inks."""

PLATE_FORMATS = ("tiff", "press", "pdf")
"""The formats that carry any set of inks."""


class Press:
    """One job's press settings. A job that uses none of them imports none of their code."""

    def __init__(
        self, profile: Profile, job: Job, screening: Screening, separator: Separator, notify: Notify
    ) -> None:
        self._profile, self._job, self._notify = profile, job, cache(notify)
        self._screening, self._separator = screening, separator
        self._writes_plates = (job.format or profile.device.format) in PLATE_FORMATS
        self._admitted: dict[str, Ink] = {}
        self._met: set[str] = set()
        self.white, self.choke_px = _underbase(profile, job)
        self.trap_px, self._black_trap_px = _trap_widths(profile, job)
        self.fates = self._fates()
        if self.white and not self.fates.stations:
            raise ProfileError(
                f"{profile.name}: an underbase needs a spot ink, and this engine or format takes "
                "none; print with indigo-7 or film"
            )

    def _fates(self) -> SpotFates:
        profile, job = self._profile, self._job
        stated = profile.engine.spot_inks
        stations = (MAX_SPOTS if stated is None else stated) if self._writes_plates else 0
        keeps = job.spots == "keep" if job.spots else bool(stated and stations and not job.mono)
        rules = {ink_key(name): spot.fate for name, spot in profile.spots.items() if spot.fate}
        if job.spots:  # The job's choice outranks the profile's, except for drops and mappings.
            rules = {key: fate for key, fate in rules.items() if fate not in ("keep", "convert")}
        rules |= {ink_key(self.white): "keep"} if self.white else {}
        rules |= {key: fate for key, (_, fate) in parse_spot_rules(job.spot).items()}
        return SpotFates(
            default=Fate.KEEP if keeps else Fate.CONVERT,
            rules=rules,
            colours=frozenset(ink_key(name) for name, spot in profile.spots.items() if spot.lab),
            stations=stations,
            engine=profile.name if self._writes_plates else f"{profile.name} in this format",
        )

    @cached_property
    def router(self) -> "SpotRouter":
        from rip.pipeline.spot_router import SpotRouter

        return SpotRouter(self._profile, self.fates, self.white, self._separator, self._notify)

    @cached_property
    def _spot_screens(self) -> "SpotScreens":
        from rip.pipeline.spot_screens import SpotScreens

        return SpotScreens(self._profile, self._screening, self._job.raw, self._notify)

    def with_plates(self, placed: PlacedPage) -> PlacedPage:
        """The page on a sheet that has the inks which it needs."""
        self._met |= {ink_key(spot.name) for spot in placed.page.spots}
        if placed.page.spots or self.white:
            placed = replace(placed, sheet=self.router.with_spots(placed.page, placed.sheet))
        if self._writes_plates and not self._profile.engine.blank_plates:
            placed = self.router.without_blank_plates(placed)
        return placed

    def admit(self, sheet: Sheet, page_name: str) -> Sheet:
        """Count a side's spot inks against the stations, and spell them as earlier sides do."""
        if not sheet.spots:
            return sheet
        names = {ink: self._admitted.setdefault(ink_key(ink), ink) for ink in spot_inks(sheet.inks)}
        for ink, first in names.items():
            if ink != first:
                self._notify(f"the spot colours '{first}' and '{ink}' are taken for one ink")
        if self.fates.stations < MAX_SPOTS:  # A platesetter has no stations to fill.
            self.fates.check_count(page_name, self._admitted.values())
        spots = tuple(replace(spot, name=names[spot.name]) for spot in sheet.spots)
        return replace(sheet, inks=tuple(names.get(ink, ink) for ink in sheet.inks), spots=spots)

    def conclude(self) -> None:
        """Report each `--spot` rule that no page had a use for, since its name may be mistyped."""
        rules = parse_spot_rules(self._job.spot)
        self._met |= {ink_key(fate) for _, fate in rules.values()}
        for key, (name, _) in rules.items():
            if key not in self._met and self.fates.route(name).fate is Fate.KEEP:
                self._notify(f"--spot names '{name}', but no page has such a spot colour")

    def underbase(self, sheet: Sheet) -> Stage:
        from rip.pipeline.device_stages import underbase_stage

        assert self.white and self.choke_px
        return underbase_stage(sheet, self.white, self.choke_px)

    def trapping(self, sheet: Sheet) -> Stage:
        from rip.pipeline.device_stages import trap_stage

        assert self.trap_px
        return trap_stage(sheet, self.trap_px, self._black_trap_px, self._separator.settings)

    def plate_by_plate(self, sheet: Sheet, plate: PlateStages) -> Stage:
        return self._spot_screens.stage(sheet, plate)


def _underbase(profile: Profile, job: Job) -> tuple[Ink | None, tuple[int, int] | None]:
    """The white ink and its choke, if the job has an underbase."""
    table = profile.underbase or Underbase(enabled=False)
    if not (table.enabled and not job.raw if job.underbase is None else job.underbase):
        if job.choke is not None:
            raise UsageError("--choke shrinks an underbase: add --underbase")
        return None, None
    choke = table.choke if job.choke is None else job.choke
    return spot_name(table.ink), trap_width_px(choke, profile.engine.resolution_dpi, "choke")


def _trap_widths(profile: Profile, job: Job) -> tuple[tuple[int, int] | None, tuple[int, int]]:
    """For colours and for black. A width that the job gives holds for both."""
    table = profile.trapping or Trapping(width="off")
    if job.trap is not None or job.raw:
        table = Trapping(width=(job.trap or "off").strip().lower())
    if table.width == "off":
        return None, (0, 0)
    dpi = profile.engine.resolution_dpi
    width, black = (trap_width_px(w or table.width, dpi, "trap") for w in (None, table.black_width))
    return width if any(width) else None, black
