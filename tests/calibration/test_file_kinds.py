"""CxF3, ramps of one ink, declared conditions, and the files that other programs take."""

import subprocess

import numpy as np
import pytest

from rip.calibration import icc
from rip.calibration.fit import fit_curves
from rip.calibration.measurements import read_measurements
from rip.calibration.targets import load_target
from rip.core.errors import InputError
from rip.profile import load_profile
from tests.calibration.support import RAMPS, STEPS, gained, printed, rip, saved
from tests.support import peer

PRESS, BLACK = printed(), printed(np.outer(STEPS, (0, 0, 0, 1)))
DENSITY, LIGHTNESS, PERCENT = BLACK.densities[:, 3], BLACK.lab()[:, 0], 100 * STEPS


def read(tmp_path, text):
    (tmp_path / "readings.txt").write_text(text, "utf-8")
    return read_measurements(tmp_path / "readings.txt")


def listed(heads, *columns, separator=","):
    rows = (separator.join(f"{v:.4f}" for v in row) for row in np.column_stack(columns))
    return "\n".join([heads, *rows, ""])


RAMP_FILES = {
    "L* alone": listed("K,L", PERCENT, LIGHTNESS),
    "grey and Lab": listed("GRAY,LAB_L,LAB_A,LAB_B", PERCENT, BLACK.lab()),
    "percent and density": listed("Percent,Density", PERCENT, DENSITY),
    "density first": listed("OD,%", DENSITY, PERCENT),
    "a patch's name too": listed("Patch,Tint,L*", range(len(STEPS)), PERCENT, LIGHTNESS),
    "German": listed("Keil\nSoll;Dichte", PERCENT, DENSITY, separator=";").replace(".", ","),
    "unknown heads": listed("mine,theirs", STEPS, DENSITY),
    "unknown heads and L*": listed("step,value", PERCENT, LIGHTNESS),
    "no heads": listed("", PERCENT, DENSITY, separator=" "),
    "luminance": listed("K,Y", PERCENT, 100 * BLACK.xyz[:, 1]),
    "dot area": listed("Nominal,Dot area (%)", PERCENT, 100 * gained(STEPS)),
    "grey levels": listed("Gray,L*", 255 - 255 * STEPS, LIGHTNESS),
    "another illuminant": listed("Illuminant: D65\nK,L,a,b", PERCENT, BLACK.lab()),
}


@pytest.mark.parametrize("form", RAMP_FILES)
def test_a_ramp_of_one_ink_is_read_however_it_is_headed(form, tmp_path):
    readings = read(tmp_path, RAMP_FILES[form])
    curve = fit_curves(readings, load_target("linear", readings)).curves["K"]
    assert gained(curve / 100) == pytest.approx(np.linspace(0, 1, 101), abs=0.002)
    assert bool(readings.notes) == any(w in form for w in ("heads", "levels", "illuminant"))


def test_a_damaged_first_row_is_not_taken_for_heads(tmp_path):
    with pytest.raises(InputError, match="line 2: THEIRS is 'n/a'"):
        read(tmp_path, "mine,theirs\n0,n/a\n25,0.3\n50,0.6\n75,1\n100,1.5\n")


def test_the_ink_of_a_ramp_comes_from_its_head_or_from_an_option(tmp_path):
    assert read(tmp_path, listed("Cyan,Density", PERCENT, DENSITY)).inks[-1].tolist() == [
        1,
        0,
        0,
        0,
    ]
    read(tmp_path, RAMP_FILES["percent and density"])
    call = ["calibrate", "fit", tmp_path / "readings.txt", "-p", "indigo", "-t", "linear"]
    half = rip(*call, "--ink", "magenta", "--csv", "-").stdout.splitlines()[51].split(",")
    assert gained(float(half.pop(2)) / 100) == pytest.approx(0.5, abs=0.002)
    assert half == ["50", "50.00", "50.00", "50.00"]


def cgats(keywords, fields, values):
    data = listed("BEGIN_DATA", 100 * RAMPS, values, separator=" ")
    fields = f"BEGIN_DATA_FORMAT\nCMYK_C CMYK_M CMYK_Y CMYK_K {fields}\nEND_DATA_FORMAT"
    return f"CGATS.17\n{keywords}\n{fields}\n{data}END_DATA\n"


def in_lab(keywords):
    return cgats(keywords, "LAB_L LAB_A LAB_B", PRESS.lab())


def in_densities(keywords):
    return cgats(keywords, "D_RED D_GREEN D_BLUE D_VIS", PRESS.densities)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (in_lab('WEIGHTING_FUNCTION "ILLUMINANT, D65"\nWEIGHTING_FUNCTION "OBSERVER, 2"'), "D65"),
        (in_lab('ILLUMINATION_NAME "A"'), "illuminant A"),
        (in_lab("OBSERVER_ANGLE 10"), "10° observer"),
        (in_lab('MEASUREMENT_SOURCE "Illumination=F11 ObserverAngle=10°"'), "F11 and the 10°"),
        (listed("C,M,Y,K,L*(D65),a*(D65),b*(D65)", 100 * RAMPS, PRESS.lab()), "D65"),
        (in_densities('DENSITY_STATUS "I"'), "Status I"),
        (listed("K,Density (Status A)", PERCENT, DENSITY), "Status A"),
    ],
    ids=range(7),
)
def test_other_conditions_are_refused_by_name(text, named, tmp_path):
    with pytest.raises(InputError, match=named):
        read(tmp_path, text)


