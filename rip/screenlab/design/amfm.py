"""Designs the three tables of clustered AM/FM against a print model and a tone target.

He and Bouman choose among printed ramps by eye; here grain and banding in the model decide.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from scipy import interpolate, ndimage

from rip.core.errors import ScreenError
from rip.core.raster import Array, Depth, Dpi
from rip.core.values import frozen
from rip.screenlab.analysis.printed import lightness, printed_grain
from rip.screenlab.design.amfm_patches import Halftones, Tones
from rip.screenlab.design.limits import check_dpi
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.voids import VoidFiller
from rip.screens.amfm import LEVELS, MAX_CLUSTER
from rip.screens.file import Screen

Press = Callable[[Array, float], Array]
"""Prints the codes (row, column) of one ink, wrapping around, at an exposure where 1 is normal.

It gives each pixel's absorptance, 0 for paper and 1 for a solid, with the same noise each time.
"""

_SOLID = Depth.PULSE.solid
# On a 2-bit engine the widths 21, 42 and 63 are its three codes, and the others are mixtures.
_USUAL_WIDTHS = {"pulse": (28, 35, 42, 49, 56), "2-bit": (35, 42, 49, 56, 63)}
_DITHER_PX = 128
_CLUSTER_STEPS = 4
_DENSITIES = np.array([0, 0.03, 0.08, 0.14, 0.22, 0.3, 0.38, 0.46, 0.55, 0.65, 0.76, 0.88, 1])
_KNOTS = np.array([4, *range(16, 256, 16)])  # The tones at which a candidate is chosen.
_MIDTONES = (0.3, 0.85)  # In absorptance.

_BANDING_WEIGHT = 0.2
_CLUSTER_COST = 0.02  # Clustering must earn the moiré that it brings.
_STEP_COST = 0.004  # Textures must change gradually, or gradients show contours.


@frozen(kw_only=True)
class AmFm(Method):
    """Candidates run through `widths` unclustered, then cluster at the last up to `max_cluster`."""

    profile: str = "laserjet-pwm"
    model: str = ""  # That profile's `[model]` table as JSON, so that the recipe stands alone.
    dpi: Dpi = (600.0, 600.0)
    depth: str = "pulse"
    widths: tuple[int, ...] | None = None  # None: those that suit the depth.
    max_cluster: float = 0.8
    midtone_cluster: float | None = None  # Imposed on the midtones, in place of `max_cluster`.
    justify: Literal["left", "neighbours"] = "left"
    gamma: float = 1.5
    gamma_of: Literal["reflectance", "absorptance"] = "reflectance"
    tones_percent: tuple[float, ...] = ()  # Absorptance at even steps of input, for any target.

    def __post_init__(self) -> None:
        require(
            self.depth in _USUAL_WIDTHS,
            f"it needs an engine with pulse widths or 2-bit codes, not {self.depth}",
        )
        require(self.depth == "pulse" or self.justify == "left", "only pulses can be justified")
        check_dpi(self.dpi)
        rising = all(a < b for a, b in pairwise((0, *self._widths, _SOLID + 1)))
        require(rising and 0 < len(self._widths) <= 12, "widths must be 1 to 12 rising codes, 1-63")
        require(0 <= self.max_cluster <= MAX_CLUSTER, f"max_cluster is from 0 to {MAX_CLUSTER:g}")
        require(
            self.midtone_cluster is None or 0 < self.midtone_cluster <= MAX_CLUSTER,
            f"midtone_cluster must be above 0 and at most {MAX_CLUSTER:g}",
        )
        require(0.2 <= self.gamma <= 5, "gamma must be from 0.2 to 5")
        tones = self.tones_percent or (0, 100)
        rising = all(a <= b for a, b in pairwise(tones)) and (tones[0], tones[-1]) == (0, 100)
        require(rising, "tones_percent must go from 0 to 100 and never fall")

    @property
    def _widths(self) -> tuple[int, ...]:
        return _USUAL_WIDTHS[self.depth] if self.widths is None else self.widths

    def parameters(self) -> dict[str, Any]:
        return Method.parameters(replace(self, widths=self._widths))

    def target(self) -> Array:
        """The absorptance wanted at each 8-bit ink amount."""
        amounts = np.linspace(0, 1, LEVELS)
        if tones := self.tones_percent:
            return np.asarray(np.interp(amounts, np.linspace(0, 1, len(tones)), tones) / 100)
        darkens = self.gamma_of == "reflectance"
        return 1 - (1 - amounts) ** self.gamma if darkens else amounts**self.gamma

    def design(self, work: Work) -> Screen:
        if work.model is None:
            raise ScreenError("amfm needs a print model: run `rip screen design amfm -p PROFILE`")
        press: Press = work.model
        depth, widest = Depth(self.depth), len(self._widths) - 1
        halftones = Halftones(_dither_ranks(work.recipe.seed), self.justify == "neighbours", depth)
        target = self.target()[:-1]
        candidates = self._try_candidates(halftones, press, work.part(0, 0.5))
        places = _choose(candidates, target, widest, bool(self.midtone_cluster))
        widths = np.interp(places, range(len(candidates)), [c.width for c in candidates])
        widths = np.maximum(np.rint(widths).astype(int), _narrowest(press, halftones, target))
        clusters = np.interp(places, range(len(candidates)), [c.cluster for c in candidates])
        tones = Tones(widths, _densities(candidates, places, target).clip(0, 1), clusters)
        thresholds = _smoothed(halftones.thresholds(tones), widths)
        for step in range(3):
            printed = _tones(press, halftones.patches(tones, thresholds, 36, 192))
            tones = _corrected(tones, target, printed, candidates, places)
            work.progress(0.65 + 0.15 * step)
        return Screen(
            work.name,
            "amfm",
            halftones.arrays(tones, thresholds),
            work.recipe,
            f"Clustered AM/FM, {'pulse-width' if depth is Depth.PULSE else self.depth} codes"
            + (", justified towards neighbours" if halftones.justify else ""),
            facts={"justify": self.justify, "largest_cluster": round(float(clusters.max()), 3)},
        )

    def _try_candidates(self, halftones: Halftones, press: Press, work: Work) -> "list[_Candidate]":
        pairs = [(width, 0.0) for width in self._widths]
        if strongest := self.midtone_cluster or self.max_cluster:
            steps = np.linspace(0, strongest, _CLUSTER_STEPS + 1)[1:]
            pairs += [(self._widths[-1], cluster) for cluster in steps]
        candidates = []
        for width, cluster in pairs:
            tones = Tones(*np.broadcast_arrays(width, _DENSITIES, cluster))
            patches = halftones.patches(tones, halftones.thresholds(tones), 192, 192)
            printed, flaws = np.array([self._judge(press, patch) for patch in patches[1:]]).T
            rising = np.maximum.accumulate(np.r_[0, printed]) + 1e-9 * _DENSITIES
            candidates.append(_Candidate(width, cluster, rising, np.r_[flaws[0], flaws]))
            work.progress(len(candidates) / len(pairs))
        return candidates

    def _judge(self, press: Press, codes: Array) -> tuple[float, float]:
        """A patch's tone, its grain at 6 inches, and its sensitivity to exposure."""
        light, dark = press(codes, 0.95), press(codes, 1.05)
        banding = lightness(light.mean()) - lightness(dark.mean())
        usual = (light + dark) / 2
        grain = printed_grain(usual, self.dpi, distance_in=6)
        return float(usual.mean()), float(np.hypot(grain, _BANDING_WEIGHT * banding))


