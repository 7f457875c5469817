"""Runs a job: pages in, and a device's bytes out to a destination."""

import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rip.core.errors import Cancelled, OutputError, RipError, UsageError, reason
from rip.core.files import StrPath
from rip.core.job import Job, Monitor, Ticket
from rip.core.raster import Codes, Page, ScreenedPage, Sheet
from rip.core.values import frozen
from rip.devices import Device, find_format
from rip.devices.ink_usage import InkUsage
from rip.pipeline.encoding import Result, encoded, flattened, with_ink_usage
from rip.pipeline.sender import Piece, Sender
from rip.pipeline.sides import Input, Rasteriser
from rip.pipeline.workers import in_order
from rip.profile import Profile, load_profile
from rip.transports import Transport, is_ipp, transport_for
from rip.transports.folder import earlier_job

if TYPE_CHECKING:
    from rip.emulator.proof import ProofWriter
    from rip.transports.ipp.transport import IppTransport


@frozen
class Summary:
    """What a finished job sent."""

    pages: int  # Sides, with copies and blank backs.
    ink_usage: tuple[InkUsage, ...] = ()  # For each side of one copy, if the job asked for it.


def print_job(
    inputs: Input | Sequence[Input],
    profile: Profile | StrPath | None,
    destination: StrPath,
    job: Job | None = None,
    monitor: Monitor | None = None,
) -> Summary:
    """Print one input, or several as one job. A file or folder appears whole or not at all.

    An IPP printer describes itself, so its `profile` may be None.
    """
    inputs = (
        list(inputs) if isinstance(inputs, Iterable) and not isinstance(inputs, str) else [inputs]
    )
    _check_arguments(inputs, destination, job, monitor)
    job, monitor, destination = job or Job(), monitor or Monitor(), os.fspath(destination)
    profile, printer = profile_and_printer(profile, destination, job, monitor)
    if profile.engine.spot_inks and not job.format and destination.lower().endswith(".pdf"):
        job = replace(job, format="pdf")
    rasteriser = Rasteriser(profile, job, monitor)
    ticket = _ticket(inputs, profile, job, rasteriser)
    make_device = find_format(ticket.format)
    device = make_device(ticket)
    _refuse_to_overwrite(inputs, destination, job.proof, device.writes_files)
    if device.makes_copies:
        ticket = replace(ticket, copies=job.copies)
    transport = printer or transport_for(destination, device.writes_files, monitor)
    with ExitStack() as on_failure:
        proof = _proof_writer(profile, job, monitor)
        if proof:
            on_failure.callback(proof.abort)
        on_failure.callback(transport.abort)
        ticket = transport.open(ticket)
        device = make_device(ticket)
        if job.farm:
            from rip.pipeline.farm import farmed

            results = farmed(inputs, profile, job, ticket, rasteriser, monitor)
        else:
            results = encoded(rasteriser.sides(inputs), device, rasteriser.threads, monitor)
        usage: list[InkUsage] = []
        results = with_ink_usage(results, usage) if job.ink_usage else results
        pieces = _tapped(_reported(results, monitor), proof, printer)
        sender = Sender(device, job, monitor)
        with closing(pieces):
            _deliver(pieces, sender, device, transport, destination)
        if proof:
            proof.commit()
        try:
            transport.commit()
        except OutputError as error:  # A small job fits the buffers, so this is where it fails.
            raise OutputError(f"{error} (after page {sender.sides})") from error
        on_failure.pop_all()
    return Summary(sender.sides, tuple(usage))


def screen_pages(
    inputs: Sequence[Input],
    profile: Profile,
    job: Job | None = None,
    monitor: Monitor | None = None,
) -> Iterator[ScreenedPage]:
    """What the engine would mark for one copy of the job."""
    job, monitor = job or Job(), monitor or Monitor()
    rasteriser = Rasteriser(profile, job, monitor)
    tasks = flattened(rasteriser.sides(inputs), lambda _, task: task())
    with closing(in_order(tasks, rasteriser.threads, monitor.cancel)) as results:
        for sheet in results:
            assert isinstance(sheet, Sheet)
            bands = _codes_until_the_end(results)
            yield ScreenedPage(sheet, bands, profile.name)
            for _ in bands:
                pass


def profile_and_printer(
    profile: Profile | StrPath | None, destination: str, job: Job, monitor: Monitor
) -> "tuple[Profile, IppTransport | None]":
    """An IPP printer is asked what it takes, and the profile is made or fitted to suit it."""
    given = None if profile is None else load_profile(profile)
    if not is_ipp(destination):
        if given is None:
            raise UsageError("give a profile with -p; only an ipp:// printer describes itself")
        return given, None
    from rip.profile.driverless import describe, fit
    from rip.transports.ipp.transport import IppTransport

    printer = IppTransport(destination, monitor)
    if given is None:
        return describe(printer.capabilities, job).profile, printer
    return fit(given, printer.capabilities, job, monitor.notice).profile, printer


