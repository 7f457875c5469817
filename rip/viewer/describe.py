"""A page's state and facts, as the browser gets them."""

from typing import Any

from rip.core.inks import colorant_name
from rip.viewer.library import Load
from rip.viewer.tiles import Painter


def describe_page(load: Load) -> dict[str, Any]:
    job, finished, painter = load.job, load.finished.is_set(), load.painter
    return {
        "version": job.version,
        "pages": job.pages,
        "counted": job.counted,
        "finished": finished,
        "error": load.error or job.error,
        "facts": job.facts,
        "sheet": painter and _sheet(painter, whole=finished and not load.error),
    }


def _sheet(painter: Painter, whole: bool) -> dict[str, Any]:
    page, sheet, setup = painter.page, painter.page.sheet, painter.setup
    paper, *colours = painter.swatches
    area_cm2 = sheet.size_mm[0] * sheet.size_mm[1] / 100
    return {
        "size_px": [sheet.width_px, sheet.height_px],
        "size_mm": sheet.size_mm,
        "dpi": sheet.dpi,
        "depth": sheet.depth.value,
        "solid": sheet.depth.solid,
        "media": sheet.media,
        "back": sheet.back,
        "rows_ready": page.rows_ready,
        "profile": setup.named,
        "model": setup.profile and setup.profile.name,
        "ink_limit_percent": setup.profile and setup.profile.color.ink_limit_percent,
        "paper": paper,
        "inks": [
            {
                "key": ink,
                "name": colorant_name(ink),
                "colour": colour,
                "usage_percent": 100 * share if whole else None,
                "area_cm2": area_cm2 * share if whole else None,
            }
            for ink, colour, share in zip(sheet.inks, colours, page.usage, strict=True)
        ],
    }
