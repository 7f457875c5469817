"""Converts another press's CMYK to the engine's, keeping the structure of the separation.

Each ink first goes through a curve of its own, which matches tints and keeps solids solid. That is
all that happens to a pure ink. In a mixture, C, M and Y are then adjusted to match the colour, and
black moves only where they cannot do it.
"""

from collections.abc import Callable

import numpy as np

from rip.color.output import RAMP, OutputSpace
from rip.core.raster import Array

_FREEDOM = 3.0  # How far an ink may move, as a multiple of the mixture's second largest amount.
_LONGEST_MOVE = np.array([0.3, 0.3, 0.3, 0.15])
_STIFFNESS = np.array([10, 10, 10, 400])  # See `ForwardTable.inks_for`.
_STIFFNESS_UNDER_BLACK = 60  # Under heavy black the other inks change the colour little.


def repurpose(output: OutputSpace, cmyk: Array, source_lab: Callable[[Array], Array]) -> Array:
    """The engine's amounts for (colour, CMYK) amounts whose colours `source_lab` gives."""
    ramps = np.vstack([np.outer(RAMP, ink) for ink in np.eye(4)])
    lab = source_lab(np.vstack([cmyk, ramps]))
    exact = output.settings.intent == "relative"
    aim = output.compensated(lab) if exact else output.gamut_mapped(lab)[1]
    # A tint is matched without gamut mapping, which would flatten the ramp of a strong ink.
    wanted = np.split(output.compensated(lab[len(cmyk) :]), 4)
    curves = map(_tone_curve, wanted, np.split(output.printed(ramps), 4))
    preferred = np.column_stack(
        [np.interp(v, RAMP, c) for v, c in zip(cmyk.T, curves, strict=True)]
    )

    freedom = np.minimum(_FREEDOM * np.sort(cmyk)[:, 2:3], _LONGEST_MOVE)
    # No black is added to a colour that has none, and solid black stays solid.
    freedom[:, 3] = np.minimum(freedom[:, 3], np.minimum(cmyk[:, 3], 1 - cmyk[:, 3]))
    least, most = (preferred - freedom).clip(0, 1), (preferred + freedom).clip(0, 1)
    aim, stiffness = aim[: len(cmyk)], _STIFFNESS + _STIFFNESS_UNDER_BLACK * cmyk[:, 3:] ** 2
    inks = output.forward.inks_for(aim, preferred, stiffness, (least, most), preferred)

    # Where the ink limit will take colour away, black makes up the lost depth.
    over = inks.sum(axis=1) > output.settings.ink_limit
    heavy, least, most = inks[over], least[over], most[over]
    kept = (output.settings.ink_limit - heavy[:, 3:]) / heavy[:, :3].sum(axis=1, keepdims=True)
    most[:, :3] = heavy[:, :3] * kept
    bounds = np.minimum(least, most), most
    inks[over] = output.forward.inks_for(aim[over], heavy, stiffness[over], bounds, heavy)
    return inks


def _tone_curve(wanted: Array, printed: Array) -> Array:
    """The engine's amount for each step of one ink's ramp, given both presses' CIELAB ramps.

    Light tints lie equally far from the paper on both presses. Towards the solid the curve bends,
    so that solid meets solid and no shadow tints run together.
    """
    source, engine = (
        np.maximum.accumulate(np.linalg.norm(ramp - ramp[0], axis=1)) + 1e-3 * RAMP
        for ramp in (wanted, printed)
    )
    share, ratio = source / source[-1], source[-1] / engine[-1]
    lateness = 1 + 0.5 / max(ratio - 1, 0.25)  # Any later, and the curve would level off.
    bent = share * ratio / (1 + (ratio - 1) * share**lateness)
    curve = np.interp(bent, engine / engine[-1], RAMP)
    return np.concatenate([[0], curve[1:-1], [1]])
