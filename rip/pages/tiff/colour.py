"""What a TIFF page's samples mean: its colour space, palette, alpha and extra inks."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

import numpy as np

from rip.core.cie import lab_to_srgb
from rip.core.errors import InputError
from rip.core.input_file import damaged
from rip.core.raster import Array, Space
from rip.core.values import frozen
from rip.pages.photoshop import Channel
from rip.pages.request import Request
from rip.pages.samples import on_paper, quantise, stretch
from rip.pages.tiff.directory import Directory, TiffTag
from rip.pages.tiff.spots import ink_names, is_spot, named_channels
from rip.pages.tiff.storage import JPEG, OLD_JPEG, Storage


class Photometric(IntEnum):
    MIN_IS_WHITE = 0
    MIN_IS_BLACK = 1
    RGB = 2
    PALETTE = 3
    SEPARATED = 5
    YCBCR = 6
    CIE_LAB = 8
    ICC_LAB = 9


_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA = 1, 2
_PROCESS_INKS = {
    spelling: place
    for place, name in enumerate(("cyan", "magenta", "yellow", "black"))
    for spelling in (name, f"process {name}", "cmyk"[place])
}
_YCBCR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)


@frozen
class Meaning:
    """`convert` takes (row, column, sample) as stored and gives what a `Page` holds."""

    space: Space
    convert: Callable[[Array], Array]
    used: tuple[int, ...]  # The samples of a pixel that `convert` looks at.
    keeps_profile: bool = True
    spots: tuple[tuple[Channel, Callable[[Array], Array]], ...] = ()  # Each with its `convert`.


def photometric(tags: Directory) -> int:
    """The tag's value, or libtiff's guess where a file has none."""
    if tags.integer(TiffTag.SAMPLES_PER_PIXEL) >= 3:
        return tags.integer(TiffTag.PHOTOMETRIC, Photometric.RGB)
    bilevel = tags.integer(TiffTag.BITS_PER_SAMPLE, 1) == 1
    return tags.integer(TiffTag.PHOTOMETRIC, 0 if bilevel else 1)


def needs_libtiff_colour(tags: Directory, storage: Storage) -> bool:
    """Whether only libtiff's own way to RGB reads the page, which takes the whole directory."""
    if storage.compression in (JPEG, OLD_JPEG):
        return storage.compression == OLD_JPEG
    subsampled = tags.integers(TiffTag.YCBCR_SUBSAMPLING).tolist() != [1, 1]
    return photometric(tags) == Photometric.YCBCR and storage.samples > 1 and subsampled


def _decodes_to_rgb(tags: Directory, storage: Storage) -> bool:
    interleaved_jpeg = storage.compression == JPEG and storage.samples_in_a_plane == 3
    return interleaved_jpeg or needs_libtiff_colour(tags, storage)


