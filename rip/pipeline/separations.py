"""Decodes a device's stream into TIFF separations."""

from rip.core.files import StrPath
from rip.core.job import Compression, Ticket
from rip.core.raster import STRIP_ROWS, rebanded
from rip.devices.decode import decode
from rip.devices.plates.encoder import Plates
from rip.transports.folder import Folder


def write_separations(stream: StrPath, folder: StrPath, compression: Compression = "none") -> int:
    """Decode a stream into a folder of plates, whole or not at all. Gives the number of sides."""
    output, sides = Folder(str(folder)), 0
    try:
        output.open(Ticket())
        for page in decode(stream):
            if not sides:
                device = Plates(Ticket(profile=page.profile or "", compression=compression))
                device.begin_job(output)
            device.check(page.sheet)
            device.begin_page(page.sheet)
            for codes in rebanded(page.bands, 8 * STRIP_ROWS):
                device.write(device.encode(page.sheet, codes))
            device.end_page()
            sides += 1
        output.commit()
    except BaseException:
        output.abort()
        raise
    return sides
