"""Chooses the halftoner that applies a threshold mask on a binary or a multilevel engine."""

from rip.core.raster import Depth
from rip.screens.file import Screen
from rip.screens.halftoner import Halftoner, Setup
from rip.screens.threshold import Thresholder


def mask_halftoner(screen: Screen, setup: Setup) -> Halftoner:
    if setup.depth is Depth.ONE_BIT:
        return Thresholder(screen, setup)
    from rip.screens.multitone import Multitoner

    return Multitoner(screen, setup)
