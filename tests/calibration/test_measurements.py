import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.calibration import columns
from rip.calibration.fit import fit_curves
from rip.calibration.measurements import measurements_in, read_measurements
from rip.calibration.printing import Printing
from rip.calibration.table import parse_table
from rip.calibration.targets import load_target
from rip.core.errors import InputError, RipError
from rip.emulator.colorimetry import WAVELENGTHS_NM
from rip.screens.halftoner import ToneCurve
from tests.calibration.support import RAMPS, printed
from tests.support import sample

PRESS = printed()
INK_COLUMNS = ["CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K"]


def cgats(ink=100, reflectance=1, band="SPECTRAL_NM{}", order=slice(None), inks=True):
    names = ["SAMPLE_ID", *INK_COLUMNS * inks, *map(band.format, WAVELENGTHS_NM)]
    rows = [
        [f'"{n + 1}"', *(f"{ink * v:.4f}" for v in RAMPS[n] if inks)]
        + [f"{reflectance * v:.6f}" for v in PRESS.spectra[n]]
        for n in np.arange(len(RAMPS))[order]
    ]
    return table(names, rows)


def table(names, rows):
    head = ["CGATS.17", 'ORIGINATOR\t"Müller und Söhne"', f"NUMBER_OF_FIELDS\t{len(names)}"]
    head += ["BEGIN_DATA_FORMAT", "\t".join(names), "END_DATA_FORMAT"]
    head += [f"NUMBER_OF_SETS\t{len(rows)}", "BEGIN_DATA"]
    return "\n".join([*head, *("\t".join(map(str, row)) for row in rows), "END_DATA", ""])


def in_pairs():
    names = [*INK_COLUMNS, *["SPECTRAL_NM", "SPECTRAL_DEC"] * len(WAVELENGTHS_NM)]
    pairs = [np.column_stack([WAVELENGTHS_NM, each]).ravel() for each in PRESS.spectra]
    return table(names, np.hstack([100 * RAMPS, pairs]))


def as_csv(heads, values, separator=","):
    rows = (separator.join(f"{v:.5f}" for v in row) for row in np.hstack([100 * RAMPS, values]))
    return "\n".join([heads.replace(",", separator), *rows, ""])


def commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text)


def curves_of(readings):
    return np.array([*fit_curves(readings, load_target("linear", readings)).curves.values()])


def read(tmp_path, content, reference=None):
    path = tmp_path / "readings.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_measurements(path, reference)