def meaning_of(tags: Directory, storage: Storage, request: Request) -> Meaning:
    colour, notify = _colour(tags, storage, request), request.notify
    if storage.kind == "f" and photometric(tags) < Photometric.CIE_LAB:
        notify(f"{storage.name}: floating-point samples are taken to run from 0 to 1")
    if max(colour.used, default=0) >= storage.samples:
        raise damaged(
            storage.name, f"{storage.samples} samples a pixel are too few for its colours"
        )
    extras = [sample for sample in range(storage.samples) if sample not in colour.used]
    kinds = tags.integers(TiffTag.EXTRA_SAMPLES).tolist()
    named = named_channels(tags, storage.samples) if extras else {}
    spots = {n: named[n] for n in extras if n in named and is_spot(named[n][0])}
    if not kinds and len(extras) == 1 and colour.space is not Space.CMYK and not spots:
        kinds = [_UNASSOCIATED_ALPHA]
    kind_of = dict(zip(extras[::-1], kinds[::-1], strict=False))
    alphas = [s for s in extras if kind_of.get(s) in (_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA)]
    printed = {
        sample: (channel, _spot(storage, sample, inverted))
        for sample, (channel, inverted) in spots.items()
        if sample not in alphas
        and (channel.lab or channel.cmyk or request.spots.needs_plane(channel.name))
    }
    left_out = (sample for sample in extras if sample not in (*alphas[:1], *printed))
    listed = ", ".join(named[n][0].name if n in named else f"channel {n + 1}" for n in left_out)
    if not colour.used and not printed:
        raise InputError(
            f"{storage.name}: none of its inks ({listed}) is a process ink; "
            "convert it to CMYK, or print it with --spots keep"
        )
    if listed:
        notify(f"{storage.name}: spot or extra channels are left out: {listed}")
    colour = replace(colour, spots=tuple(printed.values()))
    if not alphas:
        return colour
    alpha = alphas[0]

    def convert(numbers: Array) -> Array:
        colours = colour.convert(numbers)
        opacity = _full_range(numbers[..., alpha : alpha + 1], storage)
        if opacity.dtype != colours.dtype:
            colours, opacity = _sixteen_bits(colours), _sixteen_bits(opacity)
        return on_paper(colours, opacity, colour.space, kind_of[alpha] == _ASSOCIATED_ALPHA)

    return replace(colour, convert=convert, used=(*colour.used, alpha))


def _spot(storage: Storage, sample: int, inverted: bool) -> Callable[[Array], Array]:
    def convert(numbers: Array) -> Array:
        amounts = _full_range(numbers[..., sample : sample + 1], storage)
        return ~amounts if inverted else amounts

    return convert


def _colour(tags: Directory, storage: Storage, request: Request) -> Meaning:
    match photometric(tags):
        case Photometric.MIN_IS_WHITE:
            return _plain(Space.BLACK, storage)
        case Photometric.MIN_IS_BLACK:
            return _plain(Space.GREY, storage)
        case Photometric.YCBCR if storage.samples == 1:
            return _plain(Space.GREY, storage)
        case Photometric.YCBCR if not _decodes_to_rgb(tags, storage):
            return _ycbcr(storage)
        case Photometric.RGB | Photometric.YCBCR:
            return _plain(Space.RGB, storage)
        case Photometric.PALETTE:
            return _palette(tags, storage)
        case Photometric.SEPARATED:
            return _inks(tags, storage, request)
        case Photometric.CIE_LAB | Photometric.ICC_LAB as encoding:
            return _lab(storage, signed=encoding == Photometric.CIE_LAB)
        case other:
            raise InputError(
                f"{storage.name}: TIFF colour space {other} is not read; "
                "save it as grey, RGB or CMYK"
            )


def _full_range(numbers: Array, storage: Storage) -> Array:
    if storage.kind == "f":
        return quantise(numbers)
    if storage.kind == "i":
        numbers = numbers.view(f"u{numbers.itemsize}") ^ (1 << (storage.bits - 1))
    return stretch(numbers, (1 << storage.bits) - 1)


def _sixteen_bits(samples: Array) -> Array:
    return samples if samples.itemsize == 2 else samples * np.uint16(257)


def _plain(space: Space, storage: Storage) -> Meaning:
    count = space.channels
    return Meaning(space, lambda rows: _full_range(rows[..., :count], storage), (*range(count),))


