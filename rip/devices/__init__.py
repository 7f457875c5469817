"""Device formats: each turns bands of codes into bytes, and its decoder turns them back."""

from collections.abc import Callable, Sequence
from typing import Protocol

from rip.core.errors import UsageError, suggest
from rip.core.job import Ticket
from rip.core.plugins import Registry
from rip.core.raster import Codes, Output, Sheet

Encoded = Sequence[bytes | memoryview]


class Device(Protocol):
    """One job in one format.

    `encode` is pure: it runs on any thread or machine, and its result may be written many times.
    The other methods run on one thread, in the order they stand in here.
    """

    @property
    def writes_files(self) -> bool:
        """True if it calls `Output.create`, false if `Output.write`."""

    @property
    def makes_copies(self) -> bool:
        """True if it passes `Ticket.copies` on; else it is given every copy's pages."""

    def check(self, sheet: Sheet) -> None:
        """Raise a `ProfileError` for a sheet that the format cannot carry."""

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        """A band in the device's terms, depending only on each strip of `STRIP_ROWS` alone."""

    def begin_job(self, output: Output) -> None: ...

    def begin_page(self, sheet: Sheet) -> None: ...

    def write(self, band: Encoded) -> None: ...

    def end_page(self) -> None: ...

    def end_job(self) -> None: ...

    def cancel(self) -> None:
        """After `begin_job` and between any two calls: close the stream validly, at once."""


FORMATS: Registry[Callable[[Ticket], Device]] = Registry(
    "rip.formats",
    {
        "pcl": "rip.devices.pcl.encoder:Pcl",
        "postscript": "rip.devices.postscript.encoder:PostScript",
        "zjstream": "rip.devices.zjstream.encoder:ZjStream",
        "tiff": "rip.devices.plates.encoder:Plates",
        "press": "rip.devices.plates.encoder:PressJob",
        "pdf": "rip.devices.plates.pdf:FilmPdf",
        "pulse": "rip.devices.pulse.encoder:PulseRaster",
        "cups": "rip.devices.cups.encoder:CupsRaster",
        "pwg": "rip.devices.cups.encoder:PwgRaster",
        "urf": "rip.devices.cups.encoder:AppleRaster",
    },
)


def find_format(name: str) -> Callable[[Ticket], Device]:
    if (device := FORMATS.find(name)) is None:
        raise UsageError(f"unknown format '{name}': {suggest(name, FORMATS.names())}")
    if name in FORMATS.built_in:
        return device
    from rip.devices.plugged_in import CheckedDevice

    return lambda ticket: CheckedDevice(device, name, ticket)
