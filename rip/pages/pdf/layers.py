"""Decides which optional content and annotations print (ISO 32000-2, 8.11 and 12.5.3).

Neither renderer is trusted with this. Both get a copy of the page from which all that is hidden
has been removed.
"""

import copy
from collections.abc import Collection
from typing import Any

import pikepdf

from rip.core.values import frozen
from rip.pages.pdf.objects import (
    Malformed,
    ObjectId,
    entry,
    has_entries,
    id_of,
    integer_at,
    items,
    legible,
    name_at,
    name_of,
)

_HIDDEN_FLAG, _PRINT_FLAG = 2, 4
_MAX_TERMS = 10_000  # In one visibility expression.


@frozen
class ProcessingStep:
    """A layer that holds a processing step, such as cutting (ISO 19593-1)."""

    group: str
    label: str
    is_on: bool  # It would print if it were an ordinary layer.


class Layers:
    """The state of a document's optional content groups when it is printed."""

    def __init__(self, properties: Any) -> None:
        default = entry(properties, "D")
        self._listed = set(map(id_of, items(entry(properties, "OCGs"))))
        self._off = set(map(id_of, items(entry(default, "OFF"))))
        if name_at(default, "BaseState") == "OFF":
            self._off |= self._listed - set(map(id_of, items(entry(default, "ON"))))
        self._intents = _intents(default)
        self._set_by_printing = {
            id_of(group)
            for rule in items(entry(default, "AS"))
            if name_at(rule, "Event") == "Print"
            for group in items(entry(rule, "OCGs"))
        }
        self.shown_steps: frozenset[ObjectId] = frozenset()
        self.steps: dict[ObjectId, ProcessingStep] = {}  # Those that have been asked about.

    def showing(self, steps: Collection[ObjectId]) -> "Layers":
        """The same layers for one page. No processing step prints except `steps`."""
        layers = copy.copy(self)
        layers.shown_steps, layers.steps = frozenset(steps), {}
        return layers

    def is_optional(self, properties: Any) -> bool:
        """Whether a property list is an optional content group or a membership dictionary."""
        named = name_at(properties, "Type") == "OCG" or _is_membership(properties)
        return named or (has_entries(properties) and id_of(properties) in self._listed)

    def prints(self, control: Any) -> bool:
        """Whether content prints under this /OC value, which may be None."""
        if not _is_membership(control):
            return self._group_prints(control)
        if isinstance(expression := entry(control, "VE"), pikepdf.Array):
            return self._holds(expression, [_MAX_TERMS]) is not False
        groups = filter(has_entries, items(entry(control, "OCGs")))
        if not (states := list(map(self._group_prints, groups))):
            return True
        policies = {"AllOn": all(states), "AnyOff": not all(states), "AllOff": not any(states)}
        return policies.get(name_at(control, "P") or "", any(states))

    def annotation_prints(self, annotation: Any) -> bool:
        flags = integer_at(annotation, "F") & (_HIDDEN_FLAG | _PRINT_FLAG)
        return flags == _PRINT_FLAG and self.prints(entry(annotation, "OC"))

    def _group_prints(self, group: Any) -> bool:
        if not (kind := name_at(group, "GTS_Metadata", "GTS_ProcStepsGroup")):
            return self._is_on(group)
        label = legible(name_at(group, "GTS_Metadata", "GTS_ProcStepsType") or kind)
        self.steps[id_of(group)] = ProcessingStep(kind, f"the {label} layer", self._is_on(group))
        return id_of(group) in self.shown_steps

    def _is_on(self, group: Any) -> bool:
        # "Never print" always holds. "Always print" shows a hidden layer only where the
        # document's configuration asks for it.
        usage = name_at(group, "Usage", "Print", "PrintState")
        if usage == "OFF":
            return False
        if not has_entries(group) or (usage == "ON" and id_of(group) in self._set_by_printing):
            return True
        intents = _intents(group)
        considered = "All" in self._intents | intents or bool(self._intents & intents)
        return not considered or id_of(group) not in self._off

    def _holds(self, expression: Any, terms_left: list[int]) -> bool | None:
        """The value of a visibility expression, or None if it names no group that exists."""
        terms_left[0] -= 1
        if terms_left[0] < 0:
            raise Malformed("a visibility expression has no end")
        if not isinstance(expression, pikepdf.Array):
            return self._group_prints(expression) if has_entries(expression) else None
        operator, *operands = items(expression) or [None]
        values = [self._holds(operand, terms_left) for operand in operands]
        if not (known := [value for value in values if value is not None]):
            return None
        results = {"And": all(known), "Or": any(known), "Not": not known[0]}
        return results.get(name_of(operator) or "")


def _is_membership(control: Any) -> bool:
    listing = any(entry(control, key) is not None for key in ("OCGs", "VE"))
    return listing or name_at(control, "Type") == "OCMD"


def _intents(holder: Any) -> set[str | None]:
    return set(map(name_of, items(entry(holder, "Intent")))) or {"View"}
