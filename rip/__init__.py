"""A raster image processor and printer driver with designed halftone screens.

The names in `__all__` are the public API; all else in the package is private. Each is imported
on first use, so that a print job does not load what design and calibration need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "api": "analyze_screen emulate halftone",
    "calibration.workflow": "calibrate",
    "devices": "Device",
    "devices.decode": "decode",
    "core.errors": "Cancelled InputError OutputError ProfileError RipError ScreenError UsageError",
    "core.job": "Job Monitor PrinterStatus Ticket",
    "pipeline": "Summary print_job",
    "profile": "Profile load_profile",
    "core.raster": "STRIP_ROWS Band Codes Depth Output ScreenedPage Sheet",
    "screens.catalog": "load_screen",
    "screens.file": "Screen",
    "screens.halftoner": "Halftoner Setup",
    "screens.upsample": "enlarged",
    "screenlab.designing": "design_screen",
    "transports": "Transport",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [
    "STRIP_ROWS",
    "Band",
    "Cancelled",
    "Codes",
    "Depth",
    "Device",
    "Halftoner",
    "InputError",
    "Job",
    "Monitor",
    "Output",
    "OutputError",
    "PrinterStatus",
    "Profile",
    "ProfileError",
    "RipError",
    "Screen",
    "ScreenError",
    "ScreenedPage",
    "Setup",
    "Sheet",
    "Summary",
    "Ticket",
    "Transport",
    "UsageError",
    "analyze_screen",
    "calibrate",
    "decode",
    "design_screen",
    "emulate",
    "enlarged",
    "halftone",
    "load_profile",
    "load_screen",
    "print_job",
]

if TYPE_CHECKING:
    from rip.api import analyze_screen, emulate, halftone
    from rip.calibration.workflow import calibrate
    from rip.core.errors import (
        Cancelled,
        InputError,
        OutputError,
        ProfileError,
        RipError,
        ScreenError,
        UsageError,
    )
    from rip.core.job import Job, Monitor, PrinterStatus, Ticket
    from rip.core.raster import STRIP_ROWS, Band, Codes, Depth, Output, ScreenedPage, Sheet
    from rip.devices import Device
    from rip.devices.decode import decode
    from rip.pipeline import Summary, print_job
    from rip.profile import Profile, load_profile
    from rip.screenlab.designing import design_screen
    from rip.screens.catalog import load_screen
    from rip.screens.file import Screen
    from rip.screens.halftoner import Halftoner, Setup
    from rip.screens.upsample import enlarged
    from rip.transports import Transport
else:

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'rip' has no attribute '{name}'")
        return getattr(import_module(f"rip.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
