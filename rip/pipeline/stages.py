"""The stages that each band of a page passes through, in order."""

from functools import partial
from typing import TYPE_CHECKING, Any

from rip.color.separator import Separator
from rip.core.job import Job, is_on
from rip.core.raster import Array, Band, Codes
from rip.layout.placer import PlacedPage
from rip.pipeline.bands import Stage
from rip.pipeline.finish import composite_black, negative
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.screens.halftoner import rows_below

if TYPE_CHECKING:
    from rip.screens.edges import EdgeTreatment


def stages_for(
    placed: PlacedPage, profile: Profile, job: Job, separator: Separator, screening: Screening
) -> list[Stage]:
    """From the page's samples to the engine's codes. A stage that is not needed is left out."""
    page, sheet = placed.page, placed.sheet
    stages = [_separation(placed, separator)]  # Samples to ink amounts.
    enlarge = job.enlarge or (profile.screen.enlarge if page.picture else "nearest")
    if placed.phases and enlarge == "smooth" and not page.bilevel:
        stages.append(_smooth_enlargement(placed, *placed.phases))
    drawing = [_marks(placed, job)] if job.marks else []
    drawing.append(_screening(placed, screening))  # Ink amounts to codes.
    wants_edges = is_on(profile.screen.edges if job.edges is None else job.edges)
    if wants_edges and not (job.raw or page.bilevel) and screening.edge_treatment:
        stages.append(_edges(placed, screening.edge_treatment, drawing))
    else:
        stages += drawing
    if job.negative:
        stages.append(Stage(partial(negative, sheet=sheet, area=placed.printable)))
    if profile.engine.composite_black and len(sheet.inks) > 1:
        stages.append(Stage(composite_black))
    return stages


def _separation(placed: PlacedPage, separator: Separator) -> Stage:
    separate = separator.for_page(placed.page)

    def run(band: Band) -> Band:
        return Band(band.top, separate(band.samples), band.rows, band.columns, band.left)

    return Stage(run)


def _smooth_enlargement(placed: PlacedPage, row_phases: Array, column_phases: Array) -> Stage:
    from rip.screens.enlarge import Enlarger

    enlarger = Enlarger(placed.rows, row_phases, placed.columns, column_phases)
    return Stage(enlarger.enlarge, enlarger.context_rows, enlarger.context_rows, enlarges=True)


def _marks(placed: PlacedPage, job: Job) -> Stage:
    from rip.layout.marks import Marks

    return Stage(Marks(placed, job.mirror).drawn_on)


def _screening(placed: PlacedPage, screening: Screening) -> Stage:
    halftoner = screening.halftoner
    return Stage(halftoner.begin(placed.sheet), 0, rows_below(halftoner), halftoner.sequential)


def _edges(placed: PlacedPage, treatment: "EdgeTreatment", drawing: list[Stage]) -> Stage:
    """The `drawing` stages, and then the page's edges screened again from its ink amounts."""
    context, screen = treatment.context_rows, drawing[-1]

    def run(band: Band) -> Codes:
        value: Any = band.without_rows(context, context)
        for stage in drawing:
            value = stage.run(value)
        return treatment.refine(band.without_rows(0, screen.rows_below), value, placed.sheet)

    return Stage(run, context, context + screen.rows_below, screen.sequential)
