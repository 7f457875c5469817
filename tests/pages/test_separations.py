"""Spot planes from PDF, PostScript and TIFF."""

import itertools
import os
import resource
import shutil
import struct
import subprocess
import sys
import threading

import numpy as np
import pytest
import tifffile

from rip.color.spot_fates import Fate, SpotFates
from rip.core.errors import InputError, OutputError, ProfileError
from rip.pages import separations
from rip.pages.growing_file import GrowingFile
from tests.pages.reading import draw, image, pdf, read_one, saved, whole
from tests.printing import noise, screened, uncalibrated
from tests.support import peer

KEEP = SpotFates(default=Fate.KEEP, stations=28, engine="film")


def separation(name, cmyk="1 0 0 0"):
    tints = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [0 0 0 0] /C1 [{cmyk}] >>"
    return f"[/Separation /{name} /DeviceCMYK {tints}]"


def label(*pages):
    """Its resources hold two spots, a duotone of them, one that is never used, and registration."""
    mixing = "<< /FunctionType 4 /Domain [0 1 0 1] /Range [0 1 0 1 0 1 0 1] /Length 7 >>"
    spaces = {"A": "Brand", "B": "Gr#C3#BCn#20#2F1", "U": "Unused", "R": "All"}
    listed = " ".join(f"/{key} {separation(name)}" for key, name in spaces.items())
    duotone = image(noise(8, 8, 2), f"[/DeviceN [/Brand /{spaces['B']}] /DeviceCMYK 3 0 R]")
    states = "/OP << /OP true /op true /OPM 1 >> /Half << /ca 0.5 >>"
    return pdf(
        *pages,
        objects=[mixing + "\nstream\n{ 0 0 }\nendstream", duotone],
        resources=f"/ColorSpace << {listed} >> /ExtGState << {states} >> /XObject << /D 4 0 R >>",
    )


def planes_of(found):
    spots = {spot.name: whole(spot.amounts)[..., 0] for spot in found.page.spots}
    process = zip(("Cyan", "Magenta", "Yellow", "Black"), found.samples.T, strict=True)
    return {name: plane.T for name, plane in process} | spots


def test_planes_agree_with_tiffsep_in_overprints_duotones_and_transparency(tmp_path):
    content = (
        "0 0 1 0 k 0 0 100 60 re f /A cs 0.6 scn 10 10 20 70 re f "
        "q /OP gs /B cs 1 scn 20 20 30 30 re f Q q /Half gs /B cs 1 scn 60 40 20 40 re f Q "
        "/R cs 1 scn 90 90 5 5 re f q 16 0 0 16 40 80 cm /D Do Q"
    )
    path = saved(tmp_path, label(content))
    ours = planes_of(draw(path, "auto", spots=KEEP)[0])
    assert [*ours][4:] == ["Brand", "Grün /1"]
    command = [peer("gs"), "-q", "-sDEVICE=tiffsep", "-r72", "-o", tmp_path / "sep.tif", path]
    subprocess.run(command, check=True, capture_output=True)
    for name, plane in ours.items():
        (file,) = tmp_path.glob(f"sep({name[:2]}*).tif")
        differs = np.abs(255 - tifffile.imread(file).astype(int) - plane) > 2
        assert plane.any() and differs.mean() < 0.002, name


def test_each_page_has_the_planes_of_its_own_spots(tmp_path):
    fills = ["/A cs 1 scn", "1 0 0 0 k", "/B cs 0.5 scn", "/A cs 0.2 scn"]
    found = draw(
        saved(tmp_path, label(*(f"{f} 0 0 99 99 re f" for f in fills))), "auto", spots=KEEP
    )
    middles = [{k: v[50, 50] for k, v in planes_of(page).items() if v.any()} for page in found]
    assert middles == [
        {"Brand": 255},
        {"Cyan": 255},
        {"Grün /1": pytest.approx(127.5, abs=1)},
        {"Brand": 51},
    ]
    assert found[0].page.spots[0].cmyk == pytest.approx((1, 0, 0, 0), abs=0.01)


@pytest.mark.parametrize(
    "colour",
    [
        "[/Separation (Brand) /DeviceCMYK {0 0 0}] setcolorspace 1 setcolor",
        "1 0 0 0 (Brand) findcmykcustomcolor 1 setcustomcolor",
    ],
)
def test_postscript_has_spot_planes_too(tmp_path, colour):
    peer("gs")
    figure = (
        "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 20 20\n"
        "/findcmykcustomcolor where { pop } { /findcmykcustomcolor { 5 array astore } def\n"
        "/setcustomcolor { exch 4 get [ /Separation 3 -1 roll /DeviceCMYK {0 0 0} ] "
        "setcolorspace setcolor } def } ifelse\n"
        f"0 0 1 0 setcmykcolor 0 0 20 20 rectfill true setoverprint {colour} 0 0 10 20 rectfill\n"
        "showpage\n%%EOF\n"
    )
    ((sheet, plates),) = screened([saved(tmp_path, figure)], uncalibrated("film"))
    assert sheet.inks == ("Y", "Brand")
    assert plates.mean(axis=(1, 2)) == pytest.approx([1, 0.5], abs=0.01)


def test_a_full_press_sheet_is_longer_than_photoshops_own_limit(tmp_path):
    peer("gs")
    resources = f"/ColorSpace << /A {separation('Brand')} >>"
    path = saved(tmp_path, pdf("/A cs 1 scn 0 0 3 683 re f", resources=resources, size=(3, 1366)))
    ((sheet, plates),) = screened([path], "indigo-7")
    assert sheet.height_px > 30_000 and plates[4, -15_000:].all() and not plates[4, :15_000].any()


