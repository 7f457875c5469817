"""The base of the transports that carry a single stream of bytes."""

from typing import BinaryIO

from rip.core.errors import UsageError


class StreamTransport:
    """A destination that accepts a stream, but not files."""

    name: str

    def create(self, name: str, /) -> BinaryIO:
        raise UsageError(f"{self.name}: this format writes files; give a folder or hotfolder:DIR")
