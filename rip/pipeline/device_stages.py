"""The stages that change ink amounts pixel by pixel of the device: the underbase and trapping."""

from dataclasses import replace

import numpy as np

from rip.color.ink import limit_before_curves
from rip.color.settings import ColorSettings
from rip.color.trap import Trapper
from rip.color.underbase import is_black, is_white, underbase
from rip.core.inks import Ink, ink_key
from rip.core.raster import Array, Band, Sheet
from rip.pipeline.bands import Stage


def underbase_stage(sheet: Sheet, white: Ink, choke_px: tuple[int, int]) -> Stage:
    """The art's own white, if it has any, stays unchoked on the same plate."""
    place = [ink_key(spot.name) for spot in sheet.spots].index(ink_key(white))
    others = [(n, spot) for n, spot in enumerate(sheet.spots) if not (n == place or is_white(spot))]
    context = choke_px[1]

    def run(band: Band) -> Band:
        if not band.samples.size or not len(band.columns):
            return band.without_rows(context, context)
        band = _at_device_pixels(band, paper_beyond=True)
        planes = [_eight_bits(spot)[..., 0] for spot in band.spots]
        colours = [planes[n] for n, spot in others if not is_black(spot)]
        blacks = [planes[n] for n, spot in others if is_black(spot)]
        made = underbase(_eight_bits(band.samples), colours, blacks, choke_px, planes[place])
        spots = *band.spots[:place], made[..., None], *band.spots[place + 1 :]
        return replace(band, spots=spots).without_rows(context, context)

    return Stage(run, context, context, enlarges=True)


def trap_stage(
    sheet: Sheet, width_px: tuple[int, int], black_px: tuple[int, int], settings: ColorSettings
) -> Stage:
    """White ink lies under the other inks, so it takes no part."""
    places = [n for n, spot in enumerate(sheet.spots) if not is_white(spot)]
    limit = limit_before_curves(
        settings.ink_limit, settings.coverages or [np.arange(256) / 255] * 4
    )
    trapper = Trapper([sheet.spots[n] for n in places], width_px, black_px, limit, sheet.dpi)
    context = trapper.context_rows

    def run(band: Band) -> Band:
        inks = band.samples.shape[2]
        if band.samples.size and len(band.columns) and inks + len(places) > 1:
            band = _at_device_pixels(band, paper_beyond=False)
            process, trapped = trapper.trapped(band.samples, [band.spots[n] for n in places])
            if settings.mono:
                process = np.ascontiguousarray(process[..., -1:])
            spots = dict(enumerate(band.spots)) | dict(zip(places, trapped, strict=True))
            band = replace(band, samples=process, spots=tuple(spots.values()))
        return band.without_rows(context, context)

    return Stage(run, context, context, enlarges=True)


def _at_device_pixels(band: Band, paper_beyond: bool) -> Band:
    """The band with a row of samples for each of its rows, and a column for each pixel across.

    Rows that the page does not reach become paper, or else repeat its nearest row.
    """
    shown, columns = band.rows >= 0, band.columns
    rows = np.where(shown, band.rows, 0)
    if shown.any():
        rows[np.flatnonzero(shown)[-1] :] = band.rows[shown][-1]
        rows[: shown.argmax()] = band.rows[shown][0]
    one_to_one = abs(int(columns[-1]) - int(columns[0])) == len(columns) - 1
    consecutive = shown.all() and rows[-1] - rows[0] == len(rows) - 1

    def resampled(samples: Array) -> Array:
        if not one_to_one:  # As whole pixels, which numpy moves far faster than their samples.
            pixels = samples.view(f"u{samples.shape[2] * samples.itemsize}")
            samples = pixels[..., 0].take(columns, axis=1)[..., None].view(samples.dtype)
        if consecutive:
            return samples[rows[0] : rows[-1] + 1]
        samples = samples.take(rows, axis=0)
        if paper_beyond:
            samples[~shown] = 0
        return samples

    return Band(
        band.top,
        resampled(band.samples),
        np.where(shown, np.arange(len(rows), dtype=np.int32), -1),
        columns if one_to_one else np.arange(len(columns), dtype=np.int32),
        band.left,
        tuple(map(resampled, band.spots)),
    )


def _eight_bits(samples: Array) -> Array:
    return samples if samples.itemsize == 1 else (samples >> 8).astype(np.uint8)
