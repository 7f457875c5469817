from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.chart import make_chart
from rip.calibration.emulated import with_noise
from rip.calibration.fit import fit_curves
from rip.calibration.measurements import read_measurements
from rip.calibration.misreads import misread_colours
from rip.calibration.readings import Measurements
from rip.calibration.targets import load_target
from rip.core.errors import InputError
from rip.core.job import Job
from rip.profile import load_profile
from tests.calibration.support import printed
from tests.support import sample

FULL, RAMPS = (make_chart(load_profile("indigo"), Job(), kind) for kind in ("full", "ramps"))


def row(chart, number):
    return np.arange(chart.layout.columns) + number * chart.layout.columns


def read_as(chart, places, sources, labelled=True):
    """The chart's readings, where some patches have those of others."""
    spectra = with_noise(printed(chart.inks), 0.2).spectra
    spectra[places] = spectra[sources]
    ids = [f"{n + 1}" + f" at {chart.layout.label(n)}" * labelled for n in range(len(spectra))]
    return Measurements.from_spectra("press", ids, chart.inks, spectra)


def test_a_row_that_was_read_backwards_or_for_another_is_named_and_given_up_whole():
    places = np.r_[row(FULL, 3), row(FULL, 30)]
    found = misread_colours(read_as(FULL, places, np.r_[row(FULL, 3)[::-1], row(FULL, 31)]))
    assert found.notes == ("row D was read backwards", "row AE was misread")
    assert np.array_equal(np.flatnonzero(found.wrong), places)


def test_without_labels_a_row_is_named_by_its_patches():
    places = row(FULL, 3)
    found = misread_colours(read_as(FULL, places, places[::-1], labelled=False))
    assert found.notes == (
        f"the row of patches {places[0] + 1} to {places[-1] + 1} was read backwards",
    )


def test_one_misread_patch_is_named():
    darkest, paper = FULL.inks.sum(axis=1).argmax(), FULL.inks.sum(axis=1).argmin()
    (note,) = misread_colours(read_as(FULL, darkest, paper)).notes
    assert note.startswith(f"patch {darkest + 1} at {FULL.layout.label(darkest)} was misread")


def test_readings_of_another_chart_are_refused():
    shuffled = np.random.default_rng(0).permutation(len(FULL.inks))
    with pytest.raises(InputError, match="do not follow the ink amounts"):
        misread_colours(replace(printed(FULL.inks[shuffled]), inks=FULL.inks))


def test_fogra39_has_no_misread_patch():
    assert not misread_colours(read_measurements(sample("measurements/FOGRA39L.ti3"))).notes


@pytest.mark.parametrize("target", ["linear", "grey-balance"])
def test_a_fit_of_curves_names_a_misread_row_and_is_not_moved_by_it(target):
    clean, wrong = (read_as(RAMPS, row(RAMPS, 5), row(RAMPS, 5)[::step]) for step in (1, -1))
    expected, fit = (fit_curves(each, load_target(target, each)) for each in (clean, wrong))
    assert fit.outliers == ("row F was misread",) and not expected.outliers
    for ink, curve in fit.curves.items():
        assert curve == pytest.approx(expected.curves[ink], abs=0.7)
        assert 0.1 < fit.residuals(ink)["rms"] < 0.6
