"""The pages that the benchmarks print, made from the samples."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvips
import tifffile

from rip.core.raster import Array

A4_PX = (4960, 7016)  # At 600 dpi.


def photograph(samples: Path, width_px: int, height_px: int) -> pyvips.Image:
    path = str(samples / "pages" / "color.jpg")
    return pyvips.Image.thumbnail(path, width_px, height=height_px, crop="centre", size="both")


def cmyk_page(samples: Path) -> Array:
    """A page of a real document at 600 dpi, with a photograph in four inks over a third of it."""
    width, height = A4_PX
    command = ["gs", "-q", "-sDEVICE=pamcmyk32", "-r600", f"-g{width}x{height}", "-dUseFastColor"]
    command += ["-sPageList=3", "-o", "-", str(samples / "pages" / "document-a4.pdf")]
    text = subprocess.run(command, capture_output=True, check=True).stdout[-width * height * 4 :]
    page = np.frombuffer(text, np.uint8).reshape(height, width, 4).copy()
    page[600:3400, 400:4560] = photograph(samples, 4160, 2800).icc_transform("cmyk").numpy()
    return page


def write_tiff(
    path: Path, page: Array, count: int, dpi: float = 600, compression: str | None = None
) -> Path:
    """A page with no axis of inks is grey."""
    photometric = "separated" if page.ndim == 3 else "minisblack"
    with tifffile.TiffWriter(path) as file:
        for _ in range(count):
            file.write(
                page,
                photometric=photometric,
                resolution=(dpi, dpi),
                compression=compression,
                metadata=None,
            )
    return path


def write_pdf(path: Path, image: bytes, entries: str, count: int) -> Path:
    """A4 pages, each filled by its own copy of an image stream with those dictionary entries."""
    size = " ".join(f"{side * 72 / 600:g}" for side in A4_PX)
    drawing = "{} 0 0 {} 0 0 cm /Picture Do".format(*size.split()).encode()

    def stream(dictionary: str, data: bytes) -> list[bytes]:
        return [f"<<{dictionary}/Length {len(data)}>>stream\n".encode(), data, b"\nendstream"]

    def objects() -> Iterator[list[bytes]]:
        kids = " ".join(f"{4 + 2 * n} 0 R" for n in range(count))
        yield [b"<</Type/Catalog/Pages 2 0 R>>"]
        yield [f"<</Type/Pages/Count {count}/Kids[{kids}]>>".encode()]
        yield stream("", drawing)
        for n in range(count):
            page = f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size}]/Contents 3 0 R"
            yield [f"{page}/Resources<</XObject<</Picture {5 + 2 * n} 0 R>>>>>>".encode()]
            yield stream(f"/Subtype/Image/BitsPerComponent 8{entries}", image)

    with path.open("wb") as file:
        file.write(b"%PDF-1.4\n")
        offsets = []
        for number, parts in enumerate(objects(), 1):
            offsets.append(file.tell())
            file.writelines([b"%d 0 obj\n" % number, *parts, b"\nendobj\n"])
        start, total = file.tell(), len(offsets) + 1
        file.write(b"xref\n0 %d\n0000000000 65535 f \n" % total)
        file.writelines(b"%010d 00000 n \n" % offset for offset in offsets)
        file.write(b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (total, start))
    return path


def write_cmyk_pdf(path: Path, page: Array, count: int) -> Path:
    entries = "/Width {}/Height {}/ColorSpace/DeviceCMYK".format(*A4_PX)
    return write_pdf(path, page.tobytes(), entries, count)


def write_repeated_pdf(source: Path, path: Path, count: int) -> Path:
    subprocess.run(["qpdf", "--empty", "--pages", *[source] * count, "--", path], check=True)
    return path


def write_photo(samples: Path, folder: Path) -> tuple[Path, Path]:
    """A 300 dpi RGB JPEG that fills A4, and the same bytes in a PDF."""
    width, height = (side // 2 for side in A4_PX)
    photo = photograph(samples, width, height).copy(xres=300 / 25.4, yres=300 / 25.4)
    photo.jpegsave(folder / "photo.jpg", Q=88, keep="exif")
    entries = f"/Width {width}/Height {height}/ColorSpace/DeviceRGB/Filter/DCTDecode"
    jpeg = (folder / "photo.jpg").read_bytes()
    return folder / "photo.jpg", write_pdf(folder / "photo.pdf", jpeg, entries, 1)
