"""Describes a profile to CUPS and to print dialogs, as a PPD 4.3 file."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import quote

from rip import __version__
from rip.codecs.cups_raster.header import SPACE_CODES
from rip.codecs.cups_raster.names import MEDIA_POSITIONS, mime_type, ppd_name
from rip.core import paths
from rip.core.errors import ProfileError, ScreenError, UsageError, suggest
from rip.core.raster import MM_PER_INCH, PT_PER_INCH
from rip.cups.filter import RASTER_TYPES
from rip.cups.options import OWN_SCREEN, PPD_VERSION, tray_choice
from rip.cups.treatments import offered_treatments
from rip.profile import Profile
from rip.screens.catalog import all_screens, prepare
from rip.screens.halftoner import Setup

FILTER = "rip-filter"

Choices = Mapping[str, tuple[str, str]]
"""By each choice's keyword, its label and what it tells `setpagedevice`."""

_KEYWORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9._+-]{0,39}")
_MAX_LINE = 255
_LEAST_SIDE_PT = 72
_CONTONE_DPI = 600
# With no margin at all, CUPS takes the printer for borderless and crops a page that is too large.
_TOKEN_MARGIN_MM = 0.004
_SIDES = {
    "None": ("Off", "/Duplex false"),
    "DuplexNoTumble": ("Long Edge", "/Duplex true/Tumble false"),
    "DuplexTumble": ("Short Edge", "/Duplex true/Tumble true"),
}


def offered_screens(profile: Profile, only: Sequence[str] = ()) -> list[str]:
    """The named screens that can drive the engine without being designed first."""
    engine = profile.engine
    setup = Setup(engine.ink_names, engine.resolution_dpi, engine.depth, (), engine.level_tones)
    names = []
    for screen in all_screens():
        if screen.dpi in (None, setup.dpi) and _KEYWORD.fullmatch(screen.name):
            try:
                prepare(screen, setup)
            except ScreenError:
                continue
            names.append(screen.name)
    for name in set(only) - set(names):
        raise UsageError(f"{profile.name} cannot offer the screen '{name}': {suggest(name, names)}")
    return list(dict.fromkeys(only or names))


def contone_dpi(profile: Profile) -> tuple[int, int]:
    """The whole-number resolution at which CUPS's filters should render contone pages."""
    across, down = profile.engine.resolution_dpi
    whole = across == round(across) and down == round(down)
    return (round(across), round(down)) if whole else (_CONTONE_DPI, _CONTONE_DPI)


