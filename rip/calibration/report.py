"""A verdict as an HTML page: tone-value curves, ΔE00 and grey balance, before and after."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rip.calibration.verdict import Verdict
from rip.core import report
from rip.core.inks import Ink, spot_inks

_INK_COLOURS: dict[Ink, str] = {"C": "#008fc7", "M": "#d6007e", "Y": "#c9a400", "K": "#222222"}
_Runs = list[tuple[str, Verdict]]


def html_report(after: Verdict, before: Verdict | None = None, profile: str = "") -> str:
    runs = [("before", before), ("after", after)] if before else [("measured", after)]
    facts = {"Profile": profile, "Target": after.target.name, "Tone": after.target.scale}
    facts["Spot inks"] = "linear SCTV" if spot_inks(after.inks) else ""
    facts |= {label.capitalize(): verdict.source for label, verdict in runs}
    return report.page(
        f"Calibration: {'pass' if after.passed else 'fail'}",
        report.facts({name: value for name, value in facts.items() if value}),
        report.table(*after.table(before)),
        report.table(*after.solids_table()),
        *(report.paragraph(f"{text[0].upper()}{text[1:]}.") for text in after.outliers),
        *_tone(runs),
        *_colour(runs),
        *_grey(runs),
    )


def _plain(name: str) -> str:
    """Escape a label. Matplotlib reads $ as mathematics, and hides a name that starts with _."""
    return " " * name.startswith("_") + name.replace("$", r"\$")


def _panels(runs: _Runs, across: str, up: str) -> tuple[Figure, list[tuple[Axes, Verdict]]]:
    """A plot for each run, side by side on one scale."""
    figure = Figure((5.2 * len(runs), 3.4), layout="constrained")
    panels = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    for axes, (label, _) in zip(panels, runs, strict=True):
        axes.set(title=label.capitalize(), xlabel=across, xlim=(0, 100))
        axes.grid(color="#e4e4e4")
    panels[0].set_ylabel(up)
    return figure, [(axes, verdict) for axes, (_, verdict) in zip(panels, runs, strict=True)]


def _tone(runs: _Runs) -> Iterator[report.Html]:
    figure, panels = _panels(runs, "Input (%)", "Tone value increase (points)")
    for axes, verdict in panels:
        for ink, ramp in verdict.inks.items():
            axes.plot(ramp.amounts, ramp.aims - ramp.amounts, "--", color="#888888", linewidth=1)
            increase = ramp.tones - ramp.amounts
            axes.plot(ramp.amounts, increase, ".-", color=_INK_COLOURS.get(ink), label=_plain(ink))
        axes.legend()
    yield report.heading("Tone value")
    yield report.plot(figure, "Tone value less input. The dashed line is the target.")
    inks, steps = runs[-1][1].inks, np.array([2, 5, *range(10, 100, 10), 95, 98])
    rows = [
        [f"{ink} {label}", *(f"{tone:.1f}" for tone in np.interp(steps, ramp.amounts, tones))]
        for ink, ramp in inks.items()
        for label, tones in (("target", ramp.aims), ("measured", ramp.tones))
    ]
    yield report.table(["Input (%)", *map(str, steps)], rows)


def _colour(runs: _Runs) -> Iterator[report.Html]:
    yield report.heading("ΔE00")
    if all(ramp.delta_e is None for _, verdict in runs for ramp in verdict.inks.values()):
        yield report.paragraph("Densities do not give colour differences.")
        return
    figure, panels = _panels(runs, "Input (%)", "ΔE00")
    for axes, verdict in panels:
        for ink, ramp in verdict.inks.items():
            if ramp.delta_e is not None:
                axes.plot(ramp.amounts, ramp.delta_e, ".-", color=_INK_COLOURS.get(ink))
    yield report.plot(figure, "Each tint against the colour that its ramp has at the target tone.")


def _grey(runs: _Runs) -> Iterator[report.Html]:
    yield report.heading("Grey balance")
    if not any(len(verdict.grey_percent) for _, verdict in runs):
        yield report.paragraph("The readings hold no CMY grey ramp with colour values.")
        return
    figure, panels = _panels(runs, "Cyan (%)", "From neutral")
    for axes, verdict in panels:
        axes.axhline(0, color="#888888", linestyle="--", linewidth=1)
        axes.plot(verdict.grey_percent, verdict.grey_cast[:, 0], ".-", color="#c0392b", label="Δa*")
        axes.plot(verdict.grey_percent, verdict.grey_cast[:, 1], ".-", color="#2c5fb8", label="Δb*")
        axes.legend()
    yield report.plot(figure, "The CMY grey ramp. Above zero, Δa* is too red and Δb* too yellow.")
