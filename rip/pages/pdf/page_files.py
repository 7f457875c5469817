"""The files from which renderers read pages: the document itself, or the copy of one page."""

from collections import deque

from rip.core.input_file import InputFile
from rip.core.values import frozen
from rip.pages.child import SharedFile

_COPIES = 3  # The page being read, the page after it, and the one being written.


@frozen
class PageAddress:
    path: str
    number: int  # From 1.
    is_copy: bool  # The file is overwritten for a later page, so it must be opened afresh.


class PageFiles:
    """A renderer inherits its files when it starts, so the copies take turns in a few of them."""

    def __init__(self, source: InputFile) -> None:
        self.name = source.name
        self.document = SharedFile(source.name, source)
        self._copies = deque(SharedFile(source.name) for _ in range(_COPIES))
        self.all = [self.document, *self._copies]

    def next_copy(self) -> SharedFile:
        self._copies.rotate()
        return self._copies[0]

    def close(self) -> None:
        for file in self.all:
            file.close()
