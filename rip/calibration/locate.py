"""Finds a chart's page in a picture of it, whichever way up it lies."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from rip.calibration.chart import Chart
from rip.calibration.layout import CELL_MM
from rip.core.errors import InputError
from rip.core.raster import Array
from rip.core.values import frozen

_DARK = 0.45  # Of the paper's reflectance.
_MIN_MARK_PX = 12
_MAX_WARP = 0.02  # How far the marks may be from a parallelogram, as a share of its diagonal.
_MAX_SAMPLES = 48


@frozen
class Registration:
    """From the layout's millimetres to a picture's pixels, exact at the four marks."""

    coefficients: Array

    def means(self, picture: Array, centres_mm: Array, side_mm: float) -> Array:
        """(square, channel) of a (row, column, channel) picture."""
        side_px = side_mm * np.hypot(*self.coefficients[1])
        count = int(np.clip(np.ceil(side_px), 2, _MAX_SAMPLES))
        offsets = (np.indices((count, count)).reshape(2, -1).T + 0.5) / count - 0.5
        places = _terms(centres_mm[:, None] + side_mm * offsets) @ self.coefficients
        columns, rows = np.clip(
            np.rint(places).astype(int), 0, np.array(picture.shape[1::-1]) - 1
        ).T
        return np.asarray(picture[rows, columns].mean(axis=0, dtype=float))


def locate(picture: Array, chart: Chart, name: str) -> tuple[int, Registration]:
    """Which page a (row, column, channel) picture in linear light shows, and where."""
    brightest = picture.max(axis=2)
    threshold = _DARK * np.percentile(brightest[::4, ::4], 95)
    found = sorted(_marks(brightest < threshold), key=lambda mark: -mark[0])
    if len(found) < 4:
        raise InputError(
            f"{name}: {len(found)} of the chart's 4 corner marks can be seen; "
            "scan the whole sheet, at 150 dpi or more"
        )
    marks = np.array([centre for _, centre in found[:4]])
    across, down = (marks - marks.mean(axis=0)).T
    marks = marks[np.argsort(np.arctan2(down, across))]
    if np.hypot(*(marks[0] + marks[2] - marks[1] - marks[3])) > _MAX_WARP * math.dist(*marks[::2]):
        raise InputError(f"{name}: its corner marks are out of square; scan one page, lying flat")
    for turn in range(4):
        corners = np.roll(marks, turn, axis=0)
        registration = Registration(np.linalg.solve(_terms(chart.layout.marks_mm), corners))
        cells = registration.means(brightest[..., None], chart.layout.cells_mm, CELL_MM / 2)
        if (page := chart.page_from(cells[:, 0] < threshold)) is not None:
            return page, registration
    raise InputError(f"{name}: {chart.mismatch}")


def _terms(places_mm: Array) -> Array:
    x, y = np.moveaxis(places_mm, -1, 0)
    return np.stack([np.ones_like(x), x, y, x * y], axis=-1)


def _marks(dark: Array) -> Iterator[tuple[int, Array]]:
    """The size and centre (x, y) of each dark frame that has a dark square in its middle."""
    labels, _ = ndimage.label(dark)
    boxes = ndimage.find_objects(labels)
    for label, (rows, columns) in enumerate(boxes, 1):
        height, width = rows.stop - rows.start, columns.stop - columns.start
        if min(height, width) < _MIN_MARK_PX or max(height, width) > 2.3 * min(height, width):
            continue
        inside = labels[rows, columns]
        core_label = inside[height // 2, width // 2]
        if core_label in (0, label):
            continue
        frame, core = np.argwhere(inside == label), np.argwhere(inside == core_label)
        concentric = math.dist(frame.mean(axis=0), core.mean(axis=0)) < 0.08 * width
        in_proportion = 0.2 < len(core) / len(frame) < 0.6 and len(frame) > 0.2 * height * width
        if concentric and in_proportion:
            row, column = np.vstack([frame, core]).mean(axis=0)
            yield len(frame), np.array([columns.start + column, rows.start + row])