def test_more_spots_than_plates_are_refused_before_rendering(tmp_path):
    peer("gs")
    spaces = " ".join(f"/S{n} {separation(f'Ink{n}')}" for n in range(70))
    content = " ".join(f"/S{n} cs 1 scn {n} 0 1 9 re f" for n in range(70))
    path = saved(tmp_path, pdf(content, resources=f"/ColorSpace << {spaces} >>"))
    with pytest.raises(ProfileError, match=r"70 spot inks.*32 plates.*--spots convert"):
        screened([path], "indigo", spots="keep")


def test_pdfium_cannot_separate_and_says_so(tmp_path):
    with pytest.raises(InputError, match=r"only Ghostscript can separate.*Brand"):
        draw(saved(tmp_path, label("/A cs 1 scn 0 0 9 9 re f")), "pdfium", spots=KEEP)


def test_a_full_disk_fails_the_job_and_leaves_nothing(tmp_path):
    peer("gs")
    path, scratch = saved(tmp_path, label("/A cs 1 scn 0 0 9 9 re f")), tmp_path / "scratch"
    scratch.mkdir()
    # With the signal ignored, a write past the limit fails as it does on a full disk.
    (tmp_path / "gs").write_text(f"#!/bin/sh\ntrap '' XFSZ\nexec {peer('gs')} \"$@\"\n")
    (tmp_path / "gs").chmod(0o755)
    result = subprocess.run(
        [sys.executable, "-m", "rip", "print", path, "-p", "film", "-o", tmp_path / "plates"],
        env=os.environ | {"TMPDIR": str(scratch), "PATH": f"{tmp_path}:{os.environ['PATH']}"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6 << 20, 6 << 20)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "set TMPDIR" in result.stderr.splitlines()[-1]
    assert not (tmp_path / "plates").exists() and not any(scratch.iterdir())


def test_a_hole_in_the_planes_is_not_read_as_solid_ink(tmp_path, monkeypatch):
    path = saved(tmp_path, struct.pack(">4sH6xHIIHHI", b"8BPS", 1, 4, 2000, 2000, 8, 4, 0))
    os.truncate(path, 40 + 4 * 2000 * 2000)
    usage = shutil.disk_usage(tmp_path)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(OutputError, match="no room"):
        separations.read_separations(GrowingFile(path, "page", lambda: None), bool)


def test_rows_are_read_while_later_ones_are_still_being_written(tmp_path):
    planes, finished = noise(4, 6, 10), threading.Event()
    path = saved(tmp_path, struct.pack(">4sH6xHIIHHI10x", b"8BPS", 1, 4, 6, 10, 8, 4, 0))
    with path.open("r+b", buffering=0) as file:

        def write(rows):
            for row, plane in itertools.product(rows, range(4)):
                os.pwrite(file.fileno(), planes[plane, row], 40 + 10 * (6 * plane + row))

        write(range(4))
        growing = GrowingFile(path, "page", finished.wait)
        page = separations.read_separations(growing, bool)
        upper = page.read(0, 3)
        threading.Timer(0.05, lambda: (write(range(4, 6)), finished.set())).start()
        assert np.array_equal(np.vstack([upper, page.read(3, 6)]), ~np.moveaxis(planes, 0, 2))
        growing.finish()


@pytest.mark.parametrize("options", [{}, {"compression": "lzw"}, {"planarconfig": "separate"}])
@pytest.mark.parametrize(
    "names", [["Cyan", "Magenta", "Yellow", "Black", "Gold"], ["Pink", "Gold"]]
)
def test_a_tiffs_ink_names_give_spot_planes(tmp_path, names, options):
    amounts, text = noise(50, 40, len(names)), "\0".join(names) + "\0"
    tags = [(332, "H", 1, 2), (333, "s", 0, text), (334, "H", 1, len(names)), (274, "H", 1, 6)]
    stored = np.moveaxis(amounts, 2, 0) if "planarconfig" in options else amounts
    options = {"planarconfig": "contig", "photometric": "minisblack"} | options
    tifffile.imwrite(path := tmp_path / "inks.tif", stored, extratags=tags, **options)
    with tifffile.TiffFile(path, mode="r+b") as file:
        file.pages.first.tags["PhotometricInterpretation"].overwrite(5)
    found = {
        name: plane for name, plane in planes_of(read_one(path, spots=KEEP)).items() if plane.any()
    }
    assert [*found] == names and np.array_equal(np.dstack([*found.values()]), np.rot90(amounts, -1))


def test_photoshops_spot_channels_have_colours_and_its_selections_do_not_print(tmp_path):
    def block(number, data):
        return b"8BIM" + struct.pack(">HHI", number, 0, len(data)) + data + bytes(len(data) % 2)

    display = struct.pack(">IHHhhHHBH4HHB", 1, 7, 5000, 6000, -2000, 0, 0, 2, 0, 9, 9, 9, 0, 50, 1)
    resources = block(1006, b"\x04Ruby\x04Mask") + block(1077, display)
    samples, notices = noise(9, 9, 6), []
    tags = [(34377, "B", len(resources), resources)]
    path = tmp_path / "photoshop.tif"
    tifffile.imwrite(path, samples, photometric="separated", extrasamples=[0, 0], extratags=tags)
    (spot,) = read_one(path, notify=notices.append).page.spots
    assert (spot.name, spot.lab) == ("Ruby", (50, 60, -20)) and notices[0].endswith("out: Mask")
    assert np.array_equal(whole(spot.amounts), ~samples[..., 4:5])
