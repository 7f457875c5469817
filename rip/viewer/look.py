"""How a tile is to be drawn, as a request gives it."""

import math
import re
from collections.abc import Mapping
from typing import Self

from rip.core.errors import UsageError
from rip.core.values import frozen
from rip.emulator.paper import parse_paper
from rip.profile.model import Lab

_MAX_SLIP_MM = 5


@frozen(kw_only=True)
class Look:
    """Inks are given by their places on the sheet."""

    ppi: float  # The display's pixels for each inch of paper.
    hidden: frozenset[int] = frozenset()
    plate: int | None = None  # This ink alone, in black on white.
    model: bool = False
    slipped: int | None = None
    slip_mm: tuple[float, float] = (0.0, 0.0)  # Right, down.
    limit_percent: float | None = None
    paper_lab: Lab | None = None

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> Self:
        def ink(key: str) -> int | None:
            return whole_number(query, key, 0, 999) if key in query else None

        hidden = query.get("off", "")
        if not re.fullmatch(r"([0-9]{1,3}(,[0-9]{1,3})*)?", hidden):
            raise UsageError("off must list the numbers of inks")
        right, down = (number(query, key, -_MAX_SLIP_MM, _MAX_SLIP_MM, 0) for key in ("dx", "dy"))
        return cls(
            ppi=number(query, "ppi", 1, 1e6),
            hidden=frozenset(int(each) for each in hidden.split(",") if each),
            plate=ink("plate"),
            model=query.get("model") == "1",
            slipped=ink("slip"),
            slip_mm=(right, down),
            limit_percent=number(query, "limit", 0, 3200) if "limit" in query else None,
            paper_lab=parse_paper(query["paper"]) if "paper" in query else None,
        )


def number(
    query: Mapping[str, str], key: str, least: float, most: float, default: float = math.nan
) -> float:
    try:
        value = float(query.get(key, default))
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise UsageError(f"{key} must be a number from {least:g} to {most:g}")
    return value


def whole_number(query: Mapping[str, str], key: str, least: int, most: int) -> int:
    return math.floor(number(query, key, least, most))
