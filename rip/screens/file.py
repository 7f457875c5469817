"""A screen as it is stored: an `.npz` without pickles, with its version, arrays and recipe."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, Self

import numpy as np

from rip.core.errors import ScreenError, reason
from rip.core.fields import check_fields
from rip.core.files import StrPath, whole_file
from rip.core.inks import CMYK, Ink, ink_place
from rip.core.raster import Array, Dpi
from rip.core.values import frozen

FORMAT_VERSION = 2
"""The latest. Format 2 adds masks that differ in size or are more than four; all else is 1."""

MAX_MASKS = 32
MAX_TILE_SIDE_PX = 4096
MAX_LEVELS = 1 << 16

_SHIFT_PER_LAP = (0.7549, 0.5698)  # In tiles. Its multiples, the R2 sequence, stay far apart.

_MAX_ARRAY_BYTES = 4 * MAX_TILE_SIDE_PX**2 * 2 + (1 << 20)
_MAX_HEADER_BYTES = 1 << 20


@frozen
class Recipe:
    """All that is needed to design the same screen again."""

    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)  # JSON values.
    seed: int = 0


@frozen(eq=False)
class Screen:
    """A screen's data. `kind` names the halftoner that applies it, which checks the arrays.

    The kind `mask` has `ranks`, uint16 (plane, row, column), with one plane for all inks or one
    each for C, M, Y and K. In format 2 it has `ranks_0`, `ranks_1` and so on instead, each (row,
    column). A coverage c inks the pixels whose rank is below round(c × `levels`).
    """

    name: str
    kind: str
    arrays: Mapping[str, Array] = field(default_factory=dict, repr=False)
    recipe: Recipe = Recipe("none")
    description: str = ""
    dpi: Dpi | None = None  # The resolution that it was designed for; None if it suits any.
    facts: Mapping[str, Any] = field(default_factory=dict)  # JSON: rulings reached and the like.

    def __post_init__(self) -> None:
        check_fields(self, lambda fault: ScreenError(f"{self.name}: damaged screen: {fault}"))
        if self.dpi and min(self.dpi) <= 0:
            raise ScreenError(f"{self.name}: damaged screen: its resolution is not above 0")

    @classmethod
    def from_ranks(cls, name: str, ranks: Array, recipe: Recipe, **fields: Any) -> Self:
        """A mask from ranks 0..n-1; past 65,536, neighbouring ranks share a level."""
        planes = ranks.reshape(-1, *ranks.shape[-2:]).astype(np.int64)
        count = int(planes.max()) + 1
        planes = planes * min(count, MAX_LEVELS) // count
        return cls(name, "mask", {"ranks": planes.astype(np.uint16)}, recipe, **fields)

    @classmethod
    def from_masks(cls, name: str, masks: Sequence[Array], recipe: Recipe, **fields: Any) -> Self:
        """A mask for each ink, each of its own size and with its own ranks 0..n-1."""
        counts = [int(mask.max()) + 1 for mask in masks]
        levels = min(max(counts), MAX_LEVELS)
        planes = [
            (mask.astype(np.int64) * levels // count + levels // count // 2).astype(np.uint16)
            for mask, count in zip(masks, counts, strict=True)
        ]
        arrays = {f"ranks_{number}": plane for number, plane in enumerate(planes)}
        if len(planes) <= len(CMYK) and len({plane.shape for plane in planes}) == 1:
            arrays = {"ranks": np.stack(planes)}
        return cls(name, "mask", arrays, recipe, **fields)

    def array(self, name: str, dtype: type[np.generic], axes: int) -> Array:
        """One of the arrays, checked for the type and the number of axes that a kernel expects."""
        array = self.arrays.get(name)
        if (
            not isinstance(array, np.ndarray)
            or array.dtype != dtype
            or array.ndim != axes
            or not array.size
        ):
            raise ScreenError(f"{self.name}: damaged screen: '{name}' is missing or malformed")
        if max(array.shape[-2:]) > MAX_TILE_SIDE_PX and axes > 1:
            raise ScreenError(
                f"{self.name}: its tile is past the limit of {MAX_TILE_SIDE_PX} pixels"
            )
        return np.ascontiguousarray(array)

    def masks(self) -> list[Array]:
        """Every mask's ranks (row, column): one for all inks, or C, M, Y, K and further inks."""
        if "ranks_0" in self.arrays:
            names = takewhile(self.arrays.__contains__, (f"ranks_{n}" for n in range(MAX_MASKS)))
            masks = [self.array(name, np.uint16, 2) for name in names]
        else:
            masks = list(self.array("ranks", np.uint16, 3))
        if 1 < len(masks) < len(CMYK):
            raise ScreenError(f"{self.name}: damaged screen: {len(masks)} planes, not 1 or 4")
        return masks

    def ranks(self, ink: Ink = "K", inks: Sequence[Ink] = CMYK) -> Array:
        """The ranks for one of a job's `inks`. Spot inks take the masks after the fourth.

        When those run out they are used again, or the process masks if there are no others,
        shifted so that no two inks print dot on dot.
        """
        masks, place = self.masks(), ink_place(ink, inks)
        if place < len(masks) or len(masks) == 1:
            return masks[place % len(masks)]
        spare = masks[len(CMYK) :] or masks
        laps, number = divmod(place - len(masks), len(spare))
        shift = np.multiply(spare[number].shape, _SHIFT_PER_LAP) * (laps + 1)
        return np.roll(spare[number], shift.astype(int), (0, 1))

    @cached_property
    def levels(self) -> int:
        """How many different ranks a mask can hold."""
        return max(int(mask.max()) for mask in self.masks()) + 1

    def to_bytes(self) -> bytes:
        """The file's content, which is the same for the same screen."""
        header = {name: getattr(self, name) for name in ("kind", "description", "dpi", "facts")}
        members = {
            "format": np.array(2 if "ranks_0" in self.arrays else 1),
            "header": np.array(json.dumps(header, sort_keys=True)),
            "recipe": np.array(json.dumps(asdict(self.recipe), sort_keys=True)),
            **self.arrays,
        }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, array in members.items():
                content = io.BytesIO()
                np.lib.format.write_array(content, array, allow_pickle=False)
                # Ranks are close to noise: deflating them would only slow every job's start.
                method = zipfile.ZIP_STORED if name.startswith("ranks") else zipfile.ZIP_DEFLATED
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), method)
        return buffer.getvalue()

    def save(self, path: StrPath) -> None:
        with whole_file(path) as file:
            file.write(self.to_bytes())