@frozen
class _Candidate:
    """A width and a cluster factor, and how they print at each of `_DENSITIES`."""

    width: int
    cluster: float
    tones: Array
    flaws: Array


def _dither_ranks(seed: int) -> Array:
    filler, rng = VoidFiller(_DITHER_PX, _DITHER_PX, 1.5, (1, 1)), Rng(seed)
    return filler.ranks(filler.seed(0.01, rng), rng)


def _choose(candidates: list[_Candidate], target: Array, widest: int, imposed: bool) -> Array:
    """Each tone's place in the list of candidates, on the cheapest smooth path through them.

    If the last candidate is `imposed`, the midtones may take no other.
    """
    wanted, numbers = target[_KNOTS], np.arange(len(candidates))
    costs = np.empty((len(wanted), len(candidates)))
    for number, each in enumerate(candidates):
        flaws = np.interp(wanted, each.tones, each.flaws)
        costs[:, number] = np.log(flaws + 1e-3) + _CLUSTER_COST * each.cluster
        if number < widest:
            costs[wanted > each.tones[-1], number] = np.inf
    if imposed:
        costs[(_MIDTONES[0] <= wanted) & (wanted <= _MIDTONES[1]), :-1] = np.inf
    steps = _STEP_COST * (numbers[:, None] - numbers) ** 2
    totals, came_from = costs[0], []
    for cost in costs[1:]:
        came_from.append((totals + steps).argmin(axis=1))
        totals = (totals + steps).min(axis=1) + cost
    path = [widest, (totals + steps[widest]).argmin()]  # Solids and text edges are not clustered.
    for sources in reversed(came_from):
        path.append(sources[path[-1]])
    curve = interpolate.PchipInterpolator([0, *_KNOTS, LEVELS - 1], [path[-1], *path[::-1]])
    return np.asarray(curve(np.arange(len(target))))


