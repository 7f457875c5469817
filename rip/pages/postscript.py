"""Reads PostScript and EPS through Ghostscript."""

import itertools
import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, truncated
from rip.core.raster import MAX_PAGES, PT_PER_INCH, Page, Space
from rip.core.rows import RowReader
from rip.pages import dsc, ghostscript
from rip.pages.child import SharedFile
from rip.pages.composition import Composition
from rip.pages.ghostscript import EXACT_FILLS, Ghostscript
from rip.pages.request import Request

_SPOT, _OVERPRINT = "rip-spot: ", "rip-overprint"
_MAX_SPOTS = 100
# Only a running program shows which inks it uses, so it reports them as it selects them.
_REPORT_SPOTS = f"""
userdict /setcolorspace {{
  dup type dup /arraytype eq exch /packedarraytype eq or {{ dup length 3 gt {{
    dup 0 get dup /Separation eq exch /DeviceN eq or {{
      dup 1 get dup type dup /nametype eq exch /stringtype eq or {{ [ exch ] }} if
      {{ (\\n{_SPOT}) print = flush }} forall
    }} if
  }} if }} if
  setcolorspace
}} bind put
"""
# Ghostscript's own rectfill knocks out what it should overprint.
_OVERPRINT_RECTANGLES = """
userdict /rectfill {
  dup type dup /integertype eq exch /realtype eq or currentoverprint and {
    gsave newpath 4 2 roll moveto 1 index 0 rlineto 0 exch rlineto neg 0 rlineto fill grestore
  } { rectfill } ifelse
} bind put
"""
_REPORT_OVERPRINT = f"""
userdict /setoverprint {{ dup {{ (\\n{_OVERPRINT}) = flush }} if setoverprint }} bind put
"""
# A barcode's bars are strokes or rectangles. Other fills keep the rule that loses no sliver.
_EXACT_BARS = f"""
userdict begin
/rip-exactly {{
  userdict /rip-adjust [ .currentfilladjust2 ] put {EXACT_FILLS}
  exec userdict /rip-adjust get aload pop .setfilladjust2
}} bind def
/rip-rectfill [ /rectfill load /exec load ] cvx def
/stroke {{ {{ stroke }} //rip-exactly exec }} bind def
/rectfill {{
  dup type dup /integertype eq exch /realtype eq or
  {{ 2 copy dtransform abs 1 ge exch abs 1 ge and }} {{ false }} ifelse
  //rip-rectfill exch //rip-exactly {{ exec }} ifelse
}} bind def
end
"""
_SHOW_IF_UNSHOWN = " currentpagedevice /PageCount get 0 eq { systemdict /showpage get exec } if"
# A figure that was cut between two lines mostly leaves operands or dictionaries behind.
_STOP_IF_UNFINISHED = """
count 0 gt countdictstack 3 gt or { (\\nError: the file is truncated) = flush 1 .quit } if
"""
_LOSSLESS = [
    *("-dAutoRotatePages=/None", "-sColorConversionStrategy=LeaveColorUnchanged"),
    *(f"-dAutoFilter{kind}Images=false" for kind in ("Color", "Gray")),
    *(f"-d{kind}ImageFilter=/FlateEncode" for kind in ("Color", "Gray")),
    "-dTransferFunctionInfo=/Apply",
]


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    if obstacle := ghostscript.why_unusable():
        remedy = f"{obstacle}; {ghostscript.INSTALL}"
        raise InputError(f"{source.name}: PostScript needs an interpreter, and {remedy}")
    structure, log = dsc.structure_of(source), _Log()
    with ExitStack() as stack:
        document = stack.enter_context(closing(SharedFile(source.name, source)))
        if _spots_need_pdf(document, structure, request):
            from rip.pages import pdf

            copy = stack.enter_context(closing(SharedFile(source.name)))
            _distil(document, copy, structure, request)
            yield from pdf.read_pages(copy.source, replace(request, renderer="ghostscript"))
            _note_missing_end(source.name, structure, request)
            return
        composition = Composition(Space.CMYK, request.color.cmyk_profile)
        arguments = ["-r{:f}x{:f}".format(*request.dpi), "-dFIXEDRESOLUTION"]
        arguments += _arguments(document, structure, request, _OVERPRINT_RECTANGLES, _EXACT_BARS)
        started = Ghostscript([document], request, composition, arguments, log.on_stderr)
        count = yield from _pages(stack.enter_context(closing(started)), source.name, request)
    if log.spots:
        request.notify(ghostscript.spot_notice(source.name, log.spots))
    if count < min(structure.promised_pages, request.pages.last):
        raise truncated(source.name)
    if not count:
        raise InputError(f"{source.name}: the program draws no page; it may lack a showpage")
    _note_missing_end(source.name, structure, request)


