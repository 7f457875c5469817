"""The stages that each band of a page passes through, in order."""

from functools import partial

from rip.color.separator import Separator
from rip.core.job import Job
from rip.core.raster import Band
from rip.layout.placer import PlacedPage
from rip.pipeline.bands import Stage
from rip.pipeline.finish import composite_black, negative
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.screens.halftoner import rows_below


def stages_for(
    placed: PlacedPage, profile: Profile, job: Job, separator: Separator, screening: Screening
) -> list[Stage]:
    """From the page's samples to the engine's codes. A stage that is not needed is left out."""
    sheet = placed.sheet
    stages = [_separation(placed, separator)]  # Samples to ink amounts.
    if job.marks:
        stages.append(_marks(placed, job))
    stages.append(_screening(placed, screening))  # Ink amounts to codes.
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


def _marks(placed: PlacedPage, job: Job) -> Stage:
    from rip.layout.marks import Marks

    return Stage(Marks(placed, job.mirror).drawn_on)


def _screening(placed: PlacedPage, screening: Screening) -> Stage:
    halftoner = screening.halftoner
    return Stage(halftoner.begin(placed.sheet), 0, rows_below(halftoner), halftoner.sequential)
