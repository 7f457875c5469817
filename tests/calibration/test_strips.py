import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from rip.calibration.chart import make_chart, read_chart
from rip.calibration.draw import draw_chart, screen_chart
from rip.calibration.emulated import measure_emulated
from rip.calibration.measurements import read_measurements
from rip.calibration.references import reference
from rip.calibration.scan import measure_scans
from rip.calibration.strips import choose_spacers, typical_xyz
from rip.core.errors import UsageError
from rip.core.job import Job
from rip.core.media import MEDIA
from rip.emulator.colorimetry import xyz_to_lab
from rip.profile import load_profile
from tests.calibration.support import gained, printed, rip
from tests.support import FIXTURES, peer

COLOUR, MONO = load_profile("laserjet-color"), load_profile("laserjet")
STRIPS = make_chart(COLOUR, Job(), instrument="i1pro")
PX_PER_MM = 12


def runs_mm(line):
    """The lengths of the runs of one colour in a line of (pixel, ink), less blended pixels."""
    edges = np.flatnonzero(np.diff(line.astype(int), axis=0).any(axis=1))
    return np.diff(edges[np.diff(edges, prepend=-2) > 1]) / PX_PER_MM


def printtarg(chart, folder, *options):
    (folder / "theirs.ti1").write_text(reference(chart, ".ti1"))
    call = [peer("printtarg"), "-ii1", "-pA4", "-R1", *options, "theirs"]
    subprocess.run(call, cwd=folder, check=True, capture_output=True)


def test_strips_have_the_sizes_of_printtargs(tmp_path):
    printtarg(STRIPS, tmp_path, f"-t{25.4 * PX_PER_MM}", "-M0")
    page, layout = draw_chart(STRIPS, COLOUR, MEDIA["a4"])[0], STRIPS.layout
    ours, theirs = page.read(0, page.height_px), np.array(Image.open(tmp_path / "theirs.tif"))
    assert f'STEPS_IN_PASS "{layout.columns}"' in (tmp_path / "theirs.ti2").read_text()
    for pixels in (ours, theirs):
        along = runs_mm(pixels[:, 38 * PX_PER_MM])
        (first, *_, last) = np.flatnonzero(np.abs(along - 1) < 0.1)[[-layout.columns - 1, -1]]
        assert along[first : last + 1] == pytest.approx([1, *[10, 1] * layout.columns], abs=0.1)
        assert along[first - 1] >= 10
        across = runs_mm(pixels[143 * PX_PER_MM, 20 * PX_PER_MM :])
        assert np.median(across) == pytest.approx(8, abs=0.1)
    inked = ours.any(axis=2)
    top, bottom = layout.on_sheet(layout.centres_mm)[[0, -1], 1] + (-6, 6)
    for start in (top - 10, bottom):
        assert not inked[int(start * PX_PER_MM) + 1 : int((start + 10) * PX_PER_MM) - 1].any()
    assert not inked[int(top * PX_PER_MM) : int(bottom * PX_PER_MM), : 26 * PX_PER_MM].any()


def weakest_contrast(looks, length, inks):
    """As printtarg measures it, between neighbours; then between a strip and its reverse."""

    def lab(amounts):
        return xyz_to_lab(typical_xyz(amounts.reshape(-1, 4))).reshape(*amounts.shape[:2], 3)

    patches = lab(np.pad(looks.reshape(-1, length, 4), ((0, 0), (1, 1), (0, 0))))
    spacers, pairs = lab(choose_spacers(looks, length, inks)), (patches[:, 1:], patches[:, :-1])
    by_spacer = np.minimum(*(np.linalg.norm(side - spacers, axis=2) for side in pairs))
    neighbours = 0.6 * by_spacer + 0.4 * np.linalg.norm(pairs[0] - pairs[1], axis=2)
    both_ways = np.linalg.norm(patches - patches[:, ::-1], axis=2)[:, 1:-1]
    return neighbours.min(), both_ways.mean(axis=1).min()


