"""Preflights each page of a PDF file, gives notice of what it finds, and picks its renderer."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

from rip.core.errors import InputError
from rip.core.input_file import damaged, page_name
from rip.core.raster import PT_PER_INCH, Page, Space, check_page_size
from rip.core.rows import RowReader
from rip.pages import ghostscript
from rip.pages.composition import Composition
from rip.pages.pdf.by_ghostscript import GhostscriptRenderer
from rip.pages.pdf.colour import composition_for, without_cmyk
from rip.pages.pdf.document import Document
from rip.pages.pdf.drawing import Drawing, PdfRenderer
from rip.pages.pdf.fixups import Fixups, GhostscriptFixups
from rip.pages.pdf.geometry import frame_of
from rip.pages.pdf.objects import Malformed, malformed_on_error
from rip.pages.pdf.page_copy import write_page
from rip.pages.pdf.page_files import PageAddress, PageFiles
from rip.pages.pdf.profiles import cmyk_output_intent
from rip.pages.pdf.rendering_mode import RenderingMode, rendering_mode
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.steps import left_out, preflight_without_steps
from rip.pages.pdf.uses import Uses
from rip.pages.request import Request
from rip.pages.separations import MAX_SPOT_COLOURS


def read_pages(files: PageFiles, pdfium: PdfRenderer, request: Request) -> Iterator[Page]:
    with ExitStack() as stack:
        with _refused_if_damaged(files.name):
            document = Document(files.document.source, request.password)
        stack.enter_context(closing(document))
        dispatcher = stack.enter_context(closing(_Dispatcher(document, files, pdfium, request)))
        numbers = filter(request.pages.__contains__, range(1, len(document.pages) + 1))
        submitted = map(dispatcher.submit, numbers)
        ahead = deque(itertools.islice(submitted, 1))
        while ahead:
            ahead.extend(itertools.islice(submitted, 1))  # The renderer need never wait for us.
            renderer, drawing = ahead.popleft()
            if drawing.mode.separates:
                assert isinstance(renderer, GhostscriptRenderer)
                page = renderer.separations(drawing)
            else:
                rows = RowReader(renderer.begin(drawing))
                page = Page(drawing.name, *drawing.size_px, drawing.space, rows)
            yield replace(
                page,
                dpi=drawing.dpi,
                icc=drawing.composition.profile,
                size_pt=drawing.size_pt,
                trim_pt=drawing.trim_pt,
                separated=drawing.space is Space.CMYK,
            )
            del page  # It may hold a large temporary file.
            renderer.finish(drawing)
        dispatcher.conclude()


@contextmanager
def _refused_if_damaged(name: str) -> Iterator[None]:
    try:
        with malformed_on_error():
            yield
    except Malformed as error:
        raise damaged(name, str(error)) from error


class _Dispatcher:
    """Looks at each page and gives it to a renderer. No other page affects the choice."""

    def __init__(
        self, document: Document, files: PageFiles, pdfium: PdfRenderer, request: Request
    ) -> None:
        self._document, self._files, self._request = document, files, request
        self._pdfium = pdfium
        self._ghostscript = None
        self._told: set[tuple[str, str]] = set()
        if request.renderer == "pdfium":
            return
        if not (obstacle := ghostscript.why_unusable()):
            self._ghostscript = GhostscriptRenderer(files, request)
        elif request.renderer == "ghostscript":
            remedy = f"{ghostscript.INSTALL}, or choose another renderer"
            raise InputError(f"{files.name}: {obstacle}; {remedy}")
        else:
            request.notify(
                f"{files.name}: {obstacle}, so PDFium draws it, in RGB and without overprint"
            )

    def submit(self, number: int) -> tuple[PdfRenderer, Drawing]:
        name = page_name(self._files.name, number, len(self._document.pages))
        with _refused_if_damaged(name):
            renderer, drawing = self._plan(name, number)
            address = self._address(renderer, drawing)
            if (fault := self._document.repair()) and self._news("repair"):
                self._request.notify(
                    f"{self._files.name}: the file needed repair ({fault}); check the print"
                )
        renderer.submit(drawing, address)
        return renderer, drawing

    def conclude(self) -> None:
        if self._ghostscript:
            self._ghostscript.conclude()

    def close(self) -> None:
        if self._ghostscript:
            self._ghostscript.close()

    def _plan(self, name: str, number: int) -> tuple[PdfRenderer, Drawing]:
        page = self._document.pages[number - 1].entries()
        frame = frame_of(page, self._request.box)
        report = preflight_without_steps(self._document, page, self._request.spots)
        detail = Uses.BITMAP in report.uses, Uses.OUTLINES in report.uses
        rendering = self._request.plan(name, frame.size_pt, *detail)
        size_pt = frame.size_pt[::-1] if rendering.turned else frame.size_pt
        width_px, height_px = (
            max(1, round(side_pt * dpi / PT_PER_INCH))
            for side_pt, dpi in zip(size_pt, rendering.dpi, strict=True)
        )
        check_page_size(name, width_px, height_px)
        separates = self._needs_planes(name, report)
        self._give_notices(name, report, separates)
        renderer, composition = self._choose(name, page, report)
        to_raster, mode = frame.to_raster(rendering), RenderingMode()
        if renderer is self._ghostscript:
            mode = rendering_mode(page, report, frame.to_upright.then(to_raster), rendering.dpi)
        if separates:
            mode = replace(mode, simulates_overprint=True, separates=True)
        return renderer, Drawing(
            name,
            number,
            page,
            frame,
            report,
            composition,
            size_pt,
            (width_px, height_px),
            rendering.dpi,
            to_raster,
            frame.trim_pt(rendering.turned),
            mode,
        )

    def _needs_planes(self, name: str, report: PreflightReport) -> bool:
        """Whether the page has a spot colour that the renderer must not convert by itself."""
        fates = self._request.spots
        if not (wanted := sorted(filter(fates.needs_plane, report.spots))):
            return False
        if not self._ghostscript:
            raise InputError(
                f"{name}: only Ghostscript can separate its spot colours ({', '.join(wanted)}); "
                f"{ghostscript.INSTALL} and let it draw, or use --spots convert"
            )
        if len(report.spots) > MAX_SPOT_COLOURS:
            fates.check_page(name, sorted(report.spots))
            raise InputError(
                f"{name}: its {len(report.spots)} spot colours are past the limit of "
                f"{MAX_SPOT_COLOURS} that can be separated; use --spots convert with no --spot"
            )
        return True

    def _address(self, renderer: PdfRenderer, drawing: Drawing) -> PageAddress:
        """Writes a copy of the page if the renderer cannot be given the file as it is."""
        document, fixups = self._document, Fixups()
        if renderer is self._ghostscript:
            fixups = GhostscriptFixups(document, drawing, self._request.color)
        report = drawing.preflight
        changed = fixups.needed or Uses.LAYERS in report.uses or report.dropped_spots
        if not changed and drawing.frame.is_crop_box and document.readable_by_renderers():
            return PageAddress(self._files.document.path, drawing.number, is_copy=False)
        copy = self._files.next_copy()
        write_page(document, drawing, fixups, copy.source)
        return PageAddress(copy.path, 1, is_copy=True)

    def _choose(
        self, name: str, page: dict[str, Any], report: PreflightReport
    ) -> tuple[PdfRenderer, Composition]:
        request, uses = self._request, report.uses
        output_intent = self._output_intent(name, page)
        if self._ghostscript:
            composition = composition_for(report, request.color, output_intent)
            unfit = Uses.UNFIT_FOR_PDFIUM in uses or report.wrong_in_pdfium
            if composition.space is Space.CMYK or unfit or request.renderer != "auto":
                return self._ghostscript, composition
        if Uses.INKS in uses and self._news("inks"):
            request.notify(f"{name}: PDFium converts its CMYK to RGB; Ghostscript would keep it")
        if features := self._news("pdfium", report.wrong_in_pdfium):
            request.notify(f"{name}: PDFium may draw its {', '.join(features)} wrongly")
        return self._pdfium, without_cmyk(report, request.color)

    def _output_intent(self, name: str, page: dict[str, Any]) -> bytes | None:
        """The profile to simulate. An output intent that is not simulated gets a notice."""
        color, found = self._request.color, cmyk_output_intent(page, self._document.catalog)
        if not found or color.mono:
            return None
        profile = self._document.profiles.read(found[1])
        if not profile or b"B2A" not in profile[:4096]:
            reason = "its ICC profile is damaged, or is not for output"
        elif color.has_engine_profile and color.same_inks(profile):
            return profile
        elif not color.has_engine_profile and not color.has_device_link:
            reason = "the job has no ICC profile of the printer"
        elif not self._ghostscript:
            reason = "only Ghostscript can simulate it"
        elif not color.simulate_output_intent:
            reason = "use --output-intent simulate to match it"
        else:
            return profile
        if self._news("output intent"):
            self._request.notify(f"{name}: its output intent, {found[0]}, is ignored; {reason}")
        return None

    def _news(self, topic: str, things: Iterable[str] = ("",)) -> list[str]:
        """Those that no earlier page of the file has given notice of."""
        new = {(topic, thing) for thing in things} - self._told
        self._told |= new
        return sorted(thing for _, thing in new)

    def _give_notices(self, name: str, report: PreflightReport, separates: bool) -> None:
        notify = self._request.notify
        if not separates and (spots := self._news("spot", report.spots)):
            notify(ghostscript.spot_notice(name, spots))
        if steps := self._news("step", left_out(report)):
            notify(
                f"{name}: finishing steps are not printed: {', '.join(steps)}; "
                'for a plate of one, use --spot "NAME=keep" with the name of its colour'
            )
        if fonts := self._news("font", report.missing_fonts):
            notify(f"{name}: fonts not embedded, and perhaps substituted: {', '.join(fonts)}")
        if Uses.BROKEN_PROFILE in report.uses and self._news("profile"):
            notify(f"{name}: an ICC profile is damaged or for another colour space, and is ignored")
        for fault in self._news("untidy", report.untidy):
            notify(f"{name}: {fault}; check the print")