def _ycbcr(storage: Storage) -> Meaning:
    def convert(numbers: Array) -> Array:
        samples = _full_range(numbers[..., :3], storage)
        full = np.iinfo(samples.dtype).max
        centred = samples - np.array([0, full // 2 + 1, full // 2 + 1], np.float32)
        return quantise(centred @ _YCBCR_TO_RGB.T / full, samples.dtype.type)

    return Meaning(Space.RGB, convert, (0, 1, 2))


def _palette(tags: Directory, storage: Storage) -> Meaning:
    entries = tags.integers(TiffTag.COLOR_MAP)
    if storage.kind != "u" or len(entries) != 3 << storage.bits:
        raise damaged(storage.name, "its palette is missing or of the wrong size")
    table = entries.reshape(3, -1).T.astype(np.uint16, order="C")
    high, low = table >> 8, table & 255
    if not high.any():  # Old programs wrote 8-bit entries.
        table = low.astype(np.uint8)
    elif not low.any() or (low == high).all():
        table = high.astype(np.uint8)
    space = Space.RGB
    if (table == table[:, :1]).all() and TiffTag.ICC_PROFILE not in tags:
        space, table = Space.GREY, table[:, :1]
    return Meaning(space, lambda rows: table.take(rows[..., 0], axis=0), (0,))


def _lab(storage: Storage, signed: bool) -> Meaning:
    if storage.kind != "f" and storage.bits not in (8, 16):
        raise InputError(f"{storage.name}: Lab is read with 8 or 16 bits, not {storage.bits}")
    count = 3 if storage.samples >= 3 else 1

    def convert(numbers: Array) -> Array:
        lab = np.zeros((*numbers.shape[:2], 3), np.float32)
        if storage.kind == "f":
            with np.errstate(all="ignore"):
                lab[..., :count] = np.nan_to_num(numbers[..., :count]).clip(-200, 200)
        else:
            size, step = numbers.itemsize, 1 << (storage.bits - 8)
            codes = numbers.view(f"u{size}")
            lab[..., 0] = codes[..., 0] * (100 / ((256 * step - 1) if signed else 255 * step))
            chroma = codes[..., 1:count]
            lab[..., 1:count] = chroma.view(f"i{size}") / step if signed else chroma / step - 128
        return quantise(lab_to_srgb(lab), np.uint8 if storage.bits == 8 else np.uint16)

    return Meaning(Space.RGB, convert, (*range(count),), keeps_profile=False)


def _inks(tags: Directory, storage: Storage, request: Request) -> Meaning:
    names = ink_names(tags)[: storage.samples]
    places = {
        _PROCESS_INKS[name.lower()]: sample
        for sample, name in enumerate(names)
        if name.lower() in _PROCESS_INKS
    }
    inks = storage.samples - len(tags.integers(TiffTag.EXTRA_SAMPLES))
    if places and inks >= 4 and tags.integer(TiffTag.INK_SET, 1) == 1:
        # ArgyllCMS cuts the list of names short. An ink without a name is the one in its place.
        unnamed = {sample for sample in range(4) if not any(names[sample : sample + 1])}
        places = {ink: ink for ink in unnamed} | places
    only_spots = names and tags.integer(TiffTag.INK_SET) == 2
    # A lone ink that gets no plate of its own prints in black.
    only_spots = only_spots and (inks > 1 or request.spots.needs_plane(names[0]))
    if not places and not only_spots:
        places = {3: 0} if inks == 1 else {ink: ink for ink in range(3 if inks == 3 else 4)}
    in_order = places == {ink: ink for ink in range(4)}
    largest = (1 << storage.bits) - 1
    dots = tags.integers(TiffTag.DOT_RANGE).tolist()[:2]
    blank, solid = dots if len(dots) == 2 and dots[0] != dots[1] else (0, largest)

    def amounts(numbers: Array) -> Array:
        if (blank, solid) == (0, largest) or storage.kind != "u":
            return _full_range(numbers, storage)
        return quantise((numbers.astype(np.float32) - blank) / (solid - blank))

    def convert(numbers: Array) -> Array:
        if in_order:
            return amounts(numbers[..., :4])
        given = amounts(numbers[..., list(places.values())])
        cmyk = np.zeros((*numbers.shape[:2], 4), given.dtype)
        cmyk[..., list(places)] = given
        return cmyk

    return Meaning(Space.CMYK, convert, tuple(places.values()), keeps_profile=len(places) == 4)
