"""Looks for the optional parts that rip can use."""

import platform
from importlib import metadata

from rip import __version__
from rip.core import paths
from rip.core.machine import find_program, usable_cores
from rip.core.values import frozen
from rip.devices import FORMATS
from rip.native import cache, target
from rip.pages import ghostscript
from rip.screens.catalog import KINDS
from rip.transports import SCHEMES


@frozen
class Finding:
    part: str
    found: str | None
    adds: str = ""


def examine() -> list[Finding]:
    system = f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    processor = f"{target.vector_bits()} bits ({target.processor()[0]}), {usable_cores()} cores"
    folder = cache.writable_folder()
    plugged_in = [name for each in (KINDS, FORMATS, SCHEMES) for name in each.plugged_in()]
    return [
        Finding("rip", f"{__version__} on {system}"),
        Finding("Vector width", processor),
        Finding(
            "Cache",
            str(folder) if folder else None,
            "a quick start: every job compiles its kernels. Set RIP_CACHE_DIR to a private folder",
        ),
        Finding("Config folder", str(paths.user_config())),
        _ghostscript(),
        Finding("Renderer: PDFium", _package("pypdfium2"), "PDF"),
        Finding("Images: pyvips", _package("pyvips"), "JPEG, PNG and compressed TIFF"),
        Finding(
            "ArgyllCMS",
            find_program("colprof", "argyll-colprof"),
            "ICC profiles from `rip calibrate icc`",
        ),
        Finding("CUPS", find_program("lpadmin"), "print queues from `rip cups install`"),
        Finding("Dask", _package("distributed"), "`rip print --farm`: install the extra [farm]"),
        Finding("Plug-ins", ", ".join(plugged_in) or "none"),
    ]


def _package(name: str) -> str | None:
    try:
        return f"{name} {metadata.version(name)}"
    except metadata.PackageNotFoundError:
        return None


def _ghostscript() -> Finding:
    part, version = "Renderer: Ghostscript", ghostscript.version()
    adds = "PostScript, and a PDF's CMYK values, overprint and spot plates"
    if not version:
        return Finding(part, None, adds)
    if obstacle := ghostscript.why_unusable():
        return Finding(part, None, f"{adds}. {obstacle}, so PDFium draws every PDF page")
    return Finding(part, "{} {}.{:02}".format(ghostscript.program(), *version))