def _narrowest(press: Press, halftones: Halftones, target: Array) -> Array:
    """For each tone the least width that reaches it with every pixel lit."""
    widths = np.arange(_SOLID + 1)
    tones = Tones(widths, np.ones(len(widths)), np.zeros(len(widths)))
    patches = halftones.patches(tones, np.zeros(len(widths)), 16, 96)
    reach = np.maximum.accumulate([press(patch, 1.0).mean() for patch in patches])
    return np.asarray(np.searchsorted(reach, target).clip(1, _SOLID))


def _densities(candidates: list[_Candidate], places: Array, tones: Array) -> Array:
    """The density at which each place between candidates should print its tone."""
    numbers = np.arange(len(candidates))
    shares = np.maximum(0, 1 - np.abs(places[:, None] - numbers))
    curves = shares @ np.array([candidate.tones for candidate in candidates])
    return np.array([_invert(curve, tone) for curve, tone in zip(curves, tones, strict=True)])


def _invert(curve: Array, tone: float) -> float:
    """Past the curve's end the density runs on, so that a tone out there can still be corrected."""
    if tone >= curve[-1]:
        return float(1 + (tone - curve[-1]) / max(curve[-1], 0.1))
    return float(interpolate.PchipInterpolator(curve, _DENSITIES)(tone))


def _tones(press: Press, patches: Array) -> Array:
    """Each patch's absorptance. They print in stacks, so that neighbours meet different noise."""
    stacks = np.array_split(patches, len(patches) // 15)
    printed = [press(np.concatenate(stack), 1.0).reshape(stack.shape) for stack in stacks]
    return np.asarray(np.concatenate(printed)[:, 3:-3].mean(axis=(1, 2)))


def _corrected(
    tones: Tones, target: Array, printed: Array, candidates: list[_Candidate], places: Array
) -> Tones:
    """One step towards the target."""
    change = _densities(candidates, places, target) - _densities(candidates, places, printed)
    densities = tones.densities + _smoothed(change, tones.widths)
    return replace(tones, densities=np.r_[0, densities[1:].clip(0, 1)])


def _smoothed(values: Array, widths: Array) -> Array:
    """Measurements without their noise, which would show as contours; each width on its own."""
    runs = np.split(values, np.flatnonzero(np.diff(widths)) + 1)
    return np.concatenate([ndimage.gaussian_filter1d(run, 3, mode="nearest") for run in runs])
