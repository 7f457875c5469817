"""Reads CxF3 (ISO 17972-1), which includes i1Profiler's .mxf, as a table with CGATS's names.

The colour-cxf package is not used: it limits the versions of Python, and few elements are needed.
"""

import math
from collections import defaultdict
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rip.calibration.table import DataTable, number
from rip.core.errors import InputError

_Patch = dict[str, str]
"""Values by column name."""

_PARTS = {
    "ColorCMYK": {"Cyan": "CMYK_C", "Magenta": "CMYK_M", "Yellow": "CMYK_Y", "Black": "CMYK_K"},
    "ColorRGB": {"R": "RGB_R"},
    "ColorCIELab": {"L": "LAB_L", "A": "LAB_A", "B": "LAB_B"},
    "ColorCIEXYZ": {"X": "XYZ_X", "Y": "XYZ_Y", "Z": "XYZ_Z"},
}
_PREFERRED_CONDITIONS = ("M1", "M0", "M2")  # Of ISO 13655. Today's print standards use M1.


def parse_cxf(text: str, name: str) -> DataTable:
    root = _root(text, name)
    specifications = {each.get("Id"): each for each in root.iter("ColorSpecification")}
    groups: dict[str, list[tuple[Element, _Patch]]] = defaultdict(list)
    targets = []
    for each in root.iter("Object"):
        if values := _colour_values(each, specifications):
            groups[each.get("ObjectType", "")].append((each, values))
        elif _device_values(each):
            targets.append(each)
    if not groups:
        raise InputError(f"{name}: no readings: it has no spectra, Lab, XYZ or densities")
    # One file may hold the same patches under several measurement conditions.
    chosen = (kind for first in _PREFERRED_CONDITIONS for kind in groups if kind.startswith(first))
    measured = groups.get(next(chosen, "?")) or [each for kind in groups.values() for each in kind]
    sources = _targets_of([each for each, _ in measured], targets, name)
    patches = [
        {"SAMPLE_ID": str(count), **_label(source), **_device_values(source), **values}
        for count, ((_, values), source) in enumerate(zip(measured, sources, strict=True), 1)
    ]
    names = [column for column in patches[0] if all(column in patch for patch in patches)]
    rows = [(count, [patch[column] for column in names]) for count, patch in enumerate(patches, 1)]
    return DataTable(name, {}, names, rows, "object")


def _root(text: str, name: str) -> Element:
    if "<!DOCTYPE" in text:  # CxF has none, and its entities could expand without limit.
        raise InputError(f"{name}: not a CxF3 file: it has a document type declaration")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: damaged XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "CxF" or root.find("Resources") is None:
        raise InputError(f"{name}: not a CxF3 file; export the readings as CxF3, CGATS or CSV")
    return root


def _targets_of(measured: list[Element], targets: list[Element], name: str) -> list[Element]:
    """i1Profiler keeps the ink amounts in objects of their own, at the same place on the chart."""
    if not targets or all(map(_device_values, measured)):
        return measured
    by_place = {_place(target): target for target in targets}
    if len(by_place) == len(targets) and all(_place(each) in by_place for each in measured):
        return [by_place[_place(each)] for each in measured]
    if len(measured) != len(targets):
        raise InputError(f"{name}: it has {len(measured)} readings for {len(targets)} patches")
    return targets


def _tags(patch: Element) -> dict[str | None, str]:
    return {tag.get("Name"): tag.get("Value", "") for tag in patch.iter("Tag")}


def _place(patch: Element) -> tuple[str | None, ...]:
    return tuple(map(_tags(patch).get, ("Page", "Row", "Column")))


def _label(patch: Element) -> _Patch:
    return {"SAMPLE_NAME": _tags(patch).get("SampleName") or patch.get("Name", "")}


def _device_values(patch: Element) -> _Patch:
    return {
        column: text
        for element in patch.iterfind("DeviceColorValues/*")
        for column, text in _parts(element).items()
    }


def _parts(element: Element) -> _Patch:
    names = _PARTS.get(element.tag, {})
    return {column: element.findtext(part, "").strip() for part, column in names.items()}


def _colour_values(patch: Element, specifications: dict[str | None, Element]) -> _Patch:
    values: _Patch = {}
    for element in patch.iterfind("ColorValues/*"):
        specification = specifications.get(element.get("ColorSpecification"), Element(""))
        if element.tag == "ReflectanceSpectrum":
            values |= _spectrum(element, specification)
        elif element.tag == "ColorDensity":
            column = f"D_{element.findtext('Filter', '').strip().upper()}"
            values[column] = element.findtext("Density", "").strip()
            values["STATUS"] = element.findtext("Status", "")
        elif parts := _parts(element):
            is_standard = values.get("ILLUMINANT") == "D50" and "10" not in values["OBSERVER"]
            if not is_standard:  # Of several, the one for D50 and 2° stays.
                values |= parts
                values["ILLUMINANT"] = specification.findtext("*/Illuminant", "D50").strip()
                values["OBSERVER"] = specification.findtext("*/Observer", "")
    return values


def _spectrum(element: Element, specification: Element) -> _Patch:
    stated = specification.find(".//WavelengthRange")
    bands = {**(stated.attrib if stated is not None else {}), **element.attrib}
    first_nm, step_nm = number(bands.get("StartWL", "")), number(bands.get("Increment", "10"))
    if math.isnan(first_nm + step_nm):
        return {}
    values = enumerate((element.text or "").split())
    return {f"SPECTRAL_NM{first_nm + band * step_nm:.0f}": value for band, value in values}