def test_a_lamp_is_no_illuminant_and_status_t_is_honoured(tmp_path):
    assert read(tmp_path, in_lab('MEASUREMENT_SOURCE "A"\nINSTRUMENTATION "D50/2"')).xyz is not None
    readings = read(tmp_path, in_densities('WEIGHTING_FUNCTION "STATUS, T"'))
    assert "Status T" in str(load_target("linear", readings).scale)


def cxf(objects, illuminant="D50"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources>\n'
        f"<cc:ObjectCollection>\n{''.join(objects)}</cc:ObjectCollection>\n"
        '<cc:ColorSpecificationCollection><cc:ColorSpecification Id="s"><cc:TristimulusSpec>'
        f"<cc:Illuminant>{illuminant}</cc:Illuminant><cc:Observer>2_Degree</cc:Observer>"
        "</cc:TristimulusSpec><cc:MeasurementSpec>"
        '<cc:WavelengthRange StartWL="380" Increment="10"/>'
        "</cc:MeasurementSpec></cc:ColorSpecification></cc:ColorSpecificationCollection>"
        "</cc:Resources></cc:CxF>\n"
    )


def cxf_object(kind, number, *parts):
    place = (
        f'<cc:Tag Name="Column" Value="{number % 9}"/><cc:Tag Name="Row" Value="{number // 9}"/>'
    )
    return (
        f'<cc:Object ObjectType="{kind}" Name="{kind}{number + 1}" Id="{kind}{number}">'
        f'{"".join(parts)}<cc:TagCollection Name="Location">{place}</cc:TagCollection></cc:Object>'
    )


def values(group, kind, names, numbers):
    parts = "".join(f"<cc:{n}>{v:g}</cc:{n}>" for n, v in zip(names, numbers, strict=False))
    text = parts or " ".join(f"{v:.6f}" for v in numbers)
    return f'<cc:{group}><cc:{kind} ColorSpecification="s">{text}</cc:{kind}></cc:{group}>'


INK_NAMES = ["Cyan", "Magenta", "Yellow", "Black"]
INKS = [values("DeviceColorValues", "ColorCMYK", INK_NAMES, 100 * each) for each in RAMPS]
SPECTRA = [values("ColorValues", "ReflectanceSpectrum", "", each) for each in PRESS.spectra]
COLOURS = [values("ColorValues", "ColorCIELab", "LAB", each) for each in PRESS.lab()]
TARGETS = [cxf_object("Target", n, each) for n, each in enumerate(INKS)]
M1 = [cxf_object("M1_Measurement", n, each) for n, each in enumerate(SPECTRA)]
M2 = [cxf_object("M2_Measurement", n, SPECTRA[0]) for n in range(len(RAMPS))]
WITH_LAB = [cxf_object("Standard", n, COLOURS[n], each) for n, each in enumerate(INKS)]


@pytest.mark.parametrize("objects", [[*M2, *M1, *TARGETS[::-1]], WITH_LAB], ids=["mxf", "cxf"])
def test_cxf3_gives_each_patch_its_own_inks_and_reading(objects, tmp_path):
    readings = read(tmp_path, cxf(objects))
    assert readings.inks == pytest.approx(RAMPS)
    assert readings.lab() == pytest.approx(PRESS.lab(), abs=0.01)


def test_argyll_reads_the_same_colours_from_a_cxf3_file(tmp_path):
    ours = read(tmp_path, cxf(WITH_LAB))
    call = [peer("cxf2ti3"), "readings.txt", "theirs"]
    subprocess.run(call, cwd=tmp_path, check=True, capture_output=True)
    (theirs,) = map(read_measurements, tmp_path.glob("theirs*"))
    assert theirs.lab() == pytest.approx(ours.lab(), abs=0.01)
    assert theirs.inks == pytest.approx(ours.inks)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cxf(TARGETS), "no readings"),
        (cxf(M1), "no ink columns"),
        (cxf([*TARGETS[1:], *M1]), "92 readings for 91 patches"),
        (cxf(WITH_LAB, "D65"), "illuminant D65"),
        (cxf(WITH_LAB)[:-99], "damaged XML"),
        (cxf(WITH_LAB).replace(">5<", ">five<"), "object 3: CMYK_C is 'five'"),
        ("<html></html>", "not a CxF3 file"),
        ('<!DOCTYPE CxF [<!ENTITY a "b">]><CxF/>', "document type"),
    ],
    ids=range(8),
)
def test_a_cxf3_file_that_cannot_be_used_is_refused_with_the_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=f"readings.txt: .*{cause}"):
        read(tmp_path, text)


def test_applycal_puts_the_curves_of_a_cal_file_into_an_icc_profile(tmp_path):
    profile, readings = load_profile("indigo"), saved(PRESS, tmp_path / "press.ti3")
    rip("calibrate", "fit", readings, "-p", "indigo", "-t", "linear", "--cal", tmp_path / "a.cal")
    plain = profile.locate(profile.color.icc)
    call = [peer("applycal"), "a.cal", plain, "out.icc"]
    subprocess.run(call, cwd=tmp_path, check=True, capture_output=True)
    # The new profile gives for each coverage the colour of the amount that the curves take to it.
    expected = icc.predict_lab(plain, gained(RAMPS))
    assert icc.predict_lab(tmp_path / "out.icc", RAMPS) == pytest.approx(expected, abs=0.5)
