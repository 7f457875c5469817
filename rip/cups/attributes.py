"""Describes a profile in IPP's printer attributes, as `ippeveprinter` loads them from a file."""

from collections.abc import Iterator

from rip.codecs.cups_raster.names import SIDES, pwg_name
from rip.cups.ppd import contone_dpi, plain
from rip.profile import Profile

_PORTRAIT, _NORMAL_QUALITY, _NO_FINISHING = 3, 4, 3
_FORMATS = (
    "application/octet-stream",
    "application/pdf",
    "image/jpeg",
    "image/pwg-raster",
    "image/urf",
)
_MAX_COPIES = 999  # ippeveprinter refuses more.


def attributes_text(profile: Profile) -> str:
    return "".join(f"ATTR {line}\n" for line in (*_printer(profile), *_media(profile)))


def _printer(profile: Profile) -> Iterator[str]:
    engine, model = profile.engine, plain(profile.name)
    colour, (across, down) = engine.inks == "CMYK", contone_dpi(profile)
    resolution = f"{across}x{down}dpi"
    types = ["black_1", "black_8", "sgray_8", "srgb_8", *["srgb_16", "cmyk_8"] * colour]
    urf = ["V1.4", "CP1", "W8", f"RS{min(across, down)}", *["SRGB24"] * colour]
    yield from (
        f'text printer-make-and-model "rip {model}"',
        f'text printer-device-id "MFG:rip;MDL:{model};CMD:PWGRaster,URF;"',
        f"boolean color-supported {str(colour).lower()}",
        "integer pages-per-minute 20",
        *["integer pages-per-minute-color 20"] * colour,
        # Beside a file of attributes, ippeveprinter announces a list of its own: rasters alone.
        # It checks jobs against this one, whose capitals keep it from being a duplicate.
        f"mimeMediaType Document-Format-Supported {','.join(_FORMATS)}",
        'octetString printer-supply "index=1;class=supplyThatIsConsumed;type=toner;unit=percent;'
        'maxcapacity=100;level=-2;"',  # Which stands for an unknown level.
        "text printer-supply-description Toner",
        "keyword overrides-supported document-number,pages",
        "integer copies-default 1",
        f"rangeOfInteger copies-supported 1-{_MAX_COPIES}",
        "boolean page-ranges-supported true",
        "keyword multiple-document-handling-default separate-documents-collated-copies",
        f"resolution pwg-raster-document-resolution-supported {resolution}",
        f"keyword pwg-raster-document-type-supported {','.join(types)}",
        "keyword pwg-raster-document-sheet-back normal",
        f"keyword urf-supported {','.join(urf + ['DM1'] * engine.duplex)}",
    )
    for kind, name, choices in (
        ("keyword", "sides", [*SIDES.values()] if engine.duplex else [SIDES[None]]),
        ("keyword", "print-color-mode", [*["color"] * colour, "monochrome", "auto"]),
        ("keyword", "print-content-optimize", ["auto"]),
        ("keyword", "print-rendering-intent", ["auto"]),
        ("keyword", "output-bin", ["face-down"]),
        ("resolution", "printer-resolution", [resolution]),
        ("enum", "orientation-requested", [_PORTRAIT]),
        ("enum", "print-quality", [_NORMAL_QUALITY]),
        ("enum", "finishings", [_NO_FINISHING]),
    ):
        yield f"{kind} {name}-default {choices[0]}"
        yield f"{kind} {name}-supported {','.join(map(str, choices))}"


def _media(profile: Profile) -> Iterator[str]:
    engine = profile.engine
    names = [pwg_name(medium) for medium in engine.sheets]
    margins = {
        f"media-{edge}-margin": round(mm * 100) for edge, mm in vars(engine.margins_mm).items()
    }
    edges = " ".join(f"MEMBER integer {name} {width}" for name, width in margins.items())
    sizes = [
        f"{{ MEMBER integer x-dimension {round(medium.width_mm * 100)} "
        f"MEMBER integer y-dimension {round(medium.height_mm * 100)} }}"
        for medium in engine.sheets
    ]
    collections = [
        f"{{ MEMBER collection media-size {size} MEMBER keyword media-size-name {name} {edges} }}"
        for name, size in zip(names, sizes, strict=True)
    ]
    yield from (f"integer {name}-supported {width}" for name, width in margins.items())
    yield from (
        f"keyword media-default {names[0]}",
        f"keyword media-ready {names[0]}",
        f"keyword media-supported {','.join(names)}",
        f"collection media-size-supported {','.join(sizes)}",
        f"collection media-col-default {collections[0]}",
        f"collection media-col-ready {collections[0]}",
        f"collection media-col-database {','.join(collections)}",
        f"keyword media-source-supported {','.join(engine.trays or ['auto'])}",
        "keyword media-type-supported auto",
    )
