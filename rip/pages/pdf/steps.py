"""Leaves cutting lines and the other processing steps of ISO 19593-1 unprinted."""

from typing import Any

from rip.color.spot_fates import Fate, SpotFates
from rip.core.inks import ink_key
from rip.pages.pdf.document import Document
from rip.pages.pdf.preflight import preflight
from rip.pages.pdf.report import PreflightReport

_STEPS_THAT_ARE_INKS = ("White", "Varnish", "Primer")


def preflight_without_steps(
    document: Document, page: dict[str, Any], fates: SpotFates
) -> PreflightReport:
    """A step prints only if the job asks for one of its spot colours, or keeps it as an ink."""
    report = preflight(document, page, document.layers.showing(()), fates.is_dieline)
    shown, unwanted = set(), set[str]()
    for place, step in report.layers.steps.items():
        spots = preflight(document, page, document.layers.showing([place])).spots
        own = spots - report.spots - report.dropped_spots or {
            spot for spot in spots if ink_key(spot) == ink_key(step.group) or fates.is_dieline(spot)
        }
        is_ink = step.is_on and step.group in _STEPS_THAT_ARE_INKS
        wanted = {
            spot
            for spot in own
            if fates.is_asked_for(spot) or (is_ink and fates.route(spot).fate is Fate.KEEP)
        }
        if wanted:
            shown.add(place)
            unwanted |= own - wanted - report.spots
    if not shown:
        return report
    layers = document.layers.showing(shown)
    return preflight(
        document, page, layers, lambda spot: spot in unwanted or fates.is_dieline(spot)
    )


def left_out(report: PreflightReport) -> set[str]:
    """The steps and spot colours that the page would otherwise have printed, for a notice."""
    steps = report.layers.steps.items()
    hidden = (
        step for place, step in steps if step.is_on and place not in report.layers.shown_steps
    )
    return {step.label for step in hidden} | report.dropped_spots
