"""Follows a job at the printer until it ends, and fails if it ends badly."""

import time
from contextlib import suppress

from rip.codecs.ipp import Attribute, JobState, Message, Operation, Status
from rip.core.errors import OutputError
from rip.core.job import PrinterStatus
from rip.transports.ipp.printer import BUSY, READY, Printer, job_number, refusal, requested

_FORGOTTEN = (Status.NOT_FOUND, Status.GONE, Status.NOT_POSSIBLE)
_STILL_ARRIVING = {"job-incoming", "job-data-insufficient", "job-spooling"}
_LEAST_ATTEMPTS = 4
_JOB = requested("job-state", "job-state-message", "job-state-reasons")
_PRINTER = requested("printer-state-message", "printer-state-reasons")


def wait_until_printed(printer: Printer, job_id: int, user: Attribute) -> None:
    start = time.monotonic()
    while True:
        response = _poll(printer, job_id, user)
        if response.code in _FORGOTTEN:  # Some printers keep no history of finished jobs.
            break
        if not response.ok or response.first("job-state", int) is None:
            cause = "its answer has no job-state" if response.ok else refusal(response)
            printer.notice(f"the printer has the job, but has not confirmed it: {cause}")
            break
        if has_ended(printer, response):
            break
        held = response.first("job-state") == JobState.HELD
        if held and not _STILL_ARRIVING & set(_reasons(response, "job")):
            printer.notice(f"job {job_id} is held at the printer: {_explanation(response)}")
            break
        printer.report(_status(printer, response))
        printer.pause(start)
    printer.report(READY)


def has_ended(printer: Printer, job: Message) -> bool:
    """Whether a job's attributes say that it is over. Raises if it did not print."""
    state, reasons = job.first("job-state", int), _reasons(job, "job")
    if state == JobState.COMPLETED and not any("error" in reason for reason in reasons):
        if any("warning" in reason for reason in reasons):
            printer.notice(f"the job was completed with warnings: {_explanation(job)}")
        return True
    endings = {
        JobState.CANCELED: "cancelled",
        JobState.ABORTED: "aborted",
        JobState.COMPLETED: "completed with errors",
    }
    if how := endings.get(state):
        raise printer.error(f"the job was sent, then {how} at the printer: {_explanation(job)}")
    return False


def _poll(printer: Printer, job_id: int, user: Attribute) -> Message:
    """The job's attributes. A printer at work may be busy, or drop connections for a while."""
    address, start, failures = printer.address, time.monotonic(), 0
    while True:
        try:
            about = job_number(job_id), user, _JOB
            response = printer.ask(Operation.GET_JOB_ATTRIBUTES, *about, reconnect=False)
        except OutputError as error:
            failures += 1
            if failures >= _LEAST_ATTEMPTS and time.monotonic() - start > address.reconnect_s:
                raise OutputError(f"{error}; the whole job was sent") from error
        else:
            failures += response.code == Status.INTERNAL_ERROR
            if response.code not in BUSY:
                if response.code != Status.INTERNAL_ERROR or failures >= _LEAST_ATTEMPTS:
                    return response
            elif time.monotonic() - start > address.timeout_s:
                cause = f"the printer stays busy {refusal(response)}"
                raise printer.error(f"{cause}; the whole job was sent")
        printer.pause(start)


def _status(printer: Printer, job: Message) -> PrinterStatus:
    """What holds the job up, by the printer's state or else by the job's own."""
    with suppress(OutputError):
        state = printer.ask(Operation.GET_PRINTER_ATTRIBUTES, _PRINTER, reconnect=False)
        if reasons := _reasons(state, "printer"):
            reasons.sort(key=lambda each: not each.endswith("-error"))
            text = state.first("printer-state-message", str) or ", ".join(reasons)
            return PrinterStatus(text, reasons[0])
    if job.first("job-state") == JobState.STOPPED:
        return PrinterStatus(f"the job has stopped: {_explanation(job)}", "other")
    return READY


def _reasons(response: Message, subject: str) -> list[str]:
    return [each for each in response.all(f"{subject}-state-reasons", str) if each != "none"]


def _explanation(job: Message) -> str:
    message, reasons = job.first("job-state-message", str), ", ".join(_reasons(job, "job"))
    if message and reasons:
        return f"{message} ({reasons})"
    return message or reasons or "it gives no reason"
