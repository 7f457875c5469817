"""A screen's analysis as a self-contained HTML page, with ramps, patches and spectra."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import fft

from rip.core import report
from rip.core.raster import Array
from rip.core.report import Html
from rip.screenlab.analysis.patterns import periodogram, radial_spectrum
from rip.screenlab.analyze import Study
from rip.screenlab.figures import Analysis, Grey, tabulate
from rip.screenlab.greys import grey_codes
from rip.screenlab.pictures import dots_picture, magnified, printed_picture

_RAMP_PX = (96, 1024)
_DETAIL_PX = 34
_ZOOM = 5
_SPECTRUM_PX = 170
_SPECTRUM_DB = (-25, 15)  # Black and white, against the mean power.


def html_report(study: Study, analysis: Analysis) -> str:
    parts = [report.facts(analysis.summary()), *_dots(study, analysis), *_printed(study, analysis)]
    for title, rows in analysis.page_sections().items():
        parts += [report.heading(title), *_table(rows)]
    design = dict(_flattened({**analysis.recipe, **analysis.facts}))
    parts += [report.heading("Its design"), report.facts(design)]
    return report.page(f"The screen {analysis.name}", *parts)


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


def _dots(study: Study, analysis: Analysis) -> Iterator[Html]:
    patches, dpi = study.dots, analysis.dpi
    tones = {row.level_percent: study.tones(row.level_percent / 100) for row in analysis.levels}

    def detail(planes: Array, caption: str) -> Html:
        corner = dots_picture(planes[:, :_DETAIL_PX, :_DETAIL_PX])
        return report.picture(magnified(corner, corner.shape, dpi, _ZOOM), caption)

    yield report.heading("Dots")
    ramp = dots_picture(patches.tones(patches.picture(study.ink, _ramp()))[None])
    yield report.picture(ramp, "A ramp from paper to solid, one pixel for each of the engine's")
    yield from _table(analysis.levels)
    yield report.heading(f"Patches, magnified {_ZOOM} times")
    yield report.row(*(detail(patch[None], f"{level:g} %") for level, patch in tones.items()))
    yield report.heading("Spectra")
    yield report.paragraph(
        "Light is power. The middle is a flat tone; the edges are single pixels."
    )
    textured = {level: patch for level, patch in tones.items() if patch.min() < patch.max()}
    yield report.row(*(report.picture(_spectrum(p), f"{v:g} %") for v, p in textured.items()))
    yield report.row(_radial_plot(textured, analysis), _tone_plot(study.tone_errors_percent))
    if analysis.color:
        yield report.heading("Greys of C, M and Y")
        yield report.paragraph("With ideal square dots in typical offset inks.")
        yield from _table(analysis.color)
        codes = {grey: grey_codes(patches, _coverages(grey)) for grey in analysis.color}
        yield report.row(
            *(detail(patches.tones(c), f"L* {g.lightness:g}") for g, c in codes.items())
        )


def _printed(study: Study, analysis: Analysis) -> Iterator[Html]:
    if not (study.press and analysis.printed):
        return
    patches, model = study.press.patches, study.press.model
    own = (np.array(patches.setup.inks) == study.ink)[:, None, None]

    def detail(codes: Array, caption: str) -> Html:
        picture = printed_picture(model, codes[:, :_DETAIL_PX, :_DETAIL_PX], _ZOOM)
        return report.picture(picture, caption)

    yield report.heading(f"As printed by the model of {analysis.printed.profile}")
    ramp = printed_picture(model, patches.picture(study.ink, _ramp()) * own, 1)
    yield report.picture(ramp, "The ramp on paper")
    yield from _table(analysis.printed.levels)
    levels = [row.level_percent for row in analysis.printed.levels]
    yield report.row(*(detail(patches.lone(study.ink, v / 100) * own, f"{v:g} %") for v in levels))
    if greys := analysis.printed.color:
        yield report.heading("Greys as printed")
        yield from _table(greys)
        codes = {grey.lightness: grey_codes(patches, _coverages(grey)) for grey in greys}
        yield report.row(*(detail(each, f"L* {grey:g}") for grey, each in codes.items()))


def _table(rows: Sequence[Any]) -> Iterator[Html]:
    heads, cells, meanings = tabulate(rows)
    yield report.table(heads, cells)
    yield report.facts(meanings)


def _coverages(grey: Grey) -> Array:
    return np.asarray(
        np.divide([grey.cyan_percent, grey.magenta_percent, grey.yellow_percent], 100)
    )


def _ramp() -> Array:
    return np.broadcast_to(np.linspace(0, 65535, _RAMP_PX[1]).astype(np.uint16), _RAMP_PX)


def _spectrum(tones: Array) -> Array:
    """Each pixel has the strongest of its bins, so that a periodic screen's points all show."""
    power = fft.fftshift(periodogram(tones)) / tones.var()
    for axis, side in enumerate(power.shape):
        power = np.maximum.reduceat(power, np.arange(_SPECTRUM_PX) * side // _SPECTRUM_PX, axis)
    return np.asarray(np.interp(10 * np.log10(power + 1e-9), _SPECTRUM_DB, (0, 255)), np.uint8)


def _axes(across: str, up: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    axes.grid(alpha=0.3)
    return figure, axes


def _radial_plot(tones: dict[float, Array], analysis: Analysis) -> Html:
    figure, axes = _axes("frequency, lpi", "power, white noise = 1")
    for level, patch in tones.items():
        lpi, power = radial_spectrum(patch, analysis.dpi)
        style = "--" if level > 50 else "-"
        axes.plot(lpi, power / patch.var(), style, linewidth=1, label=f"{level:g} %")
    if tones:
        axes.legend(fontsize="small", ncols=2)
    return report.plot(figure, "The spectra, averaged around rings")


def _tone_plot(errors_percent: Array) -> Html:
    figure, axes = _axes("level, %", "error, %")
    axes.plot(np.linspace(0, 100, len(errors_percent)), errors_percent, linewidth=1)
    return report.plot(figure, "Coverage less the level asked for, at 256 levels")
