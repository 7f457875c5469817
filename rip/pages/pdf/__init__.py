"""Reads PDF, each page through the faster renderer that draws it right."""

from collections.abc import Iterator
from contextlib import closing

from rip.core.input_file import InputFile
from rip.core.raster import Page
from rip.pages.pdf.by_pdfium import PdfiumRenderer
from rip.pages.pdf.page_files import PageFiles
from rip.pages.request import Request


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    with closing(PageFiles(source)) as files, closing(PdfiumRenderer(files, request)) as pdfium:
        if request.renderer != "ghostscript":
            pdfium.start_early()
        from rip.pages.pdf import dispatch  # PDFium starts while this imports pikepdf.

        yield from dispatch.read_pages(files, pdfium, request)
