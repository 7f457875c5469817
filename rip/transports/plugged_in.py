"""Stands between the pipeline and a transport from another package, and checks what it returns."""

from dataclasses import replace
from typing import Any, BinaryIO

from rip.core.errors import OutputError
from rip.core.fields import check_fields
from rip.core.job import MAX_COPIES, Ticket

_RASTER_FIELDS = ("inks", "dpi", "margins_mm", "raw")
"""These describe the screened pages, and the encoders size their buffers by them."""


class CheckedTransport:
    """A plug-in's transport, whose ticket and files the built-in encoders can rely on."""

    def __init__(self, transport: Any, scheme: str) -> None:
        self._transport, self._scheme = transport, scheme

    def open(self, ticket: Ticket) -> Ticket:
        answer = self._member("open")(ticket)
        if not isinstance(answer, Ticket):
            raise self._error(f"returned {type(answer).__name__} from open(), not a Ticket")
        answer = replace(answer)
        try:
            check_fields(answer, OutputError)
        except OutputError as error:
            raise self._error(f"returned a wrong ticket: {error}") from None
        for name in _RASTER_FIELDS:
            if getattr(answer, name) != getattr(ticket, name):
                raise self._error(f"may not change the ticket's {name}")
        if not 1 <= answer.copies <= MAX_COPIES:
            raise self._error(f"returned a ticket for {answer.copies} copies")
        return answer

    def write(self, data: bytes | memoryview, /) -> object:
        return self._member("write")(data)

    def create(self, name: str, /) -> BinaryIO:
        file: BinaryIO = self._member("create")(name)
        if not all(hasattr(file, method) for method in ("write", "seek", "close")):
            raise self._error(f"returned {type(file).__name__} from create(), not a file")
        return file

    def commit(self) -> None:
        self._member("commit")()

    def abort(self) -> None:
        self._member("abort")()

    def _member(self, name: str) -> Any:
        if not hasattr(self._transport, name):
            raise self._error(f"has no '{name}'")
        return getattr(self._transport, name)

    def _error(self, fault: str) -> OutputError:
        return OutputError(f"the transport '{self._scheme}' {fault}")
