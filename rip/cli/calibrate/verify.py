"""`rip calibrate verify`."""

import click

from rip.calibration.measurements import read_measurements
from rip.calibration.printing import icc_of, printing_of, screen_names
from rip.calibration.readings import Measurements
from rip.calibration.scale import Method, Scale, method_for
from rip.calibration.solids import Solids, solids_in, solids_of
from rip.calibration.targets import load_target, target_of
from rip.calibration.tone import find_ramps
from rip.calibration.verdict import Verdict
from rip.calibration.verify import Tolerances, verify
from rip.calibration.workflow import readings_for, refuse_to_overwrite
from rip.cli.calibrate import options
from rip.cli.common import echo_json, echo_table, examples, json_option, notice, profile_option
from rip.core.errors import RipError, UsageError
from rip.core.files import write_whole
from rip.profile import load_profile

_LIMIT = options.NumberRange(0, 100)


@click.command(
    "verify",
    epilog=examples(
        "rip calibrate verify check.ti3 -p mine.toml --before chart.ti3 --report report.html"
    ),
)
@options.measurements_argument
@profile_option(required=False, help="The calibrated profile; it names the target.")
@options.target_option
@click.option("--before", metavar="FILE", help="Readings from before calibration, to compare.")
@click.option("--before-reference", metavar="FILE", help="The reference of that earlier chart.")
@click.option("-o", "--report", "--html", metavar="FILE.html", help="Write a report with plots.")
@click.option(
    "--tolerance",
    type=_LIMIT,
    default=Tolerances.tone_points,
    show_default=True,
    metavar="POINTS",
    help="The largest error in tone value at any tint.",
)
@click.option(
    "--max-delta-e",
    type=_LIMIT,
    default=Tolerances.delta_e,
    show_default=True,
    metavar="ΔE00",
    help="The largest at any tint; with --icc, also the mean over all patches.",
)
@click.option(
    "--max-delta-ch",
    type=_LIMIT,
    metavar="ΔCh",
    help="The grey ramp's mean. It is 1.5 for grey-balance and g7, and otherwise not judged.",
)
@click.option(
    "--solids",
    metavar="FILE|off",
    help="Readings whose paper and solids are the aim. The default is those of a --target file, "
    "or else the profile's own.",
)
@click.option(
    "--max-solid-delta-e",
    type=_LIMIT,
    default=Tolerances.solid_delta_e,
    show_default=True,
    metavar="ΔE00",
    help="For each solid. The limits for paper and for densities change in proportion.",
)
@click.option("--icc", is_flag=True, help="Also judge all patches by the profile's ICC profile.")
@options.ink_option
@options.screen_option
@options.reference_option
@options.tone_value_option
@json_option
def command(
    measurements: tuple[str, ...],
    profile: str | None,
    target: str | None,
    before: str | None,
    before_reference: str | None,
    report: str | None,
    tolerance: float,
    max_delta_e: float,
    max_delta_ch: float | None,
    solids: str | None,
    max_solid_delta_e: float,
    icc: bool,
    ink: str | None,
    screen: str | None,
    reference: str | None,
    method: Method | None,
    as_json: bool,
) -> None:
    """Verify the readings of a chart printed with --calibrated. Exit 0 for pass, 1 for fail."""
    if not profile and (icc or not target):
        raise UsageError(f"name the calibrated profile with -p{'' if icc else ', or a --target'}")
    loaded = load_profile(profile) if profile else None
    used = [
        *measurements,
        reference,
        before,
        before_reference,
        target,
        solids,
        loaded.path if loaded else None,
    ]
    refuse_to_overwrite(used, report)
    readings = readings_for(loaded, read_measurements(measurements, reference, notice), ink)
    inks = (*loaded.engine.ink_names, *readings.spots) if loaded else readings.ink_names
    target_given, aims, predicted = bool(target), Solids(), None
    if loaded:
        screens = screen_names(loaded, screen, readings.printing, notice)
        target, aims = target or target_of(loaded, screens), solids_of(loaded, screens)
        curves = printing_of(loaded, screens, spots=readings.spots)
        if readings.printing and not readings.printing.matches(curves):
            notice(
                f"{readings.name}: this chart did not go through the curves of {loaded.name}; "
                "to verify them, print one with `rip calibrate chart --calibrated`"
            )
        if icc:
            from rip.calibration.icc import predict_lab

            predicted = predict_lab(icc_of(loaded, screens), readings.of_process_inks().inks)
    assert target
    aim = load_target(target, readings, method)
    if solids:
        aims = Solids() if solids == "off" else _solids_in(read_measurements(solids))
    elif target_given and aim.reference:
        aims = _solids_in(aim.reference)
    share = max_solid_delta_e / Tolerances.solid_delta_e
    limits = Tolerances(
        tone_points=tolerance,
        delta_e=max_delta_e,
        delta_ch=max_delta_ch,
        solid_delta_e=max_solid_delta_e,
        paper_delta_e=share * Tolerances.paper_delta_e,
        solid_density=share * Tolerances.solid_density,
    )
    verdict = verify(readings, aim, inks, limits, predicted, notice, aimed_solids=aims)
    earlier = None
    if before:
        old = readings_for(loaded, read_measurements(before, before_reference, notice), ink)
        old_aim = load_target(target, old, method)
        earlier = verify(old, old_aim, inks, limits, need_greys=False, aimed_solids=aims)
    if report:
        from rip.calibration.report import html_report

        write_whole(report, html_report(verdict, earlier, loaded.name if loaded else ""))
    _show(verdict, earlier, as_json)
    if failed := [check.name for check in verdict.checks if not check.passed]:
        raise RipError(f"{readings.name}: out of tolerance: {'; '.join(failed)}")


def _solids_in(reference: Measurements) -> Solids:
    ramps, _ = find_ramps(reference, reference.ink_names, Scale(method_for(reference)))
    return solids_in(reference, dict.fromkeys(ramps, 1))


def _show(verdict: Verdict, earlier: Verdict | None, as_json: bool) -> None:
    for outlier in verdict.outliers:
        notice(f"{verdict.source}: {outlier}")
    if as_json:
        echo_json({**verdict.to_json(), "before": earlier.to_json() if earlier else None})
        return
    if (solids := verdict.solids_table())[1]:
        echo_table(*solids)
        click.echo()
    echo_table(*verdict.table(earlier))
    outcome = "PASS" if verdict.passed else "FAIL"
    click.echo(f"{outcome}: {verdict.target.name}, by {verdict.target.scale}")
