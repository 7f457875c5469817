"""Orders a job's sides for two-sided printing."""

from collections.abc import Sequence
from dataclasses import replace

from rip.core.errors import InputError, UsageError
from rip.core.job import Job
from rip.core.raster import MAX_PAGES, Sheet


class DuplexSequencer:
    """Decides which sides are backs, and where a back must stay blank."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._front: Sheet | None = None
        self._pages = 0

    @property
    def awaits_back(self) -> bool:
        return self._front is not None

    def next_side(self, sheet: Sheet) -> tuple[Sheet | None, Sheet]:
        """A blank back to print first, if any, and the sheet as a front or a back."""
        self._pages += 1
        if self._pages > MAX_PAGES:
            raise InputError(f"the job is past the limit of {MAX_PAGES:,} pages")
        front, sheet = self._front, replace(sheet, back=False)
        if front and front == replace(sheet, inks=front.inks, spots=front.spots):
            self._front = None
            return None, replace(sheet, back=True)
        self._front = sheet if self._job.duplex else None
        return front and replace(front, back=True), sheet

    def finish(self, inputs: Sequence[object]) -> Sheet | None:
        """The blank back that lets the next copy start on a fresh sheet, if it needs one."""
        if not inputs:
            raise UsageError("there is nothing to print: give at least one input")
        if not self._pages:
            names = ", ".join(str(source) for source in inputs)
            chosen = f" among {self._job.pages}" if self._job.pages else " to print"
            raise InputError(f"{names}: there is no page{chosen}")
        return replace(self._front, back=True) if self._front and self._job.copies > 1 else None
