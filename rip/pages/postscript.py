"""Reads PostScript and EPS through Ghostscript."""

import itertools
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from functools import partial

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, truncated
from rip.core.raster import MAX_PAGES, PT_PER_INCH, Page, Space
from rip.core.rows import RowReader
from rip.pages import ghostscript
from rip.pages.child import SharedFile
from rip.pages.ghostscript import Ghostscript
from rip.pages.request import Request

_WINDOW_BYTES = 1 << 16
_SPOT = "rip-spot: "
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


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    if not ghostscript.program():
        raise InputError(f"{source.name}: PostScript needs an interpreter: {ghostscript.INSTALL}")
    promised = _promised_pages(source)
    spots: set[str] = set()

    def on_stderr(line: str) -> None:
        if line.startswith(_SPOT) and len(spots) < _MAX_SPOTS:
            spots.add(line.removeprefix(_SPOT))

    with ExitStack() as stack:
        document = stack.enter_context(closing(SharedFile(source.name, source)))
        arguments = _arguments(document, request)
        # A figure need not show its page, but half of one must not be shown for it.
        if not promised and b"%%BoundingBox:" in source.peek(0, _WINDOW_BYTES):
            arguments += ["-c", "currentpagedevice /PageCount get 0 eq { showpage } if"]
        started = Ghostscript([document], request, Space.CMYK, True, arguments, on_stderr)
        count = yield from _pages(stack.enter_context(closing(started)), source.name, request)
    if spots := spots - ghostscript.PROCESS_COLORANTS:
        request.notify(ghostscript.spot_notice(source.name, spots))
    if count < min(promised, request.pages.last):
        raise truncated(source.name)
    if not count:
        raise InputError(f"{source.name}: the program draws no page; it may lack a showpage")


def _arguments(document: SharedFile, request: Request) -> list[str]:
    width_pt, height_pt = request.default_size_pt
    return [
        f"-r{request.dpi[0]:f}x{request.dpi[1]:f}",
        "-dFIXEDRESOLUTION",
        f"-dDEVICEWIDTHPOINTS={width_pt:f}",
        f"-dDEVICEHEIGHTPOINTS={height_pt:f}",
        "-dEPSCrop",
        *("-c", _REPORT_SPOTS, _OVERPRINT_RECTANGLES),
        *("-f", document.path),
    ]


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
                name, *size_px, header.space, rows, request.dpi, size_pt=size_pt, separated=True
            )
        if number >= request.pages.last and number < MAX_PAGES:
            break
        rows.skip_to(header.height_px)
    return number


def _promised_pages(source: InputFile) -> int:
    """The pages that a file with no ending says it has. Cut short, it would just draw fewer."""
    head = source.peek(0, _WINDOW_BYTES)
    if head.startswith(b"\xc5\xd0\xd3\xc6"):  # EPS with a preview states where its program is.
        source.require(sum(int.from_bytes(head[at : at + 4], "little") for at in (4, 8)))
        return 0
    tail = source.peek(max(0, source.size - _WINDOW_BYTES), _WINDOW_BYTES)
    endings = [end.end() for end in re.finditer(rb"%%(?:EOF|Trailer)", tail)]
    if endings and not re.search(rb"%%(?:EndDocument|EndResource|Page:)", tail[endings[-1] :]):
        return 0
    pages = re.search(rb"[\r\n]%%Pages: *(\(atend\)|\d{1,9})", head)
    prolog = re.search(rb"%%(?:Begin|End)Prolog", head)
    if not pages and not prolog:
        return 0  # Written by hand, most likely, and then it needs no ending.
    # Half a page would be shown: of EPS by Ghostscript itself, and of others by some prologs.
    shown_anyway = prolog or re.search(rb"%!PS-Adobe-\S+ +EPSF", head[:1024])
    if (shown_anyway and b"showpage" not in tail[-64:]) or (pages and not pages[1].isdigit()):
        raise truncated(source.name)
    return max(1, int(pages[1])) if pages else 1
