"""What the page treatments cost: edges, trapping and spot inks."""

from collections.abc import Iterator
from pathlib import Path

import pikepdf

from benchmarks import inputs
from benchmarks.timing import peak_mb, race, rip


def write_spot_form(samples: Path, path: Path, count: int) -> Path:
    """The third page of the press test form, with a ramp and a line of type in each spot colour."""
    with pikepdf.open(samples / "pages" / "indigo-test-form-1.pdf") as form:
        del form.pages[:2]
        page, content = form.pages[0], ""
        font = pikepdf.Object.parse(b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>")
        page.add_resource(font, pikepdf.Name.Font, pikepdf.Name.SpotFont)
        for n in range(count):
            solid = " ".join("1" if ink in (n, (n + 1) % 3) else "0" for ink in range(4))
            tints = f"<</FunctionType 2/Domain[0 1]/N 1/C0[0 0 0 0]/C1[{solid}]>>"
            space = pikepdf.Object.parse(f"[/Separation/Spot{n}/DeviceCMYK{tints}]".encode())
            page.add_resource(space, pikepdf.Name.ColorSpace, pikepdf.Name(f"/Spot{n}"))
            bottom = 200 + 350 * n
            content += f"/Spot{n} cs "
            content += "".join(f"{t / 10} scn {t * 75} {bottom} 75 90 re f " for t in range(1, 11))
            content += f"BT /SpotFont 60 Tf 80 {bottom + 110} Td (A spot colour on a form) Tj ET "
        page.contents_add(b"q\n", prepend=True)
        page.contents_add(f"\nQ {content}".encode())
        form.save(path)
    return path


def treatments(samples: Path, folder: Path, rounds: int) -> Iterator[tuple[str, str]]:
    tiff = inputs.write_tiff(folder / "cmyk-1.tif", inputs.cmyk_page(samples), 1)
    jobs = [rip(tiff, "-p", "laserjet-color", "--edges", switch) for switch in ("on", "off")]
    on, off = race(jobs, 1, folder, 2 * rounds)
    yield "Edge treatment, on a CMYK page", f"{on / off - 1:+.0%} in time"

    form = samples / "pages" / "indigo-test-form-1.pdf", "-p", "indigo", "--pages"
    for page, name in (("1", "page of type"), ("3", "picture page")):
        jobs = [rip(*form, page, "--trap", width, output="plates") for width in ("0.25pt", "off")]
        on, off = race(jobs, 1, folder, rounds)
        yield f"`--trap 0.25pt`, on the press form's {name}", f"{on / off - 1:+.0%} in time"

    seven = write_spot_form(samples, folder / "seven.pdf", 3), "-p", "indigo-7"
    jobs = [rip(*seven, *options, output="plates") for options in ((), ("--trap", "0.25pt"))]
    plain, trapped = (peak_mb(job, str(folder / "plates")) for job in jobs)
    yield "Peak memory, seven inks on the press form / trapped", f"{plain:.0f} / {trapped:.0f} MB"
