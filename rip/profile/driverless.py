"""Makes a profile from what an IPP printer says of itself, or fits a given profile to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, is_dataclass, replace
from typing import TYPE_CHECKING, Any, get_args

from rip.core.errors import Notify, OutputError, ignore
from rip.core.files import StrPath
from rip.core.job import ColorRasterType, Job, RasterType
from rip.core.media import Medium, medium_of_size, parse_medium
from rip.core.raster import Dpi
from rip.core.values import frozen
from rip.profile import Profile, load_profile
from rip.transports.ipp.capabilities import Capabilities, RasterSupport
from rip.transports.ipp.transport import RASTER_FORMATS

if TYPE_CHECKING:
    from rip.profile.edit import Draft

_COARSE_DPI = 400  # Up to here single pixels print reliably, and clustered dots are plain to see.
_COARSE_SCREEN = "blue-noise"


@frozen
class Fitting:
    """A profile, and the new values that make it suit one printer."""

    source: Profile
    changes: Mapping[tuple[str, ...], Any]  # By a key, or by a table and a key.

    @property
    def profile(self) -> Profile:
        profile = self.source
        for (*table, key), value in self.changes.items():
            if table:
                key, value = table[0], replace(getattr(profile, table[0]), **{key: value})
            profile = replace(profile, **{key: value})
        return profile

    def draft(self, path: StrPath) -> "Draft":
        """A copy of the profile's file with the changes made."""
        from rip.profile.edit import Draft

        draft = Draft(self.source, path)
        for keys, value in self.changes.items():
            draft.set(keys, _as_toml(value))
        return draft


def describe(printer: Capabilities, job: Job | None = None) -> Fitting:
    """A profile for the printer, with the screens, curves and colour of the shipped IPP ones."""
    takes_colour = any(
        _best(raster.types, ColorRasterType) or (printer.color and not raster.types)
        for raster in printer.rasters.values()
    )
    source = load_profile(
        "ipp-color" if takes_colour and printer.color is not False else "ipp-mono"
    )
    changes = dict(fit(source, printer, job).changes)
    media = [_medium_name(medium) for medium in printer.media.values()]
    changes["description",] = printer.model or source.description
    changes["engine", "media"] = _with_chosen_medium(media or source.engine.media, printer, job)
    changes["engine", "margins_mm"] = replace(source.engine.margins_mm, **printer.margins_mm)
    changes["engine", "duplex"] = printer.duplex
    changes.setdefault(("engine", "trays"), ())
    if min(changes.get(("engine", "resolution_dpi"), source.engine.resolution_dpi)) <= _COARSE_DPI:
        changes["screen", "default"] = _COARSE_SCREEN
    return Fitting(source, changes)


def draft_for(printer: Capabilities, path: StrPath, notify: Notify = ignore) -> "Draft":
    """The printer's profile as a file to keep and to calibrate."""
    fitting = describe(printer)
    draft = fitting.draft(path)
    heading = [
        f"Made from the attributes of {printer.uri}.",
        "[engine] and [device] are what the printer says of itself. The curves and the colour come",
        f"from the print model of {fitting.source.name}; `rip calibrate` replaces them with yours.",
    ]
    if dpi := fitting.changes.get(("engine", "resolution_dpi")):
        was = _spelled(fitting.source.engine.resolution_dpi)
        caveat = f"were made for {was} and no longer fit, as the printer takes {_spelled(dpi)}"
        heading.append(f"The curves {caveat}.")
        notify(f"the curves of {fitting.source.name} {caveat}; calibrate the new profile")
    draft.set_heading(heading)
    return draft


