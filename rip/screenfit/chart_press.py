"""Predicts the readings of a screens chart from the print model's parameters."""

import math
from dataclasses import replace

import numpy as np

from rip.calibration import screens_chart
from rip.calibration.readings import Measurements
from rip.calibration.scale import Scale, method_for
from rip.core.raster import Array
from rip.emulator.model import PrintModel
from rip.emulator.toner import pitch_um
from rip.profile import Profile
from rip.profile.model import ModelParameters
from rip.screenfit.tints import Tints


class ChartPress:
    """Prints the chart's tints in a print model, and reads them as the instrument did."""

    def __init__(self, profile: Profile, readings: Measurements) -> None:
        self._engine, self._scale = profile.engine, Scale(method_for(readings))
        self._swatches = screens_chart.swatches(profile.engine.depth)
        self.pixel_um = math.sqrt(math.prod(pitch_um(profile.engine.resolution_dpi)))

    def tones(self, parameters: ModelParameters, tints: Tints) -> Array:
        engine, ink = self._engine, tints.ink
        steady = replace(parameters, banding=0.0, misregistration_um={})
        model = PrintModel(steady, (ink,), engine.resolution_dpi, engine.depth)
        if ink == "K":  # It is neutral, so one band of the spectrum stands for all.
            gap = int(model.reach_px(fine=False)[1])
            tiles = np.pad(self._swatches[tints.levels], [(0, 0), (0, 0), (gap, gap)], "wrap")
            row = model.absorptance(np.hstack(list(tiles)))  # Much faster than one by one.
            return np.asarray(
                row.reshape(len(row), len(tiles), -1)[..., gap:-gap].mean(axis=(0, 2))
            )
        levels = [0, 255, *tints.levels.tolist()]
        spectra = np.array([model.spectrum(self._swatches[v], seed=v) for v in levels])
        patches = Measurements.from_spectra("", [""] * len(levels), np.empty(0), spectra)
        paper, solid, *signals = self._scale.signal(patches, ink)
        return np.asarray((paper - np.array(signals)) / (paper - solid))

    def misses(self, parameters: ModelParameters, tints: Tints) -> Array:
        """In L*."""
        return np.asarray(
            tints.lightness(self.tones(parameters, tints)) - tints.lightness(tints.tones)
        )
