import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

from rip.core.errors import ScreenError, UsageError
from rip.core.inks import CMYK
from rip.core.raster import Band, Sheet
from rip.screenlab.exchange import export_screen
from rip.screenlab.patches import native_setup
from rip.screens.catalog import load_screen, prepare
from rip.screens.file import Recipe, Screen
from tests.support import peer

DPI = (600.0, 600.0)
HEIGHT, WIDTH = 40, 275
AMOUNTS = np.random.default_rng(0).integers(0, 256, (HEIGHT, WIDTH, 4), np.uint8)


def random_mask(height, width, planes):
    random = np.random.default_rng(1)
    ranks = [random.permutation(height * width).reshape(height, width) for _ in range(planes)]
    return Screen.from_ranks(f"{height}x{width}", np.stack(ranks), Recipe("test"))


def random_set(*tiles):
    masks = [random_mask(*tile, 1).ranks() for tile in tiles]
    return Screen.from_masks("set", masks, Recipe("test"))


SET = random_set((19, 21), (23, 20), (25, 16), (18, 31), (17, 29))


def our_dots(screen, amounts=AMOUNTS):
    setup = native_setup(screen, DPI)
    sheet = Sheet(WIDTH, HEIGHT, DPI, CMYK, setup.depth)
    band = Band.at_device_resolution(0, amounts)
    return prepare(screen, setup).begin(sheet)(band).unpack(sheet)


def ghostscript(folder, device, *arguments):
    command = [peer("gs"), "-q", f"-sDEVICE={device}", "-r600", *arguments]
    subprocess.run(command, cwd=folder, check=True, timeout=60)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """Two pages of noise, as grey and as CMYK, in PostScript and in PDF."""
    folder, size = tmp_path_factory.mktemp("pages"), f"{WIDTH * 0.12} {HEIGHT * 0.12}"
    for space, samples in (("Gray", 255 - AMOUNTS[..., 3:]), ("CMYK", AMOUNTS)):
        page = (
            f"<< /PageSize [{size}] >> setpagedevice {size} scale /Device{space} setcolorspace "
            f"<< /ImageType 1 /Width {WIDTH} /Height {HEIGHT} /BitsPerComponent 8 "
            f"/Decode [{'0 1 ' * samples.shape[2]}] "
            f"/ImageMatrix [{WIDTH} 0 0 -{HEIGHT} 0 {HEIGHT}] "
            f"/DataSource currentfile /ASCIIHexDecode filter >> image\n{samples.tobytes().hex()}>\n"
        )
        (folder / f"{space}.ps").write_text("%!PS\n" + f"{page}showpage\n" * 2)
        lossless = [f"-dEncode{kind}Images=false" for kind in ("Gray", "Color")]
        ghostscript(folder, "pdfwrite", *lossless, "-o", f"{space}.pdf", f"{space}.ps")
    return folder


@pytest.mark.parametrize("language", ["ps", "pdf"])
@pytest.mark.parametrize(
    "screen",
    [
        load_screen("clustered-stochastic", DPI),
        load_screen("clustered-color", DPI),
        SET,
        *map(random_mask, (1, 11, 7), (1, 11, 100), (1, 4, 1)),
    ],
    ids=lambda screen: screen.name,
)
def test_ghostscript_lays_our_dots_from_the_one_file(screen, language, pages, tmp_path):
    export_screen(screen, tmp_path / "screen.ps")
    ghostscript(tmp_path, "pbmraw", "-o", "%d.pbm", "screen.ps", pages / f"Gray.{language}")
    assert np.array_equal(~np.array(Image.open(tmp_path / "2.pbm")), our_dots(screen)[3])
    ghostscript(tmp_path, "pamcmyk4", "-o", "%d.pam", "screen.ps", pages / f"CMYK.{language}")
    dots = np.fromfile(tmp_path / "2.pam", np.uint8)[-AMOUNTS.size :].reshape(AMOUNTS.shape) > 0
    assert np.array_equal(np.moveaxis(dots, 2, 0), our_dots(screen))


