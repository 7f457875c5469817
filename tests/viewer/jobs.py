"""Small jobs for the viewer, in memory and on disk, and a viewer that serves them."""

import threading
from contextlib import contextmanager

import numpy as np

from rip.core.cie import srgb_decoded
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.raster import Codes, Depth, ScreenedPage, Sheet
from rip.devices.plates.encoder import PressJob
from rip.profile import load_profile
from rip.transports.folder import Folder
from rip.viewer.look import Look
from rip.viewer.page import ViewedPage
from rip.viewer.server import Viewer
from rip.viewer.tiles import TILE_PX, Painter, ViewSettings
from tests.transports.lines import in_background


def sheet_for(codes, depth=Depth.ONE_BIT, dpi=(600.0, 600.0), spots=()):
    process = CMYK[4 - (len(codes) - len(spots)) :]
    inks = (*process, *(spot.name for spot in spots))
    return Sheet(codes.shape[2], codes.shape[1], dpi, inks, depth, spots=tuple(spots))


def screened_page(codes, **options):
    sheet = sheet_for(codes, **options)
    tops = range(0, sheet.height_px, 96)
    return ScreenedPage(sheet, (Codes.pack(y, codes[:, y : y + 96], sheet.depth) for y in tops))


def stored(codes, **options):
    decoded = screened_page(codes, **options)
    page = ViewedPage(decoded, "job")
    page.fill(decoded, threading.Event())
    return page


def painter_of(codes, profile="laserjet-color", paper_lab=None, **options):
    return Painter(stored(codes, **options), ViewSettings(None, load_profile(profile), paper_lab))


def picture(painter, zoom, **look):
    """The whole sheet, put together from its tiles."""
    sheet = painter.page.sheet
    look = Look(ppi=zoom * sheet.dpi[0], **look)
    sizes = np.rint(np.array([sheet.width_px, sheet.height_px]) * look.ppi / sheet.dpi)
    across, down = (range(int(np.ceil(size / TILE_PX))) for size in sizes)
    return np.vstack([np.hstack([painter.tile(look, x, y) for x in across]) for y in down])


def light(pixels):
    return srgb_decoded(pixels / 255)


def am_tint(size, period_px, angle_deg, coverage, lines=False):
    """Round dots, or lines, at an angle anticlockwise from the horizontal."""
    y, x = np.mgrid[:size, :size].astype(np.float32) * (2 * np.pi / period_px)
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    spot = np.cos(x * sin + y * cos) + (0 if lines else np.cos(x * cos - y * sin))
    return (spot > np.quantile(spot[:200, :200], 1 - coverage)).astype(np.uint8)


def write_plates(folder, *pages, title="job", **options):
    output, ticket = Folder(str(folder)), Ticket(title=title, profile="laserjet-color")
    output.open(ticket)
    device = PressJob(ticket)
    device.begin_job(output)
    for codes in pages:
        sheet = sheet_for(codes, **options)
        device.begin_page(sheet)
        device.write(device.encode(sheet, Codes.pack(0, codes, sheet.depth)))
        device.end_page()
    device.end_job()
    output.commit()
    return folder


@contextmanager
def serving(*sources):
    viewer = Viewer({source.name: source for source in sources})
    running = in_background(viewer.serve)
    try:
        yield viewer.address
    finally:
        viewer.stop()
        running.result(60)
