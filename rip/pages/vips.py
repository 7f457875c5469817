"""Decodes rows with libvips, and turns its failures into `InputError`s."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import pyvips

from rip.core.errors import InputError
from rip.core.input_file import InputFile, damaged, truncated
from rip.core.raster import Array

Image = Any

_DTYPES = {
    "uchar": "u1",
    "char": "i1",
    "ushort": "u2",
    "short": "i2",
    "uint": "u4",
    "int": "i4",
    "float": "f4",
    "double": "f8",
}
_JPEG_WARNING = re.compile(rb"VipsJpeg: .*")
# libvips keeps one list of complaints for all threads, and it decides whether a JPEG is sound.
_ONE_AT_A_TIME = threading.RLock()


def _drop_log_messages() -> None:
    """Keep libvips' messages from pyvips' handler, because no Python may run inside one.

    There the garbage collector could free a JPEG decoder, which logs as it goes, and GLib aborts
    the process on a message within a message. Any C function without an effect will do as a
    handler: GLib itself relies on callbacks ignoring the arguments that they do not declare.
    """
    ffi, every_level = pyvips.ffi, 0xFF
    no_effect = ffi.cast("GLogFunc", ffi.addressof(pyvips.vips_lib, "vips_cache_get_max"))
    pyvips.glib_lib.g_log_set_handler(b"VIPS", every_level, no_effect, ffi.NULL)


_drop_log_messages()
# Its cache would keep the last hundred files, or pieces of one, in memory.
pyvips.cache_set_max(0)


@contextmanager
def errors(name: str) -> Iterator[None]:
    with _ONE_AT_A_TIME:
        pyvips.vips_lib.vips_error_clear()  # Calls that succeed may leave complaints there.
        try:
            yield
        except pyvips.Error as error:
            raise failure(name, error.detail or "") from error


def _complaints() -> bytes:
    return bytes(pyvips.ffi.string(pyvips.vips_lib.vips_error_buffer()))


def failure(name: str, report: str) -> InputError:
    if re.search("premature end of (?:input|JPEG) file", report, re.IGNORECASE):
        return truncated(name)
    if "for this compression format" in report:  # libheif's words when it lacks HEVC.
        return InputError(f"{name}: this libvips has no decoder for it; export it as JPEG or TIFF")
    if scheme := re.search(
        r"((?:Old-style )?\S+) compression support is not configured|(scheme \d+) ", report
    ):
        return InputError(
            f"{name}: TIFF compression {scheme[1] or scheme[2]} is not read; save it with LZW"
        )
    cause = (report.strip().splitlines() or ["it cannot be decoded"])[0].rpartition(": ")[2]
    return damaged(name, cause.strip(" ."))


def has_loader(loader: str) -> bool:
    return bool(pyvips.type_find("VipsOperation", f"{loader}_source"))


def field(image: Image, name: str) -> Any:
    return image.get(name) if image.get_typeof(name) else None


def load(source: InputFile, loader: str, **options: object) -> Image:
    """Open an image by descriptor, since libvips reads a name that ends in [...] as options."""
    os.lseek(source.file.fileno(), 0, os.SEEK_SET)
    with errors(source.name):
        stream = pyvips.Source.new_from_descriptor(source.file.fileno())
        options = {"access": "sequential", "fail_on": "error"} | options
        return pyvips.Operation.call(f"{loader}_source", stream, **options)


class Rows:
    """An image's rows from top to bottom, decoded on the caller's thread.

    With `strict`, a warning from libjpeg is a failure at once. libvips looks for one only before
    it decodes the next eight rows, so it passes over the last eight.
    """

    def __init__(
        self, name: str, image: Image, memory: object = None, *, strict: bool = False
    ) -> None:
        self._name = name
        self._strict = strict
        self._image = image
        self._region = pyvips.Region.new(image)
        self._memory = memory  # What the image is read from must outlive it.
        self.size: tuple[int, int, int] = image.width, image.height, image.bands
        self.left: int = image.height

    @classmethod
    def of_memory(cls, name: str, loader: str, file: Array) -> Self:
        """Decode a file in memory, strictly: otherwise libvips fills in what it cannot decode."""
        with errors(name):
            stream = pyvips.Source.new_from_memory(file.data)
            options = {"access": "sequential", "fail_on": "warning"}
            # Our own limits hold. Those of libvips refuse a page that is saved as one strip.
            image = pyvips.Operation.call(f"{loader}_source", stream, unlimited=True, **options)
        return cls(name, image, file, strict=loader == "jpegload")

    def next_rows(self, count: int) -> Array:
        image, count = self._image, min(count, self.left)
        with errors(self._name):
            data = self._region.fetch(0, image.height - self.left, image.width, count)
            if self._strict and (warning := _JPEG_WARNING.search(_complaints())):
                raise failure(self._name, warning[0].decode(errors="replace"))
        self.left -= count
        return np.frombuffer(data, _DTYPES[image.format]).reshape(count, image.width, image.bands)