def read_screen(path: StrPath) -> Screen:
    """The screen in a file, named after it: `fine.npz` and `fine@600x600.npz` hold `fine`."""
    try:
        with Path(path).open("rb") as file:
            return parse_screen(file, Path(path).stem.partition("@")[0], str(path))
    except OSError as error:
        raise ScreenError(f"{path}: {reason(error)}") from error


def parse_screen(file: io.BufferedIOBase, name: str, source: str) -> Screen:
    """The screen in an open file; messages call it `source`."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > _MAX_ARRAY_BYTES:
                raise ScreenError(f"{source}: past the limit of {MAX_TILE_SIDE_PX} pixels a tile")
            if "format.npy" not in archive.namelist():
                raise ScreenError(f"{source}: not a screen file; `rip screen import` makes one")
            arrays = {m.filename.removesuffix(".npy"): _array(archive, m) for m in members}
        if (version := arrays.pop("format").item()) not in range(1, FORMAT_VERSION + 1):
            raise ScreenError(f"{source}: screen format {version!r} needs a later release of rip")
        header, recipe = _json(arrays.pop("header")), _json(arrays.pop("recipe"))
        return Screen(
            name,
            str(header["kind"]),
            arrays,
            Recipe(str(recipe["method"]), dict(recipe["parameters"]), int(recipe["seed"])),
            str(header["description"]),
            _dpi(header["dpi"]),
            dict(header["facts"]),
        )
    except (ScreenError, MemoryError):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ScreenError(f"{source}: not a screen file, or a damaged one ({error})") from error
    except Exception as error:  # zipfile, json and numpy's header parser raise a dozen kinds.
        raise ScreenError(f"{source}: damaged screen file ({error})") from error


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    """Read an array by its stored size, since numpy would allocate whatever its header claims."""
    with archive.open(member) as stream:
        content = stream.read(member.file_size)
    head = io.BytesIO(content)
    old = np.lib.format.read_magic(head) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, by_column, dtype = read(head)
    flat = np.frombuffer(content, dtype, offset=head.tell())
    array = flat.reshape(shape, order="F" if by_column else "C")
    return array.astype(dtype.newbyteorder("="), order="C", copy=False)


def _json(text: Array) -> Any:
    if text.nbytes > 4 * _MAX_HEADER_BYTES:
        raise ValueError("its header is too long")
    return json.loads(text.item())


def _dpi(stored: Any) -> Dpi | None:
    if stored is None:
        return None
    across, down = map(float, stored)
    if not (0 < across < math.inf and 0 < down < math.inf):
        raise ValueError(f"a resolution of {across} × {down} dpi")
    return across, down
