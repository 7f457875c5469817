"""The attributes that change: a job's state, and the printer's."""

import time
from collections.abc import Collection, Iterable, Iterator

from rip.codecs.ipp import Attribute, JobState, Tag
from rip.cups.server.jobs import JobQueue, QueuedJob

PATH = "/ipp/print"
ICON_SIZES_PX = (48, 128, 512)

_IDLE, _PROCESSING = 3, 4


def selected(
    attributes: Iterable[Attribute], wanted: Collection[str], group: str
) -> list[Attribute]:
    """Those that `requested-attributes` names, singly or by their group."""
    whole = "all" in wanted or group in wanted
    return [
        each
        for each in attributes
        if each[1] in wanted or (whole and each[1] != "media-col-database")
    ]


def job_status(job: QueuedJob, host: str, start: float) -> Iterator[Attribute]:
    """`start` is when the printer started, from which IPP counts its times."""
    yield from (
        (Tag.INTEGER, "job-id", job.id),
        (Tag.URI, "job-uri", f"ipp://{host}{PATH}/{job.id}"),
        (Tag.URI, "job-printer-uri", f"ipp://{host}{PATH}"),
        (Tag.NAME, "job-name", job.spooled.title),
        (Tag.NAME, "job-originating-user-name", job.spooled.user),
        (Tag.ENUM, "job-state", job.state),
        (Tag.KEYWORD, "job-state-reasons", job.reason),
        (Tag.TEXT, "job-state-message", job.message),
        (Tag.INTEGER, "job-impressions-completed", job.impressions),
        (Tag.INTEGER, "job-printer-up-time", _up_time(time.time(), start)),
    )
    events = {"creation": job.created, "processing": job.started, "completed": job.ended}
    for event, moment in events.items():
        if moment:
            yield Tag.INTEGER, f"time-at-{event}", _up_time(moment, start)
            yield Tag.DATE, f"date-time-at-{event}", moment
        else:
            yield Tag.NO_VALUE, f"time-at-{event}", None
            yield Tag.NO_VALUE, f"date-time-at-{event}", None


def printer_status(queue: JobQueue, host: str, start: float) -> Iterator[Attribute]:
    waiting = [job for job in queue.jobs() if not job.ended]
    printing = next((job for job in waiting if job.state == JobState.PROCESSING), None)
    yield from (
        (Tag.ENUM, "printer-state", _PROCESSING if printing else _IDLE),
        (Tag.KEYWORD, "printer-state-reasons", sorted(queue.reasons) or "none"),
        (Tag.TEXT, "printer-state-message", printing.message if printing else ""),
        (Tag.INTEGER, "queued-job-count", len(waiting)),
        (Tag.INTEGER, "printer-up-time", _up_time(time.time(), start)),
        (Tag.DATE, "printer-current-time", time.time()),
        (Tag.URI, "printer-uri-supported", f"ipp://{host}{PATH}"),
        (Tag.URI, "printer-more-info", f"http://{host}/"),
        (Tag.URI, "printer-supply-info-uri", f"http://{host}/"),
        (Tag.URI, "printer-icons", [f"http://{host}/icon-{size}.png" for size in ICON_SIZES_PX]),
    )
    for what, moment in (("config", start), ("state", queue.changed)):
        yield Tag.INTEGER, f"printer-{what}-change-time", _up_time(moment, start)
        yield Tag.DATE, f"printer-{what}-change-date-time", moment


def _up_time(moment: float, start: float) -> int:
    return max(1, int(moment - start) + 1)
