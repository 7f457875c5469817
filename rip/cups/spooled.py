"""Turns a spooler's job, with its options as text, into a `Job`."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any

from rip.codecs.cups_raster.names import PPD_MEDIA
from rip.core.errors import InputError, Notify
from rip.core.job import Job
from rip.core.values import frozen
from rip.cups.document import JobDocument
from rip.cups.options import DUPLEX_CHOICES, OWN_SCREEN, Offer, tray_choice
from rip.cups.treatments import offered_treatments
from rip.profile import Profile

SCALINGS = {"auto": "auto", "auto-fit": "auto", "fit": "fit", "fill": "fill", "none": "100%"}
"""What each value of IPP's `print-scaling` is to `--scale`."""

_MEDIA = {choice: ours for ours, choice in PPD_MEDIA.items()}
_TRUE = ("true", "yes", "on")

# What only CUPS's PDF filter does, each with the values that ask for nothing.
_PDF_FILTER_OPTIONS = {
    "number-up": ("1",),
    "page-set": ("all",),
    "outputorder": ("normal",),
    "page-border": ("none",),
    "booklet": ("off", "false"),
}


@frozen(kw_only=True)
class SpooledJob:
    """A job as the spooler hands it over."""

    ppd: str
    destination: str
    path: str | None = None
    user: str | None = None
    title: str | None = None
    copies: int = 1
    options: Mapping[str, str] = field(default_factory=dict)
    filtered: bool = False  # An earlier filter has done page ranges, scaling and a raster's copies.
    screen: str | None = None  # From the queue's owner, never from a job.


def job_for(
    spooled: SpooledJob, offer: Offer, profile: Profile, document: JobDocument, warn: Notify
) -> Job:
    def asked(keyword: str) -> str | None:
        return offer.asked(keyword, spooled.options, warn)

    def chosen(keyword: str) -> str | None:
        return asked(keyword) or offer.default(keyword)

    if document.is_empty and spooled.filtered:
        _explain_empty(spooled.options)

    # The spooler names all the copies even when an earlier filter has made them already.
    copies, collate = document.copies or spooled.copies, document.collate
    if document.is_raster and spooled.filtered:
        copies = document.copies or 1
    elif document.is_raster and spooled.copies > 1:
        copies, collate = spooled.copies, None
    if collate is None:
        collate = chosen("Collate") == "True"

    sides = asked("Duplex")
    duplex = DUPLEX_CHOICES.get(sides or offer.default("Duplex") or "None")
    if document.duplex and not sides and "Duplex" in offer.choices:
        duplex = document.duplex
    size = asked("PageSize") if document.is_raster else chosen("PageSize")
    slot, screen = chosen("InputSlot"), chosen("Screen")
    treatments: dict[str, Any] = {
        treatment.field: treatment.value(value)
        for treatment, default in offered_treatments(profile)
        if (value := chosen(treatment.keyword) or default) in treatment.choices and value != default
    }
    return Job(
        screen=spooled.screen if screen == OWN_SCREEN else screen,
        copies=copies,
        collate=collate,
        duplex=duplex,
        media=_MEDIA.get(size or "", size),
        tray=next((tray for tray in profile.engine.trays if tray_choice(tray) == slot), None),
        mono=chosen("ColorModel") == "Gray",
        title=spooled.title,
        user=spooled.user,
        **treatments,
        **({} if spooled.filtered else _page_options(spooled.options, warn)),
    )


def _page_options(options: Mapping[str, str], warn: Notify) -> dict[str, Any]:
    """What falls to us when the document has passed through no other filter."""
    for name, neutral in _PDF_FILTER_OPTIONS.items():
        if options.get(name, neutral[0]).lower() not in neutral:
            warn(f"{name}={options[name][:60]} is ignored: only a PDF in a CUPS queue can have it")

    def is_set(*names: str) -> bool:
        return any(options.get(name, "").lower() in _TRUE for name in names)

    scale = SCALINGS.get(options.get("print-scaling", "").lower(), "auto")
    if scale == "auto" and is_set("fit-to-page", "fitplot", "fill"):
        scale = "fill" if is_set("fill") else "fit"
    return {"pages": options.get("page-ranges"), "scale": scale, "mirror": is_set("mirror")}


def _explain_empty(options: Mapping[str, str]) -> None:
    """CUPS's PDF filter sends nothing at all when no page is left, or when it has failed."""
    names = [name for name in ("page-ranges", "page-set") if options.get(name, "all") != "all"]
    if selection := " with ".join(f"{name}={options[name][:60]}" for name in names):
        raise InputError(f"{selection} selects no page of the document")
    raise InputError("the document has no page, or an earlier filter could not read it")
