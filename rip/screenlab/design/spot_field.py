"""Finds a stochastic spot function: a smooth field whose every threshold has a wanted spectrum.

The search is gradient descent on all tones at once, through thresholds that start soft and
harden. Convolutions are between integers, and all else is IEEE arithmetic on single elements, so
every processor finds the same field.
"""

import numpy as np
from scipy import fft

from rip.core.raster import Array
from rip.screenlab.design.field import Pair
from rip.screenlab.design.rng import Rng

_STEPS = 100
_TONES_PER_STEP = 4
_SOFTNESS = (0.5, 0.12)  # Half the width of a threshold's ramp in the midtones, first and last.
_RATE = 0.056
_MOMENTUM = 0.85
_SHADOW_WEIGHT = 0.6  # L* is more sensitive to noise in the shadows.
_SPEED_LIMIT = 2.5  # In multiples of the mean.
_ISOTROPY = 7
_BANDWIDTH = 3.5  # In multiples of the ruling. Finer detail would only fray the dots.
_GOLDEN = 0.618
_SIGNAL_UNIT, _FILTER_UNIT = 1 << 12, 1 << 20


def frequencies(side: int) -> tuple[Array, Array]:
    """The cycles per pixel across and down, on the grid of a square tile's real FFT."""
    return fft.rfftfreq(side), fft.fftfreq(side)[:, None]


class _Filter:
    """A circular convolution, given by its frequency response, with no rounding error."""

    def __init__(self, response: Array) -> None:
        self._shape = (len(response),) * 2
        self._response = fft.rfft2(np.rint(fft.irfft2(response, self._shape) * _FILTER_UNIT))

    def __call__(self, signal: Array) -> Array:
        whole = np.rint(signal * _SIGNAL_UNIT).astype(np.float64)
        spectrum = fft.rfft2(whole)
        spectrum *= self._response
        filtered = np.rint(fft.irfft2(spectrum, self._shape, overwrite_x=True))
        return np.asarray(filtered.astype(np.float32) / (_SIGNAL_UNIT * _FILTER_UNIT))


def spot_field(costs: Array, cell_px: Pair, rng: Rng) -> Array:
    """A square field, spread evenly over 0..1, whose thresholds have little costly power.

    `costs` is on the grid of `frequencies`, and is lowest on a ring of one cycle per `cell_px`.
    """
    side = len(costs)
    across, down = frequencies(side)
    radius = np.hypot(across * cell_px[0], down * cell_px[1])
    noise = rng.below(_SIGNAL_UNIT, side, side) / _SIGNAL_UNIT
    field = _equalised(_Filter(np.exp(-(((radius - 1) / 0.1) ** 2)))(noise))
    # With no cost on the ring itself, a soft pattern gains nothing by fading to grey.
    cost = _Filter(costs - costs.min())
    neighbourhood = _Filter(np.exp(-((4.4 * radius) ** 2)))
    smoothing = _Filter(np.exp(-((radius / _BANDWIDTH) ** 8)))
    velocity = np.zeros_like(field)
    for step in range(_STEPS):
        done = step / _STEPS
        softness = _SOFTNESS[0] + done * (2 - done) * (_SOFTNESS[1] - _SOFTNESS[0])
        gradient = _ISOTROPY * _stripe_gradient(field, cell_px, neighbourhood)
        for tone in range(_TONES_PER_STEP):
            coverage = (tone + step * _GOLDEN % 1) / _TONES_PER_STEP
            gradient += _cost_gradient(field, coverage, softness, cost) / _TONES_PER_STEP
        velocity = _MOMENTUM * velocity - smoothing(gradient)
        # Unchecked, the fastest pixels overshoot and grow into islands of much finer dots.
        limit = _SPEED_LIMIT * _mean_size(velocity)
        velocity = velocity.clip(-limit, limit)
        field += _RATE * (1 - 0.9 * done) / _mean_size(velocity) * velocity
        if step % 4 == 3:
            field = _equalised(smoothing(field))
    return _equalised(field)


def _cost_gradient(field: Array, coverage: float, softness: float, cost: _Filter) -> Array:
    """How the cost of one tone's pattern changes with the field."""
    width = 2 * softness * float(np.sqrt(coverage * (1 - coverage))) + 0.02
    depth = np.clip((coverage - field) / width, -1, 1)
    square = depth * depth
    weight = 1 / (width * (1 - _SHADOW_WEIGHT * coverage))
    error = depth * (0.75 - 0.25 * square) + (0.5 - coverage)
    return np.asarray(cost(error) * (square - 1) * weight)


def _stripe_gradient(field: Array, cell_px: Pair, neighbourhood: _Filter) -> Array:
    """How the field's local anisotropy, which is its structure tensor's, changes with it.

    A narrow ring is cheapest as parallel stripes. Those look like fingerprints, make moiré with
    fine detail, and mottle on an engine whose dot gain depends on direction.
    """
    # On non-square pixels, differences along the coarser axis miss more of the slope.
    bias = round(float(np.sinc(1 / cell_px[0]) / np.sinc(1 / cell_px[1])) ** 2, 4)
    across, down = cell_px[0] * cell_px[0] / 16 / bias, cell_px[1] * cell_px[1] / 16 * bias
    diagonal = cell_px[0] * cell_px[1] / 32
    gradient = np.zeros_like(field)
    for pair in ({(0, 1): across, (1, 0): -down}, {(1, 1): diagonal, (1, -1): -diagonal}):
        slopes = {step: np.roll(field, np.negative(step), (0, 1)) - field for step in pair}
        first, second = (pair[step] * slope * slope for step, slope in slopes.items())
        imbalance = neighbourhood(first + second)
        for step, slope in slopes.items():
            pull = pair[step] * slope * imbalance
            gradient += np.roll(pull, step, (0, 1)) - pull
    return gradient


def _mean_size(values: Array) -> float:
    """The mean absolute value, summed in integers so that the order of summation is immaterial."""
    total = int((np.abs(values) * (1 << 24)).astype(np.int64).sum())
    return max(total, 1) / (values.size << 24)


def _equalised(field: Array) -> Array:
    """The field's order as an even spread over 0..1; ties go by position."""
    keys = (field.ravel() * (1 << 28)).astype(np.int64) << 24 | np.arange(field.size)
    even = np.empty(field.size, np.float32)
    even[np.sort(keys) & (1 << 24) - 1] = (np.arange(field.size) + 0.5) / field.size
    return even.reshape(field.shape)
