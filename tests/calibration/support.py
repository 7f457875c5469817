"""A press in closed form, whose right curves are known, and the commands run in this process."""

import numpy as np
from click.testing import CliRunner

from rip.calibration.readings import Measurements
from rip.cli.root import root
from rip.core.inks import CMYK
from rip.emulator.inks import primaries
from rip.profile.model import ModelParameters

STEPS = np.r_[0, 2, 5:100:5, 98, 100] / 100
RAMPS = np.vstack([np.outer(STEPS, ink) for ink in np.eye(4)])
PRIMARIES = primaries(ModelParameters(), CMYK)


def gained(coverage):
    """The press's tone value: 20 points of gain at 50 %."""
    return coverage + 0.8 * coverage * (1 - coverage)


def printed(inks=RAMPS, tone=gained):
    """Inks mix by area alone, so Murray–Davies gives back `tone` through every filter."""
    present = np.arange(16)[:, None] >> np.arange(4) & 1
    areas = tone(inks)[:, None]
    spectra = np.where(present, areas, 1 - areas).prod(axis=2) @ PRIMARIES
    return Measurements.from_spectra("press", [str(n + 1) for n in range(len(inks))], inks, spectra)


def saved(readings, path):
    path.write_text(readings.to_ti3())
    return path


def rip(*arguments):
    """The result of a command that must succeed; its errors are raised."""
    result = CliRunner().invoke(root, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result
