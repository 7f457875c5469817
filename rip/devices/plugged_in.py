"""Stands between the pipeline and a format from another package, and checks what it returns."""

from collections.abc import Callable, Sequence
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any, BinaryIO

from rip.core.errors import OutputError
from rip.core.job import Ticket
from rip.core.raster import Codes, Output, Sheet


class CheckedDevice:
    """A plug-in's device, which can spoil neither the proof's codes nor the order of the job."""

    def __init__(self, make: Callable[[Ticket], Any], name: str, ticket: Ticket) -> None:
        self._device, self._name = make(ticket), name

    def __getattr__(self, member: str) -> Any:
        try:
            return getattr(self._device, member)
        except AttributeError:
            raise _MissingMember(f"the format '{self._name}' has no '{member}'") from None

    def encode(self, sheet: Sheet, codes: Codes) -> Sequence[bytes]:
        parts = self.__getattr__("encode")(sheet, Codes(codes.top, codes.planes.copy()))
        if not isinstance(parts, Sequence) or isinstance(parts, str | bytes | bytearray):
            raise OutputError(
                f"the format '{self._name}' encoded a band as {type(parts).__name__}, "
                "not as a list of bytes"
            )
        return [_as_bytes(part, self._name) for part in parts]

    def begin_job(self, output: Output) -> None:
        self.__getattr__("begin_job")(_CheckedOutput(output, self._name))


class _MissingMember(OutputError, AttributeError):
    """An error for the user, which `getattr` with a default still passes over."""


class _CheckedOutput:
    def __init__(self, output: Output, name: str) -> None:
        self._output, self._name = output, name

    def write(self, data: bytes | memoryview, /) -> object:
        return self._output.write(_as_bytes(data, self._name))

    def create(self, name: str, /) -> BinaryIO:
        plain = isinstance(name, str) and name.strip(".") and "\0" not in name
        if not (plain and PurePosixPath(name).name == PureWindowsPath(name).name == name):
            raise OutputError(f"the format '{self._name}' cannot name a file {name!r:.60}")
        return self._output.create(name)


def _as_bytes(data: Any, format_name: str) -> bytes:
    try:
        return data if isinstance(data, bytes) else memoryview(data).tobytes()
    except TypeError:
        raise OutputError(
            f"the format '{format_name}' produced {type(data).__name__} where bytes are needed"
        ) from None
