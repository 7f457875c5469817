"""Reads PDF."""

from collections.abc import Iterator

import numpy as np
import pypdfium2

from rip.pages.request import Request
from rip.pages.source import Source, page_name
from rip.raster import Page, Space


def read_pages(source: Source, request: Request) -> Iterator[Page]:
    document = pypdfium2.PdfDocument(source.read(0, source.size))
    for number, page in enumerate(document, 1):
        if number in request.pages:
            name = page_name(source.name, number, len(document))
            size_pt = page.get_size()
            plan = request.plan(name, size_pt)
            bitmap = page.render(plan.dpi[0] / 72, 270 * plan.turned, rev_byteorder=True)
            rows = np.array(bitmap.to_numpy()[..., :3])
            read = Page.from_array(rows, Space.RGB).read
            size_pt = size_pt[::-1] if plan.turned else size_pt
            dpi = plan.dpi[0], plan.dpi[0]
            yield Page(name, rows.shape[1], len(rows), Space.RGB, read, dpi, size_pt=size_pt)
