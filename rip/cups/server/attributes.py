"""Describes a profile in IPP's printer attributes."""

from collections.abc import Iterator
from typing import Any

from rip.codecs.cups_raster.names import SIDES, pwg_name
from rip.codecs.ipp import Attribute, Operation, Tag
from rip.cups.ppd import contone_dpi, plain
from rip.cups.spooled import SCALINGS
from rip.cups.treatments import offered_treatments
from rip.profile import Profile
from rip.transports.ipp.transport import media_size

FORMATS = (
    "application/octet-stream",
    "application/pdf",
    "image/jpeg",
    "image/png",
    "image/pwg-raster",
    "image/urf",
)
COMPRESSIONS = ("none", "deflate", "gzip")
MAX_COPIES = 999
DOCUMENT_TIMEOUT_S = 300
"""How long a created job waits for its document."""

_PORTRAIT, _NORMAL_QUALITY, _NO_FINISHING = 3, 4, 3
_LEAST_SIDE_MM = 25.4
_NOMINAL_PAGES_PER_MINUTE = 20  # Required, and unknown to a profile.
_UNKNOWN_SUPPLY = (
    "index=1;class=supplyThatIsConsumed;type=toner;unit=percent;maxcapacity=100;level=-2;"
)


def choices(profile: Profile) -> dict[str, tuple[Tag, list[Any]]]:
    """The job attributes that take one of a list of values, the default first."""
    engine = profile.engine
    handling = [f"separate-documents-{each}-copies" for each in ("collated", "uncollated")]
    keywords = {
        "job-hold-until": ["no-hold"],
        "job-sheets": ["none"],
        "multiple-document-handling": handling,
        "output-bin": ["face-down"],
        "print-color-mode": [*["color"] * (engine.inks == "CMYK"), "monochrome", "auto"],
        "print-content-optimize": ["auto"],
        "print-rendering-intent": ["auto"],
        "print-scaling": list(SCALINGS),
        "sides": [*SIDES.values()] if engine.duplex else [SIDES[None]],
    }
    for treatment, default in offered_treatments(profile):
        keywords[treatment.attribute] = list(dict.fromkeys([default, *treatment.choices]))
    return {
        **{name: (Tag.KEYWORD, values) for name, values in keywords.items()},
        "finishings": (Tag.ENUM, [_NO_FINISHING]),
        "number-up": (Tag.INTEGER, [1]),
        "orientation-requested": (Tag.ENUM, [_PORTRAIT]),
        "print-quality": (Tag.ENUM, [_NORMAL_QUALITY]),
        "printer-resolution": (Tag.RESOLUTION, [contone_dpi(profile)]),
    }


def job_template(profile: Profile) -> Iterator[Attribute]:
    """What a job may ask for, and what it gets otherwise."""
    for name, (tag, values) in choices(profile).items():
        yield tag, f"{name}-default", values[0]
        yield tag, f"{name}-supported", values
    yield Tag.INTEGER, "copies-default", 1
    yield Tag.RANGE, "copies-supported", (1, MAX_COPIES)
    yield Tag.BOOLEAN, "page-ranges-supported", True
    yield from _media(profile)