@pytest.mark.parametrize("profile", [COLOUR, MONO], ids=["colour", "mono"])
def test_neighbours_contrast_as_well_as_in_printtargs_strips(profile, tmp_path):
    chart = make_chart(profile, Job(), instrument="i1pro")
    printtarg(chart, tmp_path)
    places = re.findall(r'(?m)^(\d+) "([A-Z])(\d+)"', (tmp_path / "theirs.ti2").read_text())
    order = [int(n) - 1 for n, *_ in sorted(places, key=lambda place: (place[1], int(place[2])))]
    ours, theirs = (
        weakest_contrast(looks, chart.layout.columns, profile.engine.ink_names)
        for looks in (chart.looks, chart.looks[order])
    )
    assert ours[0] > 0.95 * theirs[0] and ours[1] > 0.95 * theirs[1]


def test_chartread_takes_the_reference_of_strips(tmp_path):
    chart = make_chart(MONO, Job(), "short", instrument="i1pro")
    (tmp_path / "chart.ti2").write_text(reference(chart, ".ti2"))
    typed = "".join(f"{90 - 70 * k:.2f} 0 0\n" for k in chart.inks[:, 3]) + "d\ny\n"
    call = [peer("chartread"), "-xl", "chart"]
    subprocess.run(call, cwd=tmp_path, input=typed, text=True, capture_output=True, timeout=60)
    readings = read_measurements(tmp_path / "chart.ti3")
    assert readings.lab()[:, 0] == pytest.approx(90 - 70 * readings.inks[:, 3], abs=0.1)


def test_strips_are_read_from_their_job_and_from_a_scan(tmp_path):
    job, profile = Job(media="a5"), replace(MONO, curves={})
    made = make_chart(profile, job, "short", instrument="i1pro")
    (tmp_path / "chart.ti2").write_text(reference(made, ".ti2"))
    chart = read_chart(tmp_path / "chart.ti2")
    assert chart.layout == made.layout and chart.layout.rows == 2
    page = draw_chart(made, profile, MEDIA["a5"])[0]
    picture = 240 - page.read(0, page.height_px)[::2, ::2, 0] // 300
    Image.fromarray(picture.astype(np.uint8)).save(tmp_path / "scan.png")
    emulated = measure_emulated(screen_chart(made, profile, job), chart, profile)
    for readings in (emulated, measure_scans([tmp_path / "scan.png"], chart)):
        _, steps = np.unique(readings.inks[:, 3], return_index=True)
        assert len(steps) == 21 and (np.diff(readings.lab()[steps, 0]) < 0).all()


def test_a_reference_of_version_2_still_opens():
    chart = read_chart(FIXTURES / "chart-v2.ti2")
    assert chart.spots == ("PANTONE 185 C",) and chart.inks[:, 4].tolist() == [0, 0.5, 0, 1]
    assert chart.layout.on_sheet(chart.layout.centres_mm)[:2].tolist() == [[30, 42.5], [30, 53.5]]
    assert chart.printing.coverages(chart.inks)[:, 4].tolist() == [0, 0.4, 0, 0.9]


def test_a_short_chart_comes_with_a_form_that_fit_takes_once_it_is_filled_in(tmp_path):
    call = ["calibrate", "chart", "-p", "laserjet-color", "--kind", "short", "--screen", "am"]
    assert "84 patches on 1 page" in rip(*call, "-o", tmp_path / "chart.pcl").stdout
    form = tmp_path / "chart.csv"
    lines = form.read_text().splitlines()
    assert lines[-85:-82] == ["Patch,Ink,Percent,Density", "A1,C,0,", "B1,C,5,"]
    for number, line in enumerate(lines[-84:], -84):
        _, ink, percent, _ = line.split(",")
        patch = printed(np.eye(4)[["CMYK".index(ink)]] * float(percent) / 100)
        lines[number] += f"{patch.densities[0, 'CMYK'.index(ink)]:.4f}"
    form.write_text("\n".join(lines))
    rip("calibrate", "fit", form, "-p", "laserjet-color", "-t", "linear", "-o", tmp_path / "a.toml")
    for ink in "CMYK":
        curve = load_profile(tmp_path / "a.toml").curves["am"].curve(ink).table(101)
        assert gained(curve) == pytest.approx(np.linspace(0, 1, 101), abs=0.003)
    with pytest.raises(UsageError, match="filled in"):
        rip(*call, "-o", tmp_path / "chart.pcl")
