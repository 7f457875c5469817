"""A procedural picture of hills over a lake at sunset, with long gradients and fine texture."""

import numpy as np

from rip.core.raster import Array

_SHORE = 0.68  # Places count from the top left corner, in heights of the picture.
_SUN = (1.22, 0.36)
_SKY = {0.0: "3a6cb8", 0.16: "8fa6d8", 0.3: "f4c6b8", 0.42: "ffd98a", 0.55: "ffb050"}
# Each ridge from the farthest: its height, its roughness, its colour, and the mist at its foot.
_RIDGES = (
    (0.45, 0.075, "b088a8", "ffcfa0"),
    (0.52, 0.060, "74689c", "e8b0a0"),
    (0.58, 0.045, "3c5878", "a898a8"),
    (0.645, 0.025, "1c4838", "3c7048"),
)


def landscape(height_px: int, width_px: int) -> Array:
    """The landscape as ink amounts 0..1, (row, column, CMYK)."""
    random = np.random.default_rng(11)
    x = np.arange(width_px, dtype=np.float32) / height_px
    y = np.arange(round(_SHORE * height_px), dtype=np.float32)[:, None] / height_px
    land = _sky(x, y, random)
    for level, roughness, colour, mist in _RIDGES:
        crest = level + roughness * _fractal(x, random, 9)
        haze = np.clip((y - crest) / 0.16, 0, 1)
        ridge = _mixed(_rgb(colour), _rgb(mist), haze)
        land = _mixed(land, ridge, np.clip((y - crest) * height_px, 0, 1))
    return _inks(np.concatenate([land, _lake(land, height_px - len(land), x, random)]))


def _sky(x: Array, y: Array, random: np.random.Generator) -> Array:
    stops = np.array([_rgb(colour) for colour in _SKY.values()])
    sky = np.stack([np.interp(y, list(_SKY), channel) for channel in stops.T], axis=2)
    streaks = _fractal(14 * y + 0.5 * x + 0.25 * _fractal(x, random, 5), random, 4)
    cloud = np.clip(streaks + 0.6 * _fractal(x + 3 * y, random, 3) - 0.15, 0, 1)
    sky = _mixed(sky, _rgb("ffe8dc"), 0.6 * cloud**2 * np.clip(1 - y / 0.45, 0, 1))
    from_sun = np.hypot(x - _SUN[0], y - _SUN[1])
    sky = _mixed(sky, _rgb("fff0b0"), np.exp(-from_sun / 0.2))
    return _mixed(sky, _rgb("fffffa"), np.clip((0.055 - from_sun) / 0.008, 0, 1))


def _lake(land: Array, rows: int, x: Array, random: np.random.Generator) -> Array:
    """The reflection of the land, broken up by ripples that grow towards the viewer."""
    near = np.linspace(0, 1, rows, dtype=np.float32)[:, None]
    ripple = _fractal(22 * np.sqrt(near) + 0.22 * _fractal(2 * x + 9 * near, random, 3), random, 2)
    mirrored = np.clip(1 - near * 0.75 + 0.06 * near * ripple, 0, 1) * (len(land) - 1)
    swayed = np.clip(np.arange(len(x)) + 0.012 * len(x) * near * ripple, 0, len(x) - 1)
    return _mixed(land[mirrored.astype(int), swayed.astype(int)], _rgb("1c4c78"), 0.15 + 0.4 * near)


def _fractal(places: Array, random: np.random.Generator, octaves: int) -> Array:
    """A fractal curve between about −1 and 1: a sum of ever shorter and weaker waves."""
    total = np.zeros_like(places, np.float32)
    for octave in range(octaves):
        for wave, phase in random.uniform((2.5, 0), (5, 7), (2, 2)).tolist():
            total += 0.5 ** (octave + 1) * np.sin(2**octave * wave * places + phase)
    return total


def _rgb(colour: str) -> Array:
    return np.frombuffer(bytes.fromhex(colour), np.uint8) / np.float32(255)


def _mixed(under: Array, over: Array, share: Array) -> Array:
    return np.asarray(under + (over - under) * share[..., None], np.float32)


def _inks(rgb: Array) -> Array:
    """A plain separation, with black in the darker greys only."""
    black = 0.9 * (1 - rgb.max(axis=2, keepdims=True)) ** 2
    return np.concatenate([(1 - rgb - black) / (1 - black), black], axis=2)
