"""A mock IPP printer on loopback, which misbehaves as a script tells it to."""

import io
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from rip.codecs.ipp import Group, JobState, Operation, Status, Tag, decode, encode

PRINT, CREATE, SEND = Operation.PRINT_JOB, Operation.CREATE_JOB, Operation.SEND_DOCUMENT
GET_JOB, GET_PRINTER = Operation.GET_JOB_ATTRIBUTES, Operation.GET_PRINTER_ATTRIBUTES
JOB = (Group.JOB, [(Tag.INTEGER, "job-id", 4)])
HANG_UP = "hang up"


class Answer(tuple):
    """A status and groups of attributes. In a script, a bare number is a status."""

    def __new__(cls, status, *groups):
        return super().__new__(cls, (status, groups))


@dataclass
class Http:
    """An HTTP error."""

    status: int


@dataclass
class Early:
    """Answers without reading the document. If it `stays`, the connection is left open."""

    answer: object
    stays: bool = False


def job_in(state, reason="none"):
    attributes = [(Tag.ENUM, "job-state", state), (Tag.KEYWORD, "job-state-reasons", reason)]
    return Answer(Status.OK, (Group.JOB, attributes))


class MockPrinter(ThreadingHTTPServer):
    """`script` holds the first answers to each operation; later ones are a sound printer's."""

    def __init__(
        self,
        *attributes,
        script=None,
        operations=(PRINT, CREATE, SEND, GET_JOB),
        version=(2, 0),
        too_new=Status.VERSION_NOT_SUPPORTED,
        http="HTTP/1.1",
    ):
        super().__init__(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self.server_bind()
        self.uri = f"ipp://127.0.0.1:{self.server_port}/ipp/print"
        self.attributes = [*attributes, (Tag.ENUM, "operations-supported", list(operations))]
        self.script = {operation: list(answers) for operation, answers in (script or {}).items()}
        self.version, self.too_new, self.http = version, too_new, http
        self.requests, self.documents, self.got_chunks = [], [], False
        self.closing = threading.Event()

    def listen(self):
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    @property
    def asked(self):
        return [request.code for request in self.requests]

    def request(self, operation):
        return next(request for request in self.requests if request.code == operation)

    def answer_to(self, request):
        self.requests.append(request)
        if request.version > self.version:
            return self.too_new
        if self.script.get(request.code):
            return self.script[request.code].pop(0)
        if request.code == GET_PRINTER:
            wanted = [*request.all("requested-attributes")]
            return Answer(0, (Group.PRINTER, [a for a in self.attributes if a[1] in wanted]))
        return job_in(JobState.COMPLETED) if request.code == GET_JOB else Answer(0, JOB)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        printer, pieces = self.server, self.pieces()
        body = io.BytesIO(next(pieces))
        answer = printer.answer_to(request := decode(body.read))
        if isinstance(answer, Early):
            self.respond(answer.answer, request)
            printer.closing.wait(60 * answer.stays)
            return
        with suppress(ValueError, OSError):  # The upload was broken off.
            document = body.read() + b"".join(pieces)
            if document and isinstance(answer, Answer):
                printer.documents.append(document)
            self.respond(answer, request)

    def pieces(self):
        if self.headers["Content-Length"]:
            yield self.rfile.read(int(self.headers["Content-Length"]))
            return
        self.server.got_chunks = True
        while size := int(self.rfile.readline(), 16):
            yield self.rfile.read(size + 2)[:-2]
        self.rfile.readline()

    def respond(self, answer, request):
        if answer == HANG_UP:
            return
        http, body = self.server.http, b""
        if not isinstance(answer, Http):
            status, groups = answer if isinstance(answer, Answer) else (answer, ())
            body = encode(self.server.version, status, request.request_id, [], *groups)
        head = f"{http} {getattr(answer, 'status', 200)} X\r\nContent-Length: {len(body)}\r\n\r\n"
        self.wfile.write(f"{http} 100 Continue\r\n\r\n{head}".encode() + body)


@contextmanager
def mock_printer(*attributes, listening=True, **options):
    with MockPrinter(*attributes, **options) as printer:
        if listening:
            printer.listen()
        try:
            yield printer
        finally:
            printer.closing.set()
            printer.shutdown()
