"""PCL's codes for sheets and trays, and where its logical page lies on a sheet."""

from rip.core.values import frozen

DOTS_PER_INCH = 300
CUSTOM_SIZE = 101


@frozen
class PclPaper:
    """A paper size in PCL dots. `offset` is the logical page's margin on the left and right."""

    name: str | None
    code: int
    width: float
    height: float
    offset: int


PAPERS = (  # A sheet without a name goes on the first that holds it.
    PclPaper("a4", 26, 2480, 3507, 71),
    PclPaper("letter", 2, 2550, 3300, 75),
    PclPaper("legal", 3, 2550, 4200, 75),
    PclPaper("a3", 27, 3507, 4960, 71),
    PclPaper("ledger", 6, 3300, 5100, 75),
    PclPaper("executive", 1, 2175, 3150, 75),
    PclPaper("a5", 25, 1748, 2480, 71),
    PclPaper("a6", 24, 1240, 1748, 71),
)

TRAYS = {
    "main": 1,
    "manual": 2,
    "bottom": 4,
    "large-capacity": 5,
    "envelope": 6,
    "auto": 7,
    "by-pass-tray": 8,
}


def custom_paper(width: float, height: float) -> PclPaper:
    return PclPaper(None, CUSTOM_SIZE, width, height, 75)