def description(profile: Profile) -> Iterator[Attribute]:
    """What the printer is. Its state and its addresses are added for each request."""
    engine, model = profile.engine, plain(profile.name)
    colour = engine.inks == "CMYK"
    types = ["black_1", "black_8", "sgray_8", "srgb_8", *["srgb_16", "cmyk_8"] * colour]
    settable = [*choices(profile), "copies", "job-name", "media", "media-col", "page-ranges"]
    keywords = {
        "compression-supported": list(COMPRESSIONS),
        "identify-actions-default": "display",
        "identify-actions-supported": "display",
        "ipp-features-supported": "ipp-everywhere",
        "ipp-versions-supported": ["1.1", "2.0"],
        "job-creation-attributes-supported": sorted([*settable, "ipp-attribute-fidelity"]),
        "multiple-operation-time-out-action": "abort-job",
        "overrides-supported": ["document-number", "pages"],
        "pdl-override-supported": "attempted",
        "printer-get-attributes-supported": "document-format",
        "pwg-raster-document-sheet-back": "normal",
        "pwg-raster-document-type-supported": types,
        "urf-supported": urf_keywords(profile),
        "uri-authentication-supported": "none",
        "uri-security-supported": "none",
        "which-jobs-supported": ["all", "completed", "not-completed"],
    }
    texts = {
        "printer-device-id": f"MFG:rip;MDL:{model};CMD:PDF,PWGRaster,URF,JPEG;",
        "printer-location": "",
        "printer-make-and-model": f"rip {model}",
        "printer-organization": "",
        "printer-organizational-unit": "",
        "printer-supply-description": "Toner",
    }
    yield from ((Tag.KEYWORD, name, values) for name, values in keywords.items())
    yield from ((Tag.TEXT, name, text) for name, text in texts.items())
    yield from (
        (Tag.BOOLEAN, "color-supported", colour),
        (Tag.BOOLEAN, "job-ids-supported", True),
        (Tag.BOOLEAN, "multiple-document-jobs-supported", False),
        (Tag.BOOLEAN, "preferred-attributes-supported", False),
        (Tag.BOOLEAN, "printer-is-accepting-jobs", True),
        (Tag.CHARSET, "charset-configured", "utf-8"),
        (Tag.CHARSET, "charset-supported", ["us-ascii", "utf-8"]),
        (Tag.ENUM, "operations-supported", list(Operation)),
        (Tag.INTEGER, "multiple-operation-time-out", DOCUMENT_TIMEOUT_S),
        (Tag.INTEGER, "pages-per-minute", _NOMINAL_PAGES_PER_MINUTE),
        *[(Tag.INTEGER, "pages-per-minute-color", _NOMINAL_PAGES_PER_MINUTE)] * colour,
        (Tag.LANGUAGE, "generated-natural-language-supported", "en"),
        (Tag.LANGUAGE, "natural-language-configured", "en"),
        (Tag.MIME_TYPE, "document-format-default", FORMATS[0]),
        (Tag.MIME_TYPE, "document-format-supported", list(FORMATS)),
        (Tag.OCTETS, "printer-supply", _UNKNOWN_SUPPLY),
        (Tag.RESOLUTION, "pwg-raster-document-resolution-supported", contone_dpi(profile)),
        (Tag.UNKNOWN, "printer-geo-location", None),
    )


def urf_keywords(profile: Profile) -> list[str]:
    engine = profile.engine
    optional = ["SRGB24"] * (engine.inks == "CMYK") + ["DM1"] * engine.duplex
    return ["V1.4", "CP1", "W8", f"RS{min(contone_dpi(profile))}", *optional]


def _media(profile: Profile) -> Iterator[Attribute]:
    engine = profile.engine
    names = [pwg_name(medium) for medium in engine.sheets]
    sizes = [media_size(medium.size_mm) for medium in engine.sheets]
    margins: list[Attribute] = [
        (Tag.INTEGER, f"media-{edge}-margin", round(width_mm * 100))
        for edge, width_mm in vars(engine.margins_mm).items()
    ]
    collections = [
        ((Tag.COLLECTION, "media-size", size), (Tag.KEYWORD, "media-size-name", name), *margins)
        for name, size in zip(names, sizes, strict=True)
    ]
    if engine.max_sheet_mm:
        ends = {"min": (_LEAST_SIDE_MM, _LEAST_SIDE_MM), "max": engine.max_sheet_mm}
        names += [f"custom_{end}_{size[0]:g}x{size[1]:g}mm" for end, size in ends.items()]
        spans = zip(*map(media_size, ends.values()), strict=True)
        sizes.append(tuple((Tag.RANGE, least[1], (least[2], most[2])) for least, most in spans))
        collections.append(((Tag.COLLECTION, "media-size", sizes[-1]), *margins))
    members = ["media-size", "media-size-name", "media-source", "media-type"]
    yield from ((tag, f"{name}-supported", width) for tag, name, width in margins)
    yield from (
        (Tag.KEYWORD, "media-default", names[0]),
        (Tag.KEYWORD, "media-ready", names[0]),
        (Tag.KEYWORD, "media-supported", names),
        (Tag.COLLECTION, "media-size-supported", sizes),
        (Tag.COLLECTION, "media-col-default", collections[0]),
        (Tag.COLLECTION, "media-col-ready", collections[0]),
        (Tag.COLLECTION, "media-col-database", collections),
        (Tag.KEYWORD, "media-col-supported", [*members, *(name for _, name, _ in margins)]),
        (Tag.KEYWORD, "media-source-supported", list(engine.trays or ["auto"])),
        (Tag.KEYWORD, "media-type-supported", "auto"),
    )