def fit(
    profile: Profile, printer: Capabilities, job: Job | None = None, notify: Notify = ignore
) -> Fitting:
    """Change what the printer dictates: format, raster type, resolution, back side and trays."""
    asked_format = job.format if job else None
    if (asked_format or profile.device.format) not in RASTER_FORMATS:
        return Fitting(profile, {})
    engine, device = profile.engine, profile.device
    rasters = {name: each for name, each in printer.rasters.items() if asked_format in (None, name)}
    if not rasters:
        wanted = {"pwg": "image/pwg-raster", "urf": "image/urf"}
        missing = wanted.get(asked_format or "") or " or ".join(wanted.values())
        listed = ", ".join(printer.formats)
        raise OutputError(f"{printer.uri}: the printer takes no {missing}, only {listed}")
    in_colour = engine.inks == "CMYK" and not (job and job.mono)

    def merit(name: str) -> tuple[bool, ...]:
        raster = rasters[name]
        usable = _best(raster.types, ColorRasterType if in_colour else RasterType)
        keeps_dpi = _nearest(raster, engine.resolution_dpi) == engine.resolution_dpi
        return bool(usable or not raster.types), keeps_dpi, name == device.format

    name = max(rasters, key=merit)
    raster = rasters[name]
    if raster.types and not _best(raster.types, RasterType):
        listed = ", ".join(raster.types)
        raise OutputError(
            f"{printer.uri}: the printer takes no raster type for dots, only {listed}"
        )
    changes: dict[tuple[str, ...], Any] = {
        ("device", "format"): name,
        ("device", "back_side"): raster.back_side or device.back_side,
        ("device", "raster_type"): _best(raster.types, RasterType) or device.raster_type,
    }
    colour_type = _best(raster.types, ColorRasterType)
    if in_colour and (printer.color is False or (raster.types and not colour_type)):
        notify(f"{printer.uri}: the printer has no colour, so the job prints in black")
        changes["engine", "composite_black"] = False
        changes["engine", "inks"] = "K"
    elif in_colour and colour_type and device.color_raster_type not in raster.types:
        changes["device", "color_raster_type"] = colour_type
    if (dpi := _nearest(raster, engine.resolution_dpi)) != engine.resolution_dpi:
        notify(
            f"{printer.uri}: the printer has no resolution of {_spelled(engine.resolution_dpi)}, "
            f"so it prints at {_spelled(dpi)}; the curves of {profile.name} no longer fit"
        )
        changes["engine", "resolution_dpi"] = dpi
    if printer.trays:
        changes["engine", "trays"] = tuple(dict.fromkeys(["auto", *printer.trays]))
    if (media := _with_chosen_medium(engine.media, printer, job)) != engine.media:
        changes["engine", "media"] = media
    return Fitting(profile, changes)


def _best(offered: Sequence[str], kinds: Any) -> str | None:
    """The first of our raster types, which stand in order of preference, that is on offer."""
    return next((kind for kind in get_args(kinds) if kind in offered), None)


def _nearest(raster: RasterSupport, dpi: Dpi) -> Dpi:
    """The nearest resolution by ratio. Square pixels come first, and the finer of two equals."""

    def distance(offered: tuple[int, int]) -> tuple[bool, bool, float, int]:
        ratio = round(abs(math.log(math.prod(offered) / math.prod(dpi))), 6)
        return offered != dpi, offered[0] != offered[1], ratio, -offered[0]

    across, down = min(raster.resolutions, key=distance) if raster.resolutions else dpi
    return float(across), float(down)


def _with_chosen_medium(
    media: Sequence[str], printer: Capabilities, job: Job | None
) -> tuple[str, ...]:
    """A job may name any size that the printer takes, custom sizes included."""
    if job and job.media:
        size_mm = parse_medium(job.media).size_mm
        if printer.name_of(size_mm) or printer.takes_custom_size(size_mm):
            media = [*media, job.media]
    return tuple(dict.fromkeys(media))


def _medium_name(medium: Medium) -> str:
    """As a profile names it. A tenth of a millimetre is what a PPD's names keep."""
    width_mm, height_mm = (round(side, 1) for side in medium.size_mm)
    return medium_of_size(medium.size_mm).name or f"{width_mm:g}x{height_mm:g}mm"


def _spelled(dpi: Dpi) -> str:
    return f"{dpi[0]:g} dpi" if dpi[0] == dpi[1] else f"{dpi[0]:g} × {dpi[1]:g} dpi"


def _as_toml(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        import tomlkit

        table = tomlkit.inline_table()
        table.update(asdict(value))
        return table
    if isinstance(value, tuple):
        return [int(each) if isinstance(each, float) else each for each in value]
    return value
