"""The stages that each band of a page passes through, in order."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rip.color.separator import Separator
from rip.core.inks import CMYK, Ink
from rip.core.job import Job, is_on
from rip.core.raster import Array, Band, Codes, Sheet
from rip.layout.placer import PlacedPage
from rip.pipeline.bands import Stage, chained
from rip.pipeline.finish import composite_black, negative
from rip.pipeline.press import PlateStages, Press
from rip.pipeline.repeats import without_repeated_rows
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.screens.halftoner import rows_below

if TYPE_CHECKING:
    from rip.screens.edges import EdgeTreatment

_SMOOTH_ENOUGH_DPI = 500  # Steps finer than this in a picture are lost among the screen's dots.


def stages_for(
    placed: PlacedPage,
    profile: Profile,
    job: Job,
    separator: Separator,
    screening: Screening,
    press: Press,
) -> list[Stage]:
    """From the page's samples to the engine's codes. A stage that is not needed is left out."""
    page, sheet = placed.page, placed.sheet
    enlarge = job.enlarge or (profile.screen.enlarge if page.picture else "nearest")
    phases = placed.phases if enlarge == "smooth" and not page.bilevel else None
    stages = [] if phases else [Stage(without_repeated_rows)]
    stages.append(_separation(placed, separator))  # Samples to ink amounts.
    if page.spots or sheet.spots:  # Each spot colour to its plate, or into the process inks.
        stages.append(Stage(press.router.for_page(page, sheet)))
    if phases:
        stages.append(_smooth_enlargement(placed, *phases))
    if press.choke_px:
        stages.append(press.underbase(sheet))
    if press.trap_px and len(sheet.inks) > 1 and not page.bilevel:
        stages.append(press.trapping(sheet))
    plate = _plate_stages(placed, profile, job)  # Marks, then ink amounts to codes, then edges.
    if sheet.inks == screening.setup.inks:
        stages += plate(screening, sheet.inks)
    else:
        stages.append(press.plate_by_plate(sheet, plate))
    if job.negative:
        stages.append(Stage(partial(negative, sheet=sheet, area=placed.printable)))
    if profile.engine.composite_black and sheet.inks[:4] == CMYK:
        stages.append(Stage(composite_black))
    return stages


def _separation(placed: PlacedPage, separator: Separator) -> Stage:
    separate = separator.for_page(placed.page)

    def run(band: Band) -> Band:
        return Band(
            band.top, separate(band.samples), band.rows, band.columns, band.left, band.spots
        )

    return Stage(run)


def _smooth_enlargement(placed: PlacedPage, row_phases: Array, column_phases: Array) -> Stage:
    from rip.screens.enlarge import Enlarger

    step = max(1, int(min(placed.sheet.dpi) // _SMOOTH_ENOUGH_DPI))
    enlarger = Enlarger(placed.rows, row_phases, placed.columns, column_phases, step)

    def run(band: Band) -> Band:
        spots = (enlarger.enlarge(band.of_spot(n)).samples for n in range(len(band.spots)))
        return replace(enlarger.enlarge(band), spots=tuple(spots))

    return Stage(run, enlarger.context_rows, enlarger.context_rows, enlarges=True)


def _plate_stages(placed: PlacedPage, profile: Profile, job: Job) -> PlateStages:
    """The stages that screen the process inks together, or one spot ink."""
    marks = None
    if job.marks:
        from rip.layout.marks import Marks

        marks = Marks(placed, job.mirror)
    wants_edges = is_on(profile.screen.edges if job.edges is None else job.edges)

    def stages(screening: Screening, inks: tuple[Ink, ...]) -> list[Stage]:
        sheet = replace(placed.sheet, inks=screening.setup.inks, spots=())
        drawing = [Stage(partial(marks.drawn_on, inks=inks))] if marks else []
        drawing.append(_screening(sheet, screening))
        if wants_edges and not (job.raw or placed.page.bilevel) and screening.edge_treatment:
            return [_edges(sheet, screening.edge_treatment, chained(drawing))]
        return drawing

    return stages


def _screening(sheet: Sheet, screening: Screening) -> Stage:
    halftoner = screening.halftoner
    return Stage(halftoner.begin(sheet), 0, rows_below(halftoner), halftoner.sequential)


def _edges(sheet: Sheet, treatment: "EdgeTreatment", drawing: Stage) -> Stage:
    """The `drawing` stage, and then the page's edges screened again from its ink amounts."""
    context = treatment.context_rows

    def run(band: Band) -> Codes:
        codes = drawing.run(band.without_rows(context, context))
        return treatment.refine(band.without_rows(0, drawing.rows_below), codes, sheet)

    return Stage(run, context, context + drawing.rows_below, drawing.sequential)
