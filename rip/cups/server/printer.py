"""Carries out the IPP operations that IPP Everywhere requires."""

import time
from collections.abc import Sequence
from uuid import UUID

from rip.codecs.ipp import Attribute, Group, JobState, Message, Operation, Status, Tag, encode
from rip.core.errors import Notify, one_line, reason
from rip.cups.options import Offer
from rip.cups.server import attributes
from rip.cups.server.document import Read, receive
from rip.cups.server.jobs import JobQueue, QueuedJob
from rip.cups.server.request import Refusal, check_document, check_request, job_options
from rip.cups.server.status import job_status, printer_status, selected
from rip.profile import Profile

Groups = list[tuple[Group, Sequence[Attribute]]]

_RECEIPT = ("job-id", "job-uri", "job-state", "job-state-message", "job-state-reasons")


class ServedPrinter:
    """One profile and its queue. `answer` may run on several threads at once."""

    def __init__(
        self, profile: Profile, offer: Offer, queue: JobQueue, name: str, uuid: UUID, notify: Notify
    ) -> None:
        self.name, self.queue = name, queue
        self._offer, self._notify, self._start = offer, notify, time.time()
        self._choices = attributes.choices(profile)
        self._template = list(attributes.job_template(profile))
        self._description = [
            *attributes.description(profile),
            (Tag.NAME, "printer-name", name),
            (Tag.TEXT, "printer-info", name),
            (Tag.URI, "printer-uuid", uuid.urn),
        ]

    def answer(self, request: Message, read: Read, host: str) -> bytes:
        """`read` gives the document that follows the request, and `host` is the client's word."""
        operation: list[Attribute] = []
        try:
            check_request(request)
            groups = self._carry_out(request, read, host)
            ignored = any(tag == Group.UNSUPPORTED and names for tag, names in groups)
            status = Status.OK_IGNORED if ignored else Status.OK
        except Refusal as refusal:
            status, groups = refusal.status, [_unsupported(refusal.unsupported)]
            operation.append((Tag.TEXT, "status-message", str(refusal)[:255]))
        return encode(request.version, status, request.request_id, operation, *groups)

    def _carry_out(self, request: Message, read: Read, host: str) -> Groups:
        wanted = request.all("requested-attributes", str)
        match request.code:
            case Operation.GET_PRINTER_ATTRIBUTES:
                status = printer_status(self.queue, host, self._start)
                found = selected(self._template, wanted or ["all"], "job-template")
                found += selected(
                    [*self._description, *status], wanted or ["all"], "printer-description"
                )
                return [(Group.PRINTER, found)]
            case Operation.PRINT_JOB | Operation.CREATE_JOB | Operation.VALIDATE_JOB:
                return self._create(request, read, host)
            case Operation.SEND_DOCUMENT:
                if (last := request.first("last-document", bool)) is None:
                    raise Refusal(Status.BAD_REQUEST, "last-document is missing")
                check_document(request)
                self._take_document(job := self._job(request), request, read, last)
                return [self._report(job, host, _RECEIPT)]
            case Operation.CLOSE_JOB:
                self._take_document(job := self._job(request), request, lambda _: b"", True)
                return [self._report(job, host, _RECEIPT)]
            case Operation.GET_JOB_ATTRIBUTES:
                return [self._report(self._job(request), host, wanted or ["all"])]
            case Operation.GET_JOBS:
                jobs = self._listed(request)
                return [self._report(job, host, wanted or ["job-id", "job-uri"]) for job in jobs]
            case Operation.CANCEL_JOB:
                if (job := self._job(request)).ended:
                    raise Refusal(Status.NOT_POSSIBLE, f"job {job.id} has ended")
                self.queue.cancel(job)
            case Operation.CANCEL_MY_JOBS:
                ids = request.all("job-ids", int)
                for job in reversed(self.queue.jobs()):
                    if job.spooled.user == _user(request) and job.id in (ids or [job.id]):
                        self.queue.cancel(job)
            case Operation.IDENTIFY_PRINTER:
                self._notify(one_line(f"{_user(request)} asks this printer to identify itself"))
            case _:
                raise Refusal(Status.OPERATION_NOT_SUPPORTED, "the operation is not supported")
        return []

    def _create(self, request: Message, read: Read, host: str) -> Groups:
        check_document(request)
        options, ignored = job_options(request, self._offer, self._choices)
        if request.code == Operation.VALIDATE_JOB:
            return [_unsupported(ignored)]
        title = request.first("job-name", str) or request.first("document-name", str) or "untitled"
        job = self.queue.create(title[:255], _user(request), options)
        if request.code == Operation.PRINT_JOB:
            self._take_document(job, request, read, last=True)
        return [_unsupported(ignored), self._report(job, host, _RECEIPT)]

    def _take_document(self, job: QueuedJob, request: Message, read: Read, last: bool) -> None:
        with self.queue.lock:
            if job.state != JobState.HELD or job.receiving:
                raise Refusal(Status.NOT_POSSIBLE, f"job {job.id} takes no further document")
            job.receiving = True
        try:
            if not job.path.exists():
                receive(read, str(request.first("compression")).lower(), job.path)
            elif read(1):
                raise Refusal(Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED, "a job has one document")
            if job.ended:
                raise Refusal(Status.JOB_CANCELED, f"job {job.id} was cancelled")
            if last and not job.path.exists():
                raise Refusal(Status.BAD_REQUEST, "the job has no document")
        except Refusal as refusal:
            self.queue.end(job, JobState.ABORTED, str(refusal))
            raise
        except OSError as error:  # The upload broke off, or the disk is full.
            message = f"its document was not received: {reason(error)}"
            self.queue.end(job, JobState.ABORTED, message)
            raise Refusal(Status.INTERNAL_ERROR, message) from error
        finally:
            job.deadline = time.monotonic() + attributes.DOCUMENT_TIMEOUT_S
            job.receiving = False
        if last:
            self.queue.release(job)

    def _job(self, request: Message) -> QueuedJob:
        number = request.first("job-id", int) or request.first("job-uri", str)
        if number is None:
            raise Refusal(Status.BAD_REQUEST, "the request names no job")
        for job in self.queue.jobs():
            if str(job.id) == str(number).rpartition("/")[2]:
                return job
        raise Refusal(Status.NOT_FOUND, "there is no such job")

    def _listed(self, request: Message) -> list[QueuedJob]:
        """Waiting jobs in the order they will print, and then the others, the latest first."""
        jobs, ids = self.queue.jobs(), request.all("job-ids", int)
        waiting = [job for job in jobs if not job.ended]
        ended = [job for job in reversed(jobs) if job.ended]
        lists = {"not-completed": waiting, "completed": ended, "all": waiting + ended}
        which = request.first("which-jobs", str) or "not-completed"
        if which not in lists:
            raise Refusal(Status.ATTRIBUTES_NOT_SUPPORTED, "unknown which-jobs", ["which-jobs"])
        jobs = [job for job in jobs if job.id in ids] if ids else lists[which]
        if request.first("my-jobs", bool):
            jobs = [job for job in jobs if job.spooled.user == _user(request)]
        return jobs[: max(0, request.first("limit", int) or 0) or None]

    def _report(
        self, job: QueuedJob, host: str, wanted: Sequence[str]
    ) -> tuple[Group, Sequence[Attribute]]:
        with self.queue.lock:
            status = job_status(job, host, self._start)
            return Group.JOB, selected(status, wanted, "job-description")


def _user(request: Message) -> str:
    return str(request.first("requesting-user-name", str) or "anonymous")[:255]


def _unsupported(names: Sequence[str]) -> tuple[Group, Sequence[Attribute]]:
    return Group.UNSUPPORTED, [(Tag.UNSUPPORTED, name, None) for name in names]
