"""Reads TIFF and BigTIFF. Only compressed pages need libvips."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, damaged, page_name
from rip.core.raster import Array, Page, Space, SpotPlane
from rip.core.rows import RowReader
from rip.layout.orient import orient
from rip.pages.request import Request
from rip.pages.samples import stated_shape
from rip.pages.tiff.colour import meaning_of, needs_libtiff_colour
from rip.pages.tiff.directory import Directory, Structure, TiffTag
from rip.pages.tiff.storage import OLD_JPEG, UNCOMPRESSED, Storage

_THUMBNAIL_OR_MASK = 0b101


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    structure = Structure(source.name, source.read)
    indexes = _page_indexes(structure)
    numbers = {index: number for number, index in enumerate(indexes, 1) if number in request.pages}

    def selected() -> Iterator[tuple[int, Directory, Storage]]:
        for index, tags in enumerate(structure):
            if index in numbers:
                name = page_name(source.name, numbers[index], len(indexes))
                yield index, tags, Storage.of(source, name, tags)

    for _, tags, storage in selected():  # A truncated file fails before it has used any paper.
        storage.check_extent(source, _is_plain(tags, storage))
    for index, tags, storage in selected():
        yield _page(source, index, tags, storage, request)


def _page_indexes(structure: Structure) -> list[int]:
    """The directories that are pages, and not previews or masks of one."""
    pages, others = [], 0
    for index, tags in enumerate(structure):
        if TiffTag.DNG_VERSION in tags:
            raise InputError(f"{structure.name}: a camera's raw file; export it as TIFF or JPEG")
        reduced = tags.integer(TiffTag.SUBFILE_TYPE) == 2
        if reduced or tags.integer(TiffTag.NEW_SUBFILE_TYPE) & _THUMBNAIL_OR_MASK:
            others += 1
        else:
            pages.append(index)
        check_page_count(structure.name, max(len(pages), others))
    if not pages and not others:
        raise damaged(structure.name, "it holds no page")
    return pages or [0]


def _is_plain(tags: Directory, storage: Storage) -> bool:
    return storage.compression == UNCOMPRESSED and not needs_libtiff_colour(tags, storage)


def _page(
    source: InputFile, index: int, tags: Directory, storage: Storage, request: Request
) -> Page:
    meaning = meaning_of(tags, storage, request)
    plain = _is_plain(tags, storage)
    stored = partial(storage.read_uncompressed, source) if plain else None

    def reader(convert: Callable[[Array], Array]) -> Callable[[int, int], Array]:
        read = stored or RowReader(_decoder(source, index, tags, storage))
        return lambda top, bottom: np.ascontiguousarray(convert(read(top, bottom)))

    shape = stated_shape(storage.width_px, storage.height_px, *tags.densities)
    page = Page(
        storage.name,
        storage.width_px,
        storage.height_px,
        meaning.space,
        reader(meaning.convert),
        tags.dpi,
        sequential=not plain,
        icc=(meaning.keeps_profile and tags.data(TiffTag.ICC_PROFILE)) or None,
        size_pt=None if tags.dpi else shape,
        bilevel=storage.bits == 1,
    )
    plane = replace(page, space=Space.BLACK, icc=None)
    spots = (
        SpotPlane(channel.name, replace(plane, read=reader(convert)), channel.cmyk, channel.lab)
        for channel, convert in meaning.spots
    )
    return orient(replace(page, spots=tuple(spots)), tags.integer(TiffTag.ORIENTATION))


def _decoder(
    source: InputFile, index: int, tags: Directory, storage: Storage
) -> Callable[[int], Array]:
    from rip.pages import vips
    from rip.pages.tiff.compressed import Decompressor, old_jpeg_rows

    if storage.compression == OLD_JPEG and storage.offsets.size == 1:
        return old_jpeg_rows(source, tags, storage)
    if needs_libtiff_colour(tags, storage):
        rows = vips.Rows(storage.name, vips.load(source, "tiffload", page=index))
        return lambda count: rows.next_rows(count)[..., : storage.samples]
    return Decompressor(source, tags, storage).next_rows
