"""The jobs in which rip is timed against its peers, each peer at its best settings."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import cups_raster, inputs, press, zjstream
from benchmarks.timing import Contender, rip
from rip.core.machine import usable_cores

_WHOLE_PAGE = "-dMaxBitmap=500000000"


@dataclass(frozen=True)
class Race:
    work: str
    pages: int
    ours: Contender
    peers: list[Contender]
    dpi: str = "600"  # At which both sides render, or else rip and then the peer.


def _ghostscript(
    device: str, file: Path, output: str, *options: str, plain: bool = True
) -> list[Contender]:
    """With the page in one piece, and in bands on all cores: either may be the faster."""

    def contender(tuning: list[str], plain: bool) -> Contender:
        words = ["gs", "-q", f"-sDEVICE={device}", "-r600", *options, *tuning]

        def command(to: str) -> list[object]:
            return [*words, "-o", f"{to}/plate.tif" if output == "plates" else to, file]

        return Contender(f"Ghostscript `{device}`", command, output, plain=plain)

    banded = ["-dMaxBitmap=0", "-dBufferSpace=32000000", f"-dNumRenderingThreads={usable_cores()}"]
    return [contender([_WHOLE_PAGE], plain), contender(banded, False)]


def _mupdf(kind: str, file: Path, output: str, *options: str) -> list[Contender]:
    def contender(*tuning: str) -> Contender:
        words = ["mutool", "draw", "-q", "-r", "600", "-F", kind, *options, *tuning]
        name = f"MuPDF `{kind}`"
        return Contender(name, lambda to: [*words, "-o", to, file], output, plain=not tuning)

    return [contender(), contender("-B", "256", "-T", str(usable_cores()))]


def _filter(name: str, call: cups_raster.FilterCall) -> Contender:
    return Contender(name, lambda _: call.command, environment=call.environment)


def races(samples: Path, folder: Path) -> Iterator[Race]:
    """Each race's inputs are made as it comes up."""
    page = inputs.cmyk_page(samples)
    for pages, work in ((1, "1 CMYK raster page"), (10, "10 CMYK raster pages")):
        tiff = inputs.write_tiff(folder / f"cmyk-{pages}.tif", page, pages)
        pdf = inputs.write_cmyk_pdf(folder / "cmyk.pdf", page, pages)
        peers = _ghostscript("plank", pdf, "pam", "-dUseFastColor")
        peers += _mupdf("pkm", pdf, "pam", "-N")
        yield Race(f"{work} → `laserjet-color`", pages, rip(tiff, "-p", "laserjet-color"), peers)
    untreated = rip(tiff, "-p", "laserjet-color", "--edges", "off")
    yield Race("The same with `--edges off`", 10, untreated, peers)

    document = samples / "pages" / "document-a4.pdf"
    for pages, work in ((1, "1 page"), (40, "40 pages")):
        raster = cups_raster.make_raster(document, folder, pages)
        ours = _filter("rip", cups_raster.our_call(raster, folder))
        peer = _filter("`rastertopclx`", cups_raster.peer_call(raster, folder))
        yield Race(f"{work} of K CUPS raster through the filter", pages, ours, [peer])

    for pages, work in ((1, "1 page"), (10, "10 pages")):
        ours, peer = zjstream.contenders(page, folder, pages)
        yield Race(f"{work} of 2-bit dots → ZjStream", pages, ours, [peer])

    long = inputs.write_repeated_pdf(document, folder / "long.pdf", 10)
    for pages, pdf in ((4, document), (40, long)):
        peers = _ghostscript("ljet4", pdf, "stream") + _mupdf("pcl", pdf, "stream", "-c", "mono")
        yield Race(f"A PDF of {pages} pages → `laserjet`", pages, rip(pdf, "-p", "laserjet"), peers)
    ours = rip(long, "-p", "laserjet-color")
    yield Race("A PDF of 40 pages → `laserjet-color`", 40, ours, _mupdf("pkm", long, "pam"))

    form = samples / "pages" / "indigo-test-form-1.pdf"
    spots = press.write_spot_form(samples, folder / "form.pdf", 2)
    for file, number, work, profile, dpi in (
        (form, 1, "A press form's page of type and tints, PDF", "indigo", "1625.6"),
        (form, 3, "Its picture page, of 300 dpi images alone", "indigo", "812.8 / 1625.6"),
        (spots, 1, "The picture page with type in two spot colours", "indigo-7", "1625.6"),
    ):
        call = "tiffsep1", file, "plates", "-r1625.6", f"-sPageList={number}"
        peers = _ghostscript(*call)[:1] + _ghostscript(*call, "-sCompression=none", plain=False)
        ours = rip(file, "-p", profile, "--pages", number, output="plates")
        yield Race(f"{work} → `{profile}`", 1, ours, peers, dpi)

    jpeg, pdf = inputs.write_photo(samples, folder)
    work = "A 300 dpi RGB JPEG filling A4 → `laserjet-color`, colour managed"
    yield Race(work, 1, rip(jpeg, "-p", "laserjet-color"), _ghostscript("plank", pdf, "pam"))

    options = "--pages", "1-4", "--screen", "error-diffusion"
    ours = rip(folder / "cmyk-10.tif", "-p", "laserjet-color", *options)
    pdf = inputs.write_cmyk_pdf(folder / "cmyk.pdf", page, 4)
    peers = _ghostscript("tiffscaled4", pdf, "tiff", "-dUseFastColor")
    yield Race("4 CMYK pages of `error-diffusion`", 4, ours, peers)
