"""Keeps RGB black on K where an output intent's profile would make four inks of it."""

from typing import Any

from rip.pages.pdf.objects import entry, integer_at, space_parts
from rip.pages.pdf.operators import Operands, name_in, numbers_in


class RgbBlackToK:
    """A visitor that paints text and paths in device grey where they were in pure RGB black."""

    def __init__(self, spaces: Any) -> None:
        self._spaces = spaces
        # For each saved graphics state, the RGB spaces selected for `cs` and `CS`, by operand.
        self._states: list[dict[bytes, bytes | None]] = [{}]

    def __call__(self, operator: bytes, operands: Operands) -> bytes | None:
        states = self._states
        select, grey = (b"cs", b"g") if operator.islower() else (b"CS", b"G")
        if operator == b"q":
            states.append(dict(states[-1]))
        elif operator == b"Q" and len(states) > 1:
            states.pop()
        elif operator == select:
            states[-1][select] = operands[-1] if self._is_rgb(name_in(operands)) else None
        elif operator.lower() in (b"g", b"k", b"rg"):
            states[-1][select] = b"/DeviceRGB" if len(operator) == 2 else None
        if operator.lower() not in (b"rg", b"sc", b"scn") or not (space := states[-1].get(select)):
            return None
        if numbers_in(operands) == [0, 0, 0]:
            return b"0 " + grey
        return b" ".join([space, select, *operands, operator])  # Black may have left that space.

    def _is_rgb(self, name: str | None) -> bool:
        family, detail, *_ = space_parts(entry(self._spaces, name or ""))
        tagged = family == "ICCBased" and integer_at(detail, "N") == 3
        return tagged or (family or name) in ("DeviceRGB", "CalRGB")