@pytest.mark.parametrize("grey", [0.37, 0.63])
def test_ghostscript_rounds_a_tint_to_the_nearest_of_our_levels(grey, tmp_path):
    screen = random_mask(16, 32, 1)
    export_screen(screen, tmp_path / "screen.ps")
    page = ("-c", f"{grey} setgray clippath fill showpage")
    ghostscript(tmp_path, "pbmraw", f"-g{WIDTH}x{HEIGHT}", "-o", "1.pbm", "screen.ps", *page)
    dots = our_dots(screen, np.full_like(AMOUNTS, 255 - round(255 * grey)))[3]
    assert np.array_equal(~np.array(Image.open(tmp_path / "1.pbm")), dots)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "screen",
    [
        SET,
        *map(random_mask, (19, 5), (37, 3), (1, 4)),
        *map(load_screen, ("aperiodic", "supercell")),
    ],
    ids=lambda screen: screen.name,
)
def test_the_c_source_compiles_without_a_warning_and_lays_our_dots(screen, bits, tmp_path):
    screen = replace(screen, name='3 */ "x"\n')
    amounts = np.random.default_rng(2).integers(0, 1 << bits, AMOUNTS.shape, f"u{bits // 8}")
    export_screen(screen, tmp_path / "screen.c", bits=bits)
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "screen.c"\nint main(void) {{ uint{bits}_t amount;\n'
        "for (uint32_t i = 0; fread(&amount, sizeof amount, 1, stdin); i++)\n"
        f"putchar(screen_3_____x___dot(i % 4, i / 4 % {WIDTH}, i / 4 / {WIDTH}, amount)); }}\n"
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run([peer("gcc"), *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    dots = subprocess.run(tmp_path / "main", input=amounts.tobytes(), capture_output=True).stdout
    assert dots == np.moveaxis(our_dots(screen, amounts), 0, 2).tobytes()


def test_other_readers_find_the_ranks_in_each_image_format(tmp_path):
    screen = load_screen("blue-noise-four-mask")
    export_screen(screen, tmp_path / "a.tif")
    export_screen(screen, tmp_path / "a.npy")
    export_screen(screen, tmp_path / "a.png", ink="M")
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif"), screen.arrays["ranks"])
    assert np.array_equal(np.load(tmp_path / "a.npy"), screen.arrays["ranks"])
    assert np.array_equal(Image.open(tmp_path / "a.png"), screen.ranks("M"))


def test_masks_of_several_sizes_go_into_the_pages_of_a_tiff_or_a_png_each(tmp_path):
    screen, notices = load_screen("clustered-color"), []
    export_screen(screen, tmp_path / "a.tif", notify=pytest.fail)
    export_screen(screen, tmp_path / "a.png", notify=notices.append)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        for mask, page, ink in zip(screen.masks(), file.pages, "CMYK567", strict=True):
            assert np.array_equal(page.asarray(), mask)
            assert np.array_equal(Image.open(tmp_path / f"a-{ink}.png"), mask)
            assert f"a-{ink}.png" in notices[0]


def test_an_amount_above_an_eight_bit_threshold_inks_the_pixel(tmp_path):
    screen = load_screen("blue-noise")
    export_screen(screen, tmp_path / "a.png", bits=8)
    thresholds = np.tile(Image.open(tmp_path / "a.png"), (1, 2))[:HEIGHT, :WIDTH]
    assert np.array_equal(AMOUNTS[..., 3] > thresholds, our_dots(screen)[3])


@pytest.mark.parametrize("name", ["aperiodic", "error-diffusion", "amfm", "supercell"])
def test_what_is_no_threshold_array_is_refused_by_name(name, tmp_path):
    with pytest.raises(ScreenError, match=f"^{name} cannot be exported"):
        export_screen(load_screen(name), tmp_path / "a.ps")
    assert not list(tmp_path.iterdir())


def test_a_suffix_that_names_no_format_is_a_wrong_call(tmp_path):
    with pytest.raises(UsageError, match="--format"):
        export_screen(random_mask(2, 2, 1), tmp_path / "a.jpg")
