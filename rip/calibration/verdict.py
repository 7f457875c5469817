"""The checks that a chart's readings passed or failed, and the figures behind them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from rip.calibration.solids import Solids
from rip.calibration.targets import Target
from rip.core.inks import Ink
from rip.core.raster import Array
from rip.core.values import frozen


@frozen
class Check:
    name: str
    value: float
    tolerance: float | None  # None for a figure that is only reported.

    @property
    def passed(self) -> bool:
        return self.tolerance is None or self.value <= self.tolerance


@frozen
class InkResult:
    """Each tint once, in percent. `delta_e` is from the colour that the ramp has at the aim."""

    amounts: Array
    tones: Array
    aims: Array
    delta_e: Array | None


@frozen
class Verdict:
    source: str
    target: Target
    checks: tuple[Check, ...]
    inks: Mapping[Ink, InkResult]
    grey_percent: Array  # The cyan of each step of the grey ramp.
    grey_cast: Array  # Its (Δa*, Δb*) from neutral.
    outliers: tuple[str, ...]
    solids: Solids
    aimed_solids: Solids

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def table(self, before: "Verdict | None") -> tuple[list[str], list[list[str]]]:
        """The heads and rows of the checks, with the same figures from `before` beside them."""
        earlier = [{check.name: f"{check.value:.2f}" for check in before.checks}] if before else []
        rows = []
        for check in self.checks:
            limit = "" if check.tolerance is None else f"{check.tolerance:g}"
            outcome = limit and ("pass" if check.passed else "FAIL")
            values = [*(run.get(check.name, "") for run in earlier), f"{check.value:.2f}"]
            rows.append([check.name, *values, limit, outcome])
        return ["Check", *(["Before", "After"] if before else ["Measured"]), "Limit", ""], rows

    def solids_table(self) -> tuple[list[str], list[list[str]]]:
        """The heads and rows of the paper and the solids, each beside what it is judged by."""

        def cells(solids: Solids) -> dict[str, str]:
            colours = {"Paper": solids.paper_lab} | {f"{k} solid": v for k, v in solids.lab.items()}
            found = {
                f"{name}, Lab": " ".join(f"{v:z.1f}" for v in lab)
                for name, lab in colours.items()
                if lab
            }
            return found | {f"{k} solid, density": f"{v:.2f}" for k, v in solids.densities.items()}

        aims = cells(self.aimed_solids)
        rows = [[name, value, aims.get(name, "")] for name, value in cells(self.solids).items()]
        origin = self.aimed_solids.origin
        return ["Patch", "Measured", origin and f"Aim, from {origin}"], rows

    def to_json(self) -> dict[str, Any]:
        def listed(values: Array | None) -> Any:
            return None if values is None else values.round(2).tolist()

        return {
            "passed": self.passed,
            "measurements": self.source,
            "target": self.target.name,
            "scale": str(self.target.scale),
            "checks": [{**asdict(check), "passed": check.passed} for check in self.checks],
            "inks": {
                ink: {
                    "input": listed(result.amounts),
                    "tone_value": listed(result.tones),
                    "target": listed(result.aims),
                    "delta_e00": listed(result.delta_e),
                }
                for ink, result in self.inks.items()
            },
            "grey": {
                "cyan": listed(self.grey_percent),
                "delta_a": listed(self.grey_cast[:, 0]),
                "delta_b": listed(self.grey_cast[:, 1]),
            },
            "solids": {"measured": asdict(self.solids), "aim": asdict(self.aimed_solids)},
            "outliers": list(self.outliers),
        }
