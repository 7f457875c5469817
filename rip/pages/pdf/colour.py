"""Chooses the colour space in which a PDF page is composed."""

from rip.core.raster import Space
from rip.pages.composition import Composition
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.uses import Uses
from rip.pages.request import PageColor

_RGB = Uses.RGB | Uses.SRGB | Uses.MANAGED


def composition_for(
    report: PreflightReport, color: PageColor, output_intent: bytes | None
) -> Composition:
    """`output_intent` is the profile of the printing condition to simulate, if there is one."""
    uses = report.uses
    simulates = bool(output_intent and uses & (Uses.INKS | Uses.GREY | _RGB))
    # A mono job converts by lightness alone, which no intent changes.
    intents = frozenset(report.intents if uses & _RGB and not color.mono else ()) - {color.intent}
    if not simulates and not (intents and color.output_profile) and not _needs_cmyk(uses, color):
        return without_cmyk(report, color)
    converted = _RGB | Uses.RGB_GROUP | Uses.COLOUR_BLENDING | Uses.UNFIT_FOR_PDFIUM
    converted |= Uses.OVERPRINT  # Without colour management, Ghostscript forgets it.
    converted |= Uses.GREY if color.grey == "srgb" and not simulates else Uses.NOTHING
    profile = output_intent if simulates else _cmyk_profile(report, color)
    managed = bool(uses & converted or report.cmyk_profiles)
    return Composition(Space.CMYK, profile, simulates, intents, managed)


def without_cmyk(report: PreflightReport, color: PageColor) -> Composition:
    """Grey where that is enough, since it is a third of the work of RGB."""
    uses = report.uses
    grey_suffices = color.mono and not color.rgb_profile and not uses & Uses.BLENDING
    space = Space.GREY if grey_suffices or not uses & (_RGB | Uses.INKS) else Space.RGB
    return Composition(space, managed=bool(uses & (Uses.SRGB | Uses.MANAGED)))


def _needs_cmyk(uses: Uses, color: PageColor) -> bool:
    """Whether the page would come out wrong in sRGB."""
    if uses & Uses.INKS:
        return True
    if not color.output_profile:
        return False
    # The job's RGB profile would be laid over everything else in an RGB raster.
    if color.rgb_profile and uses & _RGB and uses & (Uses.GREY | Uses.SRGB | Uses.MANAGED):
        return True
    if color.mono:
        return False
    if color.grey == "ink" and uses & Uses.GREY and uses & _RGB:
        return True
    return bool(uses & (Uses.MANAGED | Uses.OVERPRINT))


def _cmyk_profile(report: PreflightReport, color: PageColor) -> bytes | None:
    """That of device CMYK. A page with none may be composed in the profile of its tagged CMYK."""
    if Uses.INKS not in report.uses:
        return None
    if color.has_device_link:
        return color.cmyk_profile
    untagged = Uses.DEVICE_CMYK | (Uses.GREY if color.grey == "ink" else Uses.NOTHING)
    if not report.default_cmyk and report.uses & untagged:
        return color.cmyk_profile
    if not report.default_cmyk and report.uses & _RGB and not report.spots:
        return None  # Another press's gamut would clip the RGB.
    profile = report.default_cmyk or max(report.cmyk_profiles, default=None)
    return None if not profile or color.same_inks(profile) else profile
