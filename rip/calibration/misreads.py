"""Finds the patches and rows of a chart that were misread, by how far they are from the others."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from rip.calibration.readings import Measurements
from rip.core.errors import InputError
from rip.core.raster import Array
from rip.core.values import frozen

_LABEL = re.compile(r"(?:^| at )(\d?[A-Z]{1,2})\d+( of .*)?$")
_MIN_IN_A_ROW = 4
_ROW_SHARE = 0.3
_LONGEST_GAP = 4  # Some patches of a misread row are near their right colour by chance.

_FLOOR_DELTA_E = 7.0  # No patch this near to what the others predict is misread.
_MEDIANS = 8.0
_MAX_MISREAD_SHARE = 0.15
_RIDGE = 1e-5
_ROUNDS = 8
_PATCHES_FOR_CUBICS = 600


@frozen
class Misreads:
    wrong: Array  # For each patch.
    notes: tuple[str, ...]  # A sentence for each row or patch.


def misread_rows(ids: Sequence[str], wrong: Array) -> dict[str, Array]:
    """The rows that hold many `wrong` patches: a name for each, and its places among the readings.

    Where patches have no labels such as B7, a run of wrong ones in the file stands for a row.
    """
    rows = defaultdict(list)
    for place, label in enumerate(map(_LABEL.search, ids)):
        if label:
            rows[f"row {label[1]}{label[2] or ''}"].append(place)
    if rows:
        return {
            name: np.array(places)
            for name, places in rows.items()
            if wrong[places].sum() >= max(_MIN_IN_A_ROW, _ROW_SHARE * len(places))
        }
    places = np.flatnonzero(wrong)
    runs = np.split(places, np.flatnonzero(np.diff(places) > _LONGEST_GAP + 1) + 1)
    return {
        f"the row of patches {ids[run[0]]} to {ids[run[-1]]}": np.arange(run[0], run[-1] + 1)
        for run in runs
        if len(run) >= _MIN_IN_A_ROW
    }


def misread_colours(readings: Measurements) -> Misreads:
    """For a chart of overprints. A row that holds many misread patches is given up whole."""
    lab = readings.lab("an ICC profile")
    expected, doubt = _predicted_by_the_others(readings.inks[:, :4], lab)
    errors = np.linalg.norm(lab - expected, axis=1)
    wrong = errors / doubt > max(_FLOOR_DELTA_E, _MEDIANS * np.median(errors))
    if wrong.mean() > _MAX_MISREAD_SHARE or np.median(errors) > _FLOOR_DELTA_E:
        raise InputError(
            f"{readings.name}: the colours do not follow the ink amounts: "
            "are the readings of this chart, and in its order?"
        )
    notes, alone = [], wrong.copy()
    for name, places in misread_rows(readings.ids, wrong).items():
        turned = np.median(np.linalg.norm(lab[places[::-1]] - expected[places], axis=1))
        notes.append(f"{name} was {'read backwards' if turned < _FLOOR_DELTA_E else 'misread'}")
        wrong[places], alone[places] = True, False
    notes += [
        f"patch {readings.ids[place]} was misread: it is {errors[place]:.0f} ΔE*ab "
        "from what the others give"
        for place in np.flatnonzero(alone)
    ]
    return Misreads(wrong, tuple(notes))


def _predicted_by_the_others(inks: Array, lab: Array) -> tuple[Array, Array]:
    """Each patch's colour by a robust polynomial that leaves it out, and a factor for its doubt."""
    degree = 3 if len(np.unique(inks, axis=0)) > _PATCHES_FOR_CUBICS else 2
    tones = [_tone(inks, lab, ink) for ink in range(4)]
    bases = [
        [math.comb(degree, n) * t**n * (1 - t) ** (degree - n) for n in range(degree + 1)]
        for t in tones
    ]
    design = np.column_stack([c * m * y * k for c, m, y, k in product(*bases)])
    centre, weights = lab.mean(axis=0), np.ones(len(lab))
    for _ in range(_ROUNDS):
        weighted = design.T * weights
        solver = np.linalg.solve(weighted @ design + _RIDGE * np.eye(len(weighted)), weighted)
        freedom = np.maximum(1 - np.einsum("pt,tp->p", design, solver), 1e-3)
        misses = (lab - centre - design @ (solver @ (lab - centre))) / freedom[:, None]
        doubt = 1 / np.sqrt(freedom)
        scores = np.linalg.norm(misses, axis=1) / doubt
        weights = 1 / (1 + (scores / max(2.0, 3 * np.median(scores))) ** 2) ** 2
    return lab - misses, doubt


def _tone(inks: Array, lab: Array, ink: int) -> Array:
    """Amounts on a scale that is even in colour, so that dot gain needs no high powers."""
    alone = ~np.delete(inks, ink, axis=1).any(axis=1)
    levels = np.unique(inks[alone, ink])
    if len(levels) < 5 or levels[0] > 0:
        return inks[:, ink]
    colours = np.array([np.median(lab[alone & (inks[:, ink] == v)], axis=0) for v in levels])
    distances = np.sort(running_median(np.linalg.norm(colours - colours[0], axis=1)))
    evened = np.interp(inks[:, ink], levels, distances / max(distances[-1], 1e-9))
    return np.asarray(0.9 * evened + 0.1 * inks[:, ink])


def running_median(values: Array) -> Array:
    """Of each value and its two neighbours, which removes a lone wild one. The ends stay."""
    padded = np.pad(values, 1, "edge")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))