def _check_arguments(
    inputs: list[Input], destination: object, job: object, monitor: object
) -> None:
    for value, kinds, rule in (
        *((each, str | os.PathLike | Page, "an input must be a path") for each in inputs),
        (destination, str | os.PathLike, "the destination must be a path or a URI"),
        (job, Job | None, "the job must be a Job"),
        (monitor, Monitor | None, "the monitor must be a Monitor"),
    ):
        if not isinstance(value, kinds):
            raise UsageError(f"{rule}, not {type(value).__name__}")


def _reported(
    results: Generator[Result, None, None], monitor: Monitor
) -> Generator[Result, None, None]:
    """The same results; the monitor hears how far down its side each band ends."""
    height_px = 1
    with closing(results):
        for result in results:
            if isinstance(result, Sheet):
                height_px = result.height_px
            elif result is not None:
                monitor.page_progress((result[0].top + result[0].planes.shape[1]) / height_px)
            yield result


def _tapped(
    results: Generator[Result, None, None],
    proof: "ProofWriter | None",
    printer: "IppTransport | None",
) -> Generator[Piece, None, None]:
    """The device's share of the results; the codes go to the proof, the sheets to the printer."""
    with closing(results):
        for result in results:
            if printer and isinstance(result, Sheet):
                printer.begin_page(result)
            if proof and isinstance(result, Sheet):
                proof.begin_page(result)
            elif proof and isinstance(result, tuple):
                proof.write(result[0])
            elif proof:
                proof.end_page()
            yield result[1] if isinstance(result, tuple) else result


def _codes_until_the_end(results: Iterator[Sheet | Codes | None]) -> Iterator[Codes]:
    while isinstance(codes := next(results), Codes):
        yield codes


def _deliver(
    pieces: Iterator[Piece], sender: Sender, device: Device, transport: Transport, destination: str
) -> None:
    # Nothing is sent until the first band is ready: most bad inputs never reach the printer.
    first = [next(pieces), next(pieces)]
    try:
        device.begin_job(transport)
        sender.send(piece for part in (first, pieces) for piece in part)
        device.end_job()
    except OutputError as error:
        raise OutputError(f"{error} (at page {sender.sides + 1})") from error
    except OSError as error:
        message = f"{destination}: cannot write: {reason(error)} (at page {sender.sides + 1})"
        raise OutputError(message) from error
    except Cancelled:
        with suppress(RipError, OSError):
            device.cancel()
        raise
    except BaseException:
        # A printer must be left ready for its next job. In a pipe, a proper ending would only
        # make the failed job look whole.
        if destination != "-" or "CUPS_SERVERROOT" in os.environ:
            with suppress(RipError, OSError):
                device.cancel()
        raise


def _ticket(inputs: Sequence[Input], profile: Profile, job: Job, rasteriser: Rasteriser) -> Ticket:
    first = inputs[0] if inputs else "-"
    name = first.name if isinstance(first, Page) else Path(first).name
    top, right, bottom, left = astuple(profile.engine.margins_mm)
    return Ticket(
        title=job.title or ("untitled" if name == "-" else name),
        user=job.user,
        profile=profile.name,
        screen=rasteriser.screening.name,
        format=job.format or profile.device.format,
        inks="".join(rasteriser.screening.setup.inks),
        dpi=profile.engine.resolution_dpi,
        margins_mm=(0, 0, 0, 0) if job.raw else (left, top, right, bottom),
        duplex=job.duplex,
        color_raster_type=profile.device.color_raster_type or "srgb_8",
        back_side=profile.device.back_side,
        raster_type=profile.device.raster_type,
        model=profile.device.model,
        tray=job.tray,
        collate=job.collate,
        compression=job.compression or profile.device.compression,
        raw=job.raw,
        pjl=profile.device.pjl.variables,
    )


def _proof_writer(profile: Profile, job: Job, monitor: Monitor) -> "ProofWriter | None":
    if job.proof is None:
        return None
    from rip.emulator.paper import parse_paper
    from rip.emulator.proof import ProofWriter
    from rip.emulator.view import View

    view = View(paper_lab=None if job.paper is None else parse_paper(job.paper))
    return ProofWriter(profile, job.proof, monitor.notice, view, job.jobs)


def _refuse_to_overwrite(
    inputs: Sequence[Input], destination: str, proof: StrPath | None, plates: bool
) -> None:
    if proof == "-" or (proof and os.path.realpath(proof) == os.path.realpath(destination)):
        raise UsageError(f"{proof}: the proof needs a file of its own, such as proof.png")
    files = [Path(source) for source in inputs if not isinstance(source, Page) and source != "-"]
    outputs = [Path(each) for each in (destination, proof) if each and each != "-"]
    with suppress(OSError, ValueError):
        outputs += earlier_job(Path(destination)) if plates else []
    for output in outputs:
        with suppress(OSError, ValueError):
            if output.is_file() and any(output.samefile(file) for file in files):
                raise UsageError(f"{output}: is an input of this job; choose another destination")
