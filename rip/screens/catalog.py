"""Finds a screen by name or path, and makes it ready for an engine."""

import io
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rip import __version__
from rip.core import paths
from rip.core.errors import Notify, ScreenError, ignore, suggest
from rip.core.files import StrPath
from rip.core.plugins import Registry, resolve
from rip.core.raster import Depth, Dpi
from rip.native.cache import cached, key_of
from rip.screens.file import Screen, parse_screen, read_screen
from rip.screens.halftoner import Halftoner, Setup

KINDS: Registry[Callable[[Screen, Setup], Halftoner]] = Registry(
    "rip.screens",
    {
        "mask": "rip.screens.mask:mask_halftoner",
        "tiles": "rip.screens.tiles:TileHalftoner",
        "table": "rip.screens.table:TableHalftoner",
        "amfm": "rip.screens.amfm:AmFmHalftoner",
        "error-diffusion": "rip.screens.diffusion:ErrorDiffusionHalftoner",
        "vector-diffusion": "rip.screens.diffusion:VectorDiffusionHalftoner",
        "swatches": "rip.screens.swatches:SwatchHalftoner",
        "adaptive": "rip.screens.adaptive:AdaptiveHalftoner",
        "direct-search": "rip.screens.direct_search:DirectSearchHalftoner",
    },
)

_TWO_BIT_MARK = f"@{Depth.TWO_BIT.value}"

_DESIGNER = "rip.screenlab.design:redesign"
"""Found by name, as the kinds are: printing needs a designer only at a new resolution."""


def prepare(screen: Screen, setup: Setup) -> Halftoner:
    """Build the screen's halftoner for an engine, or raise `ScreenError` if they do not match."""
    if (make := KINDS.find(screen.kind)) is None:
        raise ScreenError(
            f"{screen.name}: its kind, '{screen.kind}', needs a plug-in or a later rip"
        )
    if screen.kind in KINDS.built_in:
        return make(screen, setup)
    from rip.screens.plugged_in import CheckedHalftoner

    return CheckedHalftoner(make(screen, setup), screen.name)


def load_screen(
    name: StrPath, dpi: Dpi | None = None, notify: Notify = ignore, depth: Depth | None = None
) -> Screen:
    """Load a screen by name or from a file.

    A name stands for one design at each resolution. If none is stored for `dpi`, it is designed
    from the recipe of the nearest, and cached. With no `dpi` it is the finest that is stored.
    A name may also have a design of its own for an engine whose `depth` is 2-bit.
    """
    if not isinstance(name, str | os.PathLike):
        raise ScreenError(f"a screen is a Screen, a name or a path, not {type(name).__name__}")
    name = os.fspath(name)
    if Path(name).name == name:
        for home in (paths.shipped, paths.user_config):
            if files := _designs(home() / "screens").get(name):
                return _for_resolution(_for_depth(files, depth), dpi, notify)
    if Path(name).name != name or Path(name).suffix or Path(name).exists():
        screen = read_screen(name)
        if dpi and screen.dpi and screen.dpi != dpi:
            notify(f"{name}: designed for {_label(screen.dpi)} dpi, printed at {_label(dpi)} dpi")
        return screen
    if name not in KINDS.built_in and KINDS.find(name):
        return _plugged_in(name)
    raise ScreenError(f"unknown screen '{name}': {suggest(name, {s.name for s in all_screens()})}")


def all_screens() -> list[Screen]:
    """Every stored design, shipped or the user's, and then the screens of plug-ins."""
    designs = _designs(paths.user_config() / "screens") | _designs(paths.shipped() / "screens")
    stored = [read_screen(path) for name in sorted(designs) for path in designs[name]]
    return stored + [_plugged_in(name) for name in KINDS.plugged_in()]


def file_name(screen: Screen) -> str:
    """The file name of a design in a folder of screens."""
    if not screen.dpi and screen.recipe.parameters.get("depth") == Depth.TWO_BIT.value:
        return f"{screen.name}{_TWO_BIT_MARK}.npz"
    return f"{screen.name}@{_label(screen.dpi)}.npz" if screen.dpi else f"{screen.name}.npz"


def _plugged_in(name: str) -> Screen:
    return Screen(name, kind=name, description="From a plug-in")


def _label(dpi: Dpi) -> str:
    return f"{dpi[0]:g}x{dpi[1]:g}"


def _designs(folder: Path) -> dict[str, list[Path]]:
    designs: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("*.npz")) if os.access(folder, os.R_OK) else ():
        designs.setdefault(path.stem.partition("@")[0], []).append(path)
    return designs


def _for_depth(files: list[Path], depth: Depth | None) -> list[Path]:
    wanted = depth is Depth.TWO_BIT
    return [path for path in files if path.stem.endswith(_TWO_BIT_MARK) == wanted] or files


def _for_resolution(files: list[Path], dpi: Dpi | None, notify: Notify) -> Screen:
    for path in files:
        if dpi and path.stem.endswith(f"@{_label(dpi)}"):
            return read_screen(path)
    screens = [read_screen(path) for path in files]
    if suited := [screen for screen in screens if screen.dpi in (None, dpi)]:
        return suited[0]
    if dpi is None:
        return max(screens, key=lambda screen: screen.dpi or ())
    nearest = min(screens, key=lambda screen: abs(min(screen.dpi or dpi) - min(dpi)))

    def design() -> bytes:
        redesign: Callable[[Screen, Dpi], Screen] = resolve(_DESIGNER)
        notify(f"designing the screen '{nearest.name}' for {_label(dpi)} dpi, once")
        return replace(redesign(nearest, dpi), description=nearest.description).to_bytes()

    key = key_of(__version__, repr(nearest.recipe), _label(dpi))
    return parse_screen(io.BytesIO(cached(f"screen-{key}.npz", design)), nearest.name, "the cache")
