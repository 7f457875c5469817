"""Explains a screen calibration: the fitted model, the screens that were tried, and the choice."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rip.calibration import screens_chart
from rip.core import report
from rip.profile import Profile
from rip.screenfit.model_fit import NAMES, ModelFit
from rip.screenfit.proofing import TONES, ProofPress
from rip.screenfit.search import Search, Trial

_PARAMETERS = {
    "spot_um": "Exposure spot, µm",
    "threshold": "Threshold",
    "softness": "Softness",
    "scatter_um": "Light scatter, µm",
}
_SHOWN_TONES, _SHOWN_PX = np.array([0.05, 0.2, 0.5, 0.8]), 56


def describe(trial: Trial) -> str:
    """As `am, 141 lpi, smallest dot 2 px`."""
    parts = [trial.screen.recipe.method or trial.screen.name]
    parts += [f"{trial.ruling_lpi:g} lpi"] if trial.ruling_lpi else []
    parts += [f"smallest dot {trial.min_dot_px} px"] if trial.min_dot_px else []
    return ", ".join(parts)


def conclusion(search: Search) -> str:
    own = search.default
    if not search.best:
        return f"No design beats {own.screen.name} on this printer, so the profile keeps it."
    new, old = search.best.figures, own.figures
    grain, swing = new.grain / old.grain - 1, new.swing / old.swing - 1
    text = (
        f"The new screen is {describe(search.best)}. Against {own.screen.name}, its grain changes "
        f"by {grain:+.0%} and its exposure swing by {swing:+.0%}."
    )
    if search.best.screen.recipe.method == "am" != own.screen.recipe.method:
        text += (
            " It is periodic, so it can show moiré with fine patterns; --method "
            "clustered-stochastic keeps to stochastic screens."
        )
    return text


def parameter_table(fit: ModelFit) -> tuple[list[str], list[list[str]]]:
    rows = [
        [_PARAMETERS[name], f"{getattr(fit.parameters, name):g}", f"{fit.errors[name]:.2g}"]
        for name in NAMES
    ]
    rows += [[f"Exposure of {k}", f"{v:g}", ""] for k, v in fit.parameters.ink_exposure.items()]
    return ["Parameter", "Fitted", "Standard error"], rows


def residual_table(fit: ModelFit) -> tuple[list[str], list[list[str]]]:
    rows = [
        [ink, str(f.kept.sum()), f"{f.rms_percent:.2f}", f"{np.abs(f.residuals_percent).max():.2f}"]
        for ink, f in fit.inks.items()
    ]
    return ["Ink", "Tints", "Residual, RMS points", "Largest"], rows


def trial_table(search: Search) -> tuple[list[str], list[list[str]]]:
    def row(trial: Trial, verdict: str) -> list[str]:
        figures = trial.figures
        return [describe(trial), f"{figures.grain:.3f}", f"{figures.swing:.3f}", verdict]

    rows = [
        row(trial, "chosen" if trial is search.best else trial.objection or "also better")
        for trial in search.trials
    ]
    heads = ["Screen", "Grain, L*", "Exposure swing, L*", "Verdict"]
    return heads, [row(search.default, "the profile's own"), *rows]


def to_json(fit: ModelFit, search: Search) -> dict[str, Any]:
    def entry(trial: Trial) -> dict[str, Any]:
        return {
            "method": trial.screen.recipe.method,
            "ruling_lpi": trial.ruling_lpi,
            "min_dot_px": trial.min_dot_px,
            "grain": round(trial.figures.grain, 4),
            "swing": round(trial.figures.swing, 4),
            "objection": trial.objection or None,
        }

    model = {name: getattr(fit.parameters, name) for name in NAMES}
    return {
        "model": model | {"ink_exposure": dict(fit.parameters.ink_exposure)},
        "standard_errors": {name: round(error, 4) for name, error in fit.errors.items()},
        "confounded": fit.confounded,
        "residuals": {
            ink: {
                "rms": round(each.rms_percent, 2),
                "largest": round(float(np.abs(each.residuals_percent).max()), 2),
            }
            for ink, each in fit.inks.items()
        },
        "outliers": fit.misreads,
        "smallest_dot_px": search.smallest_dot_px,
        "default": entry(search.default),
        "chosen": search.best and entry(search.best),
        "trials": [entry(trial) for trial in search.trials],
    }


def html_report(profile: Profile, source: str, fit: ModelFit, search: Search) -> str:
    """`profile` has the fitted model."""
    return report.page(
        "Screen calibration",
        report.facts({"Profile": profile.name, "Readings": source}),
        report.paragraph(conclusion(search)),
        *_model(profile, fit),
        *_choice(profile, search),
    )


def _model(profile: Profile, fit: ModelFit) -> Iterator[report.Html]:
    from matplotlib.figure import Figure

    figure, black = Figure((7.5, 3.8), layout="constrained"), fit.inks["K"]
    axes, tints = figure.subplots(), black.tints
    for number, label in enumerate(screens_chart.labels(profile.engine.resolution_dpi)):
        shown = np.flatnonzero((screens_chart.screen_of(tints.levels) == number) & black.kept)
        shown = shown[tints.levels[shown].argsort()]
        percent = tints.levels[shown] / 2.55
        axes.plot(percent, 100 * black.predicted[shown] - percent, color=f"C{number}", label=label)
        axes.plot(percent, 100 * tints.tones[shown] - percent, ".", color=f"C{number}")
    axes.set(xlabel="Coverage (%)", ylabel="Tone value increase (points)", xlim=(0, 100))
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside right upper")
    yield report.heading("The fitted print model")
    yield report.plot(
        figure, "The chart's screens in black. Points were read; lines are the model."
    )
    yield report.row(report.table(*parameter_table(fit)), report.table(*residual_table(fit)))
    yield from (report.paragraph(f"{text[0].upper()}{text[1:]}.") for text in fit.misreads)
    pairs = "; ".join(f"{a} and {b} ({value:+.2f})" for a, b, value in fit.confounded)
    yield report.paragraph(
        "Readings cannot tell a higher exposure from a lower threshold and softness, so the "
        "exposure is held at 1. They show neither noise nor banding, which keep the profile's "
        "values; the grain below depends on that assumed noise."
        + (
            f" These parameters trade off in this fit, with the correlation shown: {pairs}."
            * bool(pairs)
        )
    )


def _choice(profile: Profile, search: Search) -> Iterator[report.Html]:
    from matplotlib.figure import Figure

    compared = {search.default.screen.name: search.default}
    compared |= {"The new screen": search.best} if search.best else {}
    figure = Figure((7.5, 3), layout="constrained")
    grain, swing = figure.subplots(1, 2)
    for label, trial in compared.items():
        grain.plot(100 * TONES, trial.figures.grains.mean(axis=0), ".-", label=label)
        swing.plot(100 * TONES, trial.figures.swings.mean(axis=0), ".-")
    for axes, name in ((grain, "Grain (L*)"), (swing, "Exposure swing (L*)")):
        axes.set(xlabel="Printed tone (% of the L* range)", ylabel=name, ylim=(0, None))
        axes.grid(color="#e4e4e4")
    for text in grain.legend().get_texts():
        text.set_parse_math(False)  # A screen's name may hold a dollar sign.
    yield report.heading("The choice of screen")
    yield report.paragraph(
        f"The smallest lone dot that this printer holds has {search.smallest_dot_px} px. Each "
        "screen was printed in the fitted model, not on paper. Grain is the standard deviation of "
        "L* as seen from 12 inches, and the swing is the change in L* from 95 % to 105 % exposure. "
        "Both are means over ten tones, and lower is better."
    )
    yield report.table(*trial_table(search))
    yield report.plot(figure, "Grain and exposure swing at each tone.")
    press = ProofPress(profile)
    for label, trial in compared.items():
        pixels = press.picture(trial.screen, _SHOWN_TONES, _SHOWN_PX)
        yield report.picture(pixels, f"{label}: four tints of black in the model, magnified")