CLEAN, CLEAN_CURVES = cgats(), curves_of(PRESS)
DENSITIES = as_csv("C,M,Y,K,D_RED,D_GREEN,D_BLUE,D_VIS", PRESS.densities)
LAB_AMID_NOUGHTS = np.pad(PRESS.lab(), ((0, 0), (3, 3)))
FORMS = {
    "decimal commas": commas(CLEAN),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "Latin-1": CLEAN.encode("latin-1"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "trailing tabs": CLEAN.replace("\n", "\t\t\t\n"),
    "doubled quotes": CLEAN.replace('"', '"""'),
    "quotes written twice": CLEAN.replace('"', '""'),
    "comments": CLEAN.replace("\n", ' # a "remark\n'),
    "spaces": CLEAN.replace("\t", "   "),
    "wrong counts": re.sub(r"(NUMBER_OF_\w+\t)\d+", r"\g<1>7", CLEAN),
    "shuffled": cgats(order=np.random.default_rng(0).permutation(len(RAMPS))),
    "repeated": cgats(order=np.tile(np.arange(len(RAMPS)), 2)),
    "ink to 1": cgats(ink=1),
    "ink to 255": cgats(ink=255),
    "reflectance to 100": cgats(reflectance=100),
    "SPECTRAL_380": cgats(band="SPECTRAL_{}"),
    "SPEC_380": cgats(band="SPEC_{}"),
    "nm380": cgats(band="nm{}"),
    "pairs": in_pairs(),
    "rows over two lines": re.sub(r'(?m)^("\d+"\t\S+)\t', r"\1\n", CLEAN),
    "CGATS saved with semicolons": commas(CLEAN).replace("\t", ";").replace("\n", ";;\n"),
    "CGATS saved with semicolons, unpadded": CLEAN.replace("\t", ";"),
    "CGATS saved with commas": CLEAN.replace("\t", ",").replace("\n", " # a, b\n"),
    "our own": PRESS.to_ti3(),
    "CSV of densities": DENSITIES,
    "CSV with a title and gaps": "Ramps, Monday\nGrey density readings\n\n"
    + DENSITIES.replace("\n", ",\n,,,\n"),
    "CSV with units and an empty column": DENSITIES.replace("\n", ",L,a,b\n%,%,%,%,D,D,D,D\n", 1),
    "CSV with comments": re.sub(r"(\d)\n", r"\1 # again, later\n# Next\n", DENSITIES),
    "CSV with patches named by #": "ID," + re.sub(r"\n(?=\d)", "\n#7,", DENSITIES),
    "CSV with semicolons": "sep=;\n" + commas(DENSITIES.replace(",", ";")),
    "CSV with quoted commas": commas(re.sub(r"([\d.]+\d)", r'"\1"', DENSITIES)),
    "CSV of Lab": as_csv("Cyan %,Magenta %,Yellow %,Black %,L*,a*,b*", PRESS.lab(), "\t"),
    "CSV of Lab and differences": as_csv("C,M,Y,K,ΔL,Δa,Δb,L,a,b,dL,da,db", LAB_AMID_NOUGHTS),
    "CSV of Lab and one density": as_csv(
        "C,M,Y,K,L,a,b,D_VIS", np.c_[PRESS.lab(), PRESS.densities[:, 3]]
    ),
    "CSV with each patch's place": "x,y," + re.sub(r"\n(?=\d)", "\n10,20,", DENSITIES),
    "CSV of XYZ": as_csv("C,M,Y,K,X,Y,Z", 100 * PRESS.xyz),
    "CSV of spectra": as_csv("c,m,y,k," + ",".join(map(str, WAVELENGTHS_NM)), PRESS.spectra),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_curves(form, tmp_path):
    assert curves_of(read(tmp_path, FORMS[form])) == pytest.approx(CLEAN_CURVES, abs=0.05)


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("between_values", "\t ")
def test_the_record_of_a_print_survives_a_spreadsheet(separator, between_values, tmp_path):
    printing = Printing("am", (ToneCurve((0, 0.5, 1), (0, 0.405, 1)),) * 4)
    text = replace(PRESS, printing=printing).to_ti3().replace("\t", between_values)
    rows = [line.split("\t") for line in text.splitlines()]
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator).writerows(row + [""] * (50 - len(row)) for row in rows)
    readings = read(tmp_path, saved.getvalue())
    assert readings.printing.screen == "am" and readings.printing.matches(printing)
    assert readings.lab() == pytest.approx(PRESS.lab(), abs=0.01)


def test_a_file_with_no_inks_takes_them_from_the_reference_by_sample_id(tmp_path):
    reference = tmp_path / "chart.txt"
    rows = [[f"{n + 1:03}", *100 * inks] for n, inks in enumerate(RAMPS)]
    reference.write_text(table(["SAMPLE_ID", *INK_COLUMNS], rows))
    readings = read(tmp_path, cgats(inks=False, order=slice(None, None, -1)), reference)
    assert readings.inks == pytest.approx(RAMPS[::-1])
    reference.write_text(table(["SAMPLE_ID", *INK_COLUMNS], rows[1:]))
    with pytest.raises(InputError, match="patch '1' is not in"):
        read(tmp_path, cgats(inks=False), reference)


def test_a_patch_is_named_by_its_label_on_the_chart_too(tmp_path):
    text = "SAMPLE_ID,SAMPLE_LOC,K,Density\n7,B3,0,0.07\n8,8,100,1.6\n"
    assert read(tmp_path, text).ids == ("7 at B3", "8")


def test_a_densitometers_two_columns_are_a_black_ramp(tmp_path):
    readings = read(tmp_path, "K;Density\n0;0,07\n25;0,25\n50;0,5\n75;0,9\n100;1,6\n")
    fit = fit_curves(readings, load_target("linear", readings))
    assert list(fit.curves) == ["K"]
    assert fit.ramps["K"].midtone_percent == pytest.approx(64.8, abs=0.5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (b"PK\x03\x04\x14\0\x06\0" + bytes(range(1, 200)), "not a text file"),
        ("Dear printer,\nplease print.\n", "neither CGATS nor CSV"),
        (CLEAN[: len(CLEAN) // 2], "cut short"),
        (cgats(inks=False), "no ink columns.*--reference"),
        (CLEAN.replace('"3"\t5.0000', '"3"\tfive'), "line 11: CMYK_C is 'five'"),
        (CLEAN.replace('"3"\t5.0000', '"3"\tnan'), "line 11: CMYK_C is 'nan'"),
        (CLEAN.replace('"3"\t5.0000', '"3"\t'), "line 11: CMYK_C is empty"),
        (CLEAN.replace('"3"\t5.0000', '"3"'), "line 11: 40 values for 41 columns"),
        (CLEAN.replace('"3"\t5.0000', '"3"\t150'), "line 11: ink amounts must run"),
        (commas(DENSITIES), "line 2: 16 values for 8 columns"),
        (DENSITIES + "5,0,0,0,0.1,0.1,0.1,#DIV/0!", "D_VIS is '#DIV/0!'"),
        ("ID,L*,a*,b*,C*,h\n1,95,0,-2,2,270\n", "no ink columns"),
        ("RGB_R,RGB_G,RGB_B,L,a,b\n0,0,0,10,0,0\n", "RGB values"),
    ],
    ids=range(14),
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(content, cause, tmp_path):
    with pytest.raises(InputError, match=f"readings.txt: .*{cause}"):
        read(tmp_path, content)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate((64 << 20) + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        read_measurements(tmp_path / "huge.txt")


def test_sixteen_thousand_patches_are_averaged(tmp_path):
    readings = read(tmp_path, cgats(order=np.arange(16_000) % len(RAMPS)))
    assert len(readings.ids) == 16_000
    assert curves_of(readings) == pytest.approx(CLEAN_CURVES, abs=0.05)


def test_status_e_densities_agree_with_those_of_the_press_operator():
    ours = read_measurements(sample("measurements/indigo-ramps.txt")).densities
    theirs = read_measurements(sample("measurements/indigo-ramps-density.csv")).densities
    assert np.abs(ours - theirs).max() < 0.002


def test_lab_from_spectra_agrees_with_the_instruments_software():
    table = parse_table(
        sample("measurements/indigo-spectral-no-inks.txt").read_text(), "", columns.is_header
    )
    stated = table.numbers([2, 3, 4])
    files = ("indigo-spectral-no-inks.txt", "indigo-grey-patches.txt")
    readings = read_measurements(*(sample(f"measurements/{name}") for name in files))
    assert np.abs(readings.lab() - stated).max() < 0.1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("colorport-one-patch.txt", "no patch of bare paper among its 1"),
        ("indigo-grey-patches.txt", "no ramp of a single ink"),
        ("indigo-ramps-curves.csv", "no readings"),
        ("indigo-spectral-no-inks.txt", "no ink columns"),
        ("spot-colour-spectral.txt", "no ink columns"),
    ],
)
def test_samples_that_hold_no_ramps_are_refused_with_the_true_reason(name, cause):
    with pytest.raises(InputError, match=cause):
        curves_of(read_measurements(sample(f"measurements/{name}")))


SCRAPS = st.sampled_from(
    [
        *'\n\t,;"# -.0',
        "1e8",
        "-1e8",
        "100",
        "nan",
        "BEGIN_DATA",
        "END_DATA",
        "SPECTRAL_NM",
        "\0",
        "",
    ]
) | st.text(max_size=3)


@given(
    st.sampled_from([CLEAN, DENSITIES, FORMS["CSV of Lab"], FORMS["pairs"], FORMS["our own"]]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), min_size=1, max_size=4),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_sound_curves_or_one_of_our_errors(text, edits):
    for place, length, scrap in edits:
        start = int(place**3 * len(text))
        text = text[:start] + scrap + text[start + length :]
    try:
        curves = curves_of(measurements_in(parse_table(text, "fuzz", columns.is_header)))
    except RipError:
        return
    assert (np.diff(curves) >= 0).all() and (curves[:, [0, -1]] == (0, 100)).all()