def _note_missing_end(name: str, structure: dsc.DscStructure, request: Request) -> None:
    if structure.lacks_ending:
        request.notify(f"{name}: it has no %%EOF and may be truncated; check the print")


class _Log:
    """What the running program reports of its colours."""

    def __init__(self) -> None:
        self.spots: set[str] = set()
        self.overprints = False

    def on_stderr(self, line: str) -> None:
        self.overprints |= line == _OVERPRINT
        if line.startswith(_SPOT) and len(self.spots) < _MAX_SPOTS:
            self.spots |= {line.removeprefix(_SPOT)} - ghostscript.PROCESS_COLORANTS


def _arguments(
    document: SharedFile, structure: dsc.DscStructure, request: Request, *procedures: str
) -> list[str]:
    (width_pt, height_pt), cropping, before = request.default_size_pt, "-dEPSCrop", ""
    if structure.box:
        left, bottom, right, top = structure.box
        width_pt, height_pt, cropping = right - left, top - bottom, "-dNOEPS"
        before = f"<< /Install {{ {-left:f} {-bottom:f} translate }} >> setpagedevice"
    after = _STOP_IF_UNFINISHED if structure.lacks_ending else ""
    after += _SHOW_IF_UNSHOWN if structure.is_figure else ""
    return [
        f"-dDEVICEWIDTHPOINTS={width_pt:f}",
        f"-dDEVICEHEIGHTPOINTS={height_pt:f}",
        cropping,
        *("-c", _REPORT_SPOTS, *procedures, before, "-f", document.path),
        *(("-c", after) if after else ()),
    ]


def _spots_need_pdf(document: SharedFile, structure: dsc.DscStructure, request: Request) -> bool:
    """Spot colours are overprinted, separated and left out by way of PDF.

    Most prologs mention them, so a run at a tiny resolution shows whether the program uses any.
    """
    source, fates, log = document.source, request.spots, _Log()
    if not dsc.mentions(source, b"Separation|DeviceN|setcustomcolor"):
        return False
    arguments = ["-r9", "-dFIXEDRESOLUTION"]
    arguments += _arguments(document, structure, request, _REPORT_OVERPRINT)
    started = Ghostscript([document], request, Composition(Space.GREY), arguments, log.on_stderr)
    with closing(started):
        count = 0
        while count < request.pages.last and (header := started.next_header(source.name, True)):
            check_page_count(source.name, count := count + 1)
            started.next_rows(source.name, header, header.height_px)
    if count < max(1, min(structure.promised_pages, request.pages.last)):
        return False  # The real run says what is wrong.
    hidden = any(map(fates.is_dieline, log.spots))
    return fates.may_need_planes or hidden or bool(log.overprints and log.spots)


def _distil(
    document: SharedFile, copy: SharedFile, structure: dsc.DscStructure, request: Request
) -> None:
    arguments = [*_LOSSLESS, f"-sOutputFile={copy.path}", *_arguments(document, structure, request)]
    files, composition = [document, copy], Composition(Space.RGB)
    with closing(Ghostscript(files, request, composition, arguments, device="pdfwrite")) as started:
        started.next_header(document.source.name, may_end=True)
    copy.source.size = copy.source.file.seek(0, os.SEEK_END)


def _pages(interpreter: Ghostscript, file: str, request: Request) -> Generator[Page, None, int]:
    """Returns how many were drawn."""
    for number in itertools.count(1):
        name = file if number == 1 else f"{file}, page {number}"
        if not (header := interpreter.next_header(name, may_end=True)):
            return number - 1
        check_page_count(file, number)
        size_pt = (
            header.width_px * PT_PER_INCH / request.dpi[0],
            header.height_px * PT_PER_INCH / request.dpi[1],
        )
        rows = RowReader(partial(interpreter.next_rows, name, header))
        if number in request.pages:
            size_px = header.width_px, header.height_px
            yield Page(
                name,
                *size_px,
                header.space,
                rows,
                request.dpi,
                icc=request.color.cmyk_profile,
                size_pt=size_pt,
                separated=True,
            )
        if number >= request.pages.last and number < MAX_PAGES:
            break
        rows.skip_to(header.height_px)
    return number