def plain(text: str, most: int = 60) -> str:
    """Sanitise untrusted text, so that it cannot end a quoted string, a label or a line."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^A-Za-z0-9.+-]", " ", letters).split())[:most].strip() or "printer"


def ppd_text(
    profile: Profile,
    screens: Sequence[str],
    settings: Mapping[str, str] | None = None,
    *,
    for_queue: bool = True,
) -> str:
    """The PPD. `settings` are further keywords for the filter, or replace `RipProfile`."""
    shipped = profile.path.parent == paths.shipped().absolute()
    ours = {
        "RipVersion": str(PPD_VERSION),
        "RipProfile": profile.name if shipped else str(profile.path),
        **(settings or {}),
    }
    lines = list(_identity(profile))
    for keyword, value in ours.items():
        lines.append(f'*{keyword}: "{quote(os.fsencode(value))}"')
        if len(lines[-1]) > _MAX_LINE:
            raise ProfileError(f"{value}: this path is too long for a PPD")
    lines += [*_media(profile), *_options(profile, screens), *_treatments(profile, for_queue)]
    lines += ["*DefaultFont: Courier", '*Font Courier: Standard "(002.004S)" Standard ROM']
    return "\n".join(lines) + "\n"


def _identity(profile: Profile) -> Iterator[str]:
    name, colour = plain(profile.name, 27), profile.engine.inks == "CMYK"
    version = re.sub(r"[^0-9.].*", "", __version__).rstrip(".")
    yield from (
        '*PPD-Adobe: "4.3"',
        '*FormatVersion: "4.3"',
        f'*FileVersion: "{version}"',
        "*LanguageVersion: English",
        "*LanguageEncoding: ISOLatin1",
        '*PCFileName: "RIP.PPD"',
        '*Manufacturer: "rip"',
        f'*Product: "(rip {name})"',
        f'*ModelName: "rip {name}"',
        f'*ShortNickName: "rip {name}"',
        f'*NickName: "rip {name}, {version}"',
        '*PSVersion: "(3010.000) 0"',
        '*LanguageLevel: "3"',
        f"*ColorDevice: {colour}",
        f"*DefaultColorSpace: {'RGB' if colour else 'Gray'}",
        "*FileSystem: False",
        '*Throughput: "1"',
        "*LandscapeOrientation: Plus90",
        "*TTRasterizer: Type42",
        "*cupsVersion: 2.2",
        "*cupsBackSide: Normal",
        "*cupsManualCopies: False",
        "*% The filter makes the copies. Without this, the IPP backend asks for them again.",
        "*cupsMaxCopies: 1",
    )
    for source in ("application/vnd.cups-pdf", *RASTER_TYPES):
        yield f'*cupsFilter2: "{source} {mime_type(profile.device.format)} 0 {FILTER}"'


def _media(profile: Profile) -> Iterator[str]:
    engine = profile.engine
    margins = engine.margins_mm
    if not any(vars(margins).values()):
        margins = replace(margins, right=_TOKEN_MARGIN_MM)
    sizes = {ppd_name(medium): medium.size_mm for medium in engine.sheets}
    default = next(iter(sizes))
    choices = {
        name: (name, f"/PageSize[{_pt(*size)}]/ImagingBBox null") for name, size in sizes.items()
    }
    for keyword in ("PageSize", "PageRegion"):
        yield from _option(keyword, "Media Size", choices, default)
    yield f"*DefaultImageableArea: {default}"
    for name, (width_mm, height_mm) in sizes.items():
        box = _pt(margins.left, margins.bottom, width_mm - margins.right, height_mm - margins.top)
        yield f'*ImageableArea {name}/{name}: "{box}"'
    yield f"*DefaultPaperDimension: {default}"
    for name, size in sizes.items():
        yield f'*PaperDimension {name}/{name}: "{_pt(*size)}"'
    if engine.max_sheet_mm:
        width, height = _pt(*engine.max_sheet_mm).split()
        yield from (
            f'*MaxMediaWidth: "{width}"',
            f'*MaxMediaHeight: "{height}"',
            f"*HWMargins: {_pt(margins.left, margins.bottom, margins.right, margins.top)}",
            '*CustomPageSize True: "pop pop pop <</PageSize[5 -2 roll]/ImagingBBox null>>'
            'setpagedevice"',
            f"*ParamCustomPageSize Width: 1 points {_LEAST_SIDE_PT} {width}",
            f"*ParamCustomPageSize Height: 2 points {_LEAST_SIDE_PT} {height}",
            "*ParamCustomPageSize WidthOffset: 3 points 0 0",
            "*ParamCustomPageSize HeightOffset: 4 points 0 0",
            "*ParamCustomPageSize Orientation: 5 int 0 0",
        )


def _options(profile: Profile, screens: Sequence[str]) -> Iterator[str]:
    engine = profile.engine
    across, down = contone_dpi(profile)
    name = f"{across}dpi" if across == down else f"{across}x{down}dpi"
    yield from _option(
        "Resolution", "Resolution", {name: (name, f"/HWResolution[{across} {down}]")}
    )

    modes = {"RGB": ("Colour", "sRGB")} if engine.inks == "CMYK" else {}
    modes["Gray"] = ("Black and White", "sGray")
    code = "/cupsColorSpace {}/cupsColorOrder 0/cupsBitsPerColor 8"
    colours = {
        key: (label, code.format(SPACE_CODES[space])) for key, (label, space) in modes.items()
    }
    yield from _option("ColorModel", "Colour Mode", colours)

    if engine.duplex:
        yield from _option("Duplex", "Two-Sided", _SIDES)
    if engine.trays:
        slots = {
            tray_choice(tray): (
                plain(tray, 30).title(),
                f"/MediaPosition {MEDIA_POSITIONS.get(tray, 0)}",
            )
            for tray in engine.trays
        }
        yield from _option("InputSlot", "Tray", slots)
    orders = {"False": ("Off", "/Collate false"), "True": ("On", "/Collate true")}
    yield from _option("Collate", "Collate", orders, kind="Boolean")

    named = {screen: (screen, "") for screen in screens}
    own = {profile.screen_for(ink) for ink in engine.ink_names}
    if len(own) == 1 and (default := str(own.pop())) in named:
        yield from _option("Screen", "Screen", named, default)
    else:
        yield from _option("Screen", "Screen", {OWN_SCREEN: ("As in the Profile", "")} | named)


def _treatments(profile: Profile, for_queue: bool) -> Iterator[str]:
    for treatment, default in offered_treatments(profile):
        if treatment.in_queue or not for_queue:
            choices = {value: (label, "") for value, label in treatment.labels(default).items()}
            yield from _option(treatment.keyword, treatment.label, choices, default)


def _option(
    keyword: str, label: str, choices: Choices, default: str | None = None, kind: str = "PickOne"
) -> Iterator[str]:
    yield f"*OpenUI *{keyword}/{label}: {kind}"
    yield f"*OrderDependency: 10 AnySetup *{keyword}"
    yield f"*Default{keyword}: {default or next(iter(choices))}"
    for choice, (text, code) in choices.items():
        program = f"<<{code}>>setpagedevice" if code else ""
        yield f'*{keyword} {choice}/{text}: "{program}"'
    yield f"*CloseUI: *{keyword}"


def _pt(*lengths_mm: float) -> str:
    return " ".join(f"{round(length * PT_PER_INCH / MM_PER_INCH, 2):g}" for length in lengths_mm)
