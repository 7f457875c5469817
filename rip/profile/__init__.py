"""A device profile: TOML in, frozen dataclasses out."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import field
from pathlib import Path
from typing import Any

from rip.core import paths
from rip.core.errors import ProfileError, suggest
from rip.core.fields import check_fields
from rip.core.files import StrPath, read_text
from rip.core.inks import Ink
from rip.core.plugins import Registry
from rip.core.schema import SchemaError, from_table
from rip.core.values import frozen
from rip.native.cache import cached, key_of
from rip.profile.model import ModelParameters
from rip.profile.press import SpotInk, Trapping, Underbase
from rip.profile.tables import Calibration, Color, DeviceFormat, Engine, Screens

FORMAT_VERSION = 1

_COMMON_MISTAKES = (
    (r'^[^"]*"[^"]*\\', "write a path with / or in 'single quotes'"),
    (r"=\s*\d+,\d", "write decimals with a point"),
    (
        "^[^#]*[\u201c\u201d\u2018\u2019\xa0]",
        "type that line's quotes and spaces again, as plain ones",
    ),
)
_PLUGGED_IN_FOLDERS: Registry[StrPath] = Registry("rip.profiles", {})


@frozen(kw_only=True)
class Profile:
    """A printer as data. Every field but `path` is a key or table of the file."""

    path: Path
    format: int
    description: str = ""
    engine: Engine
    device: DeviceFormat
    screen: Screens
    color: Color = field(default_factory=Color)
    curves: Mapping[str, Calibration] = field(default_factory=dict)  # By the screen's name.
    model: ModelParameters = field(default_factory=ModelParameters)
    spots: Mapping[str, SpotInk] = field(default_factory=dict)
    underbase: Underbase | None = None
    trapping: Trapping | None = None

    def __post_init__(self) -> None:
        check_fields(self, SchemaError)

    @property
    def name(self) -> str:
        return self.path.stem

    def locate(self, file: str) -> Path:
        """A file that the profile refers to: beside it, or else among the shipped ones."""
        beside, shipped = self.path.parent / file, paths.shipped() / file
        # Unlike a Path's tests, this one raises nothing for a closed folder or a bad name.
        return shipped if os.access(shipped, os.F_OK) and not os.access(beside, os.F_OK) else beside

    def screen_for(self, ink: Ink) -> StrPath:
        """The name or the file of an ink's screen."""
        return self.locate_screen(getattr(self.screen, ink) or self.screen.default)

    def locate_screen(self, screen: str) -> StrPath:
        return self.locate(screen) if screen.endswith(".npz") else screen


def load_profile(name: StrPath | Profile) -> Profile:
    """A profile by name, or from a file."""
    if isinstance(name, Profile):
        return name
    if not isinstance(name, str | os.PathLike):
        raise ProfileError(f"a profile is a Profile, a name or a path, not {type(name).__name__}")
    path = find_profile(name)
    return parse_profile(read_text(path, ProfileError), path)


def parse_profile(text: str, path: Path) -> Profile:
    """The profile that `text` would be if it stood at `path`."""
    try:
        table = _table_in(text, shipped=path.parent == paths.shipped())
        version = table.get("format", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise SchemaError(f"profile format {version} needs a later release of rip")
        if version != FORMAT_VERSION:
            raise SchemaError(f"format must be {FORMAT_VERSION}, not {version!r:.40}")
        return from_table(Profile, table, path=path.absolute())
    except SchemaError as error:
        raise ProfileError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise ProfileError(
            f"{path}: not a profile in TOML: {error}{_advice(text, error)}"
        ) from None


def _table_in(text: str, shipped: bool) -> Any:
    """A shipped profile has the curves of every screen, which JSON reads far faster than TOML."""

    def parsed() -> dict[str, Any]:
        import tomllib

        return tomllib.loads(text)

    if not shipped:
        return parsed()
    return json.loads(cached(f"profile-{key_of(text)}.json", lambda: json.dumps(parsed()).encode()))


def _advice(text: str, error: Exception) -> str:
    """A hint for the common TOML mistakes, if the line that the parser names has one."""
    named = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(named[1]) - 1] if named else ""
    return next(
        (f"; {advice}" for pattern, advice in _COMMON_MISTAKES if re.search(pattern, line)), ""
    )


def find_profile(name: StrPath) -> Path:
    """The file for a name; a path stands for itself."""
    path = Path(name)
    if path.name != os.fspath(name) or path.suffix.lower() == ".toml":
        return path
    for folder in _folders():
        if os.access(named := folder / f"{name}.toml", os.F_OK):
            return named
    if os.access(path, os.F_OK):
        return path
    raise ProfileError(f"unknown profile '{name}': {suggest(str(name), profile_files())}")


def profile_files() -> dict[str, Path]:
    """Every profile that has a name."""
    files: dict[str, Path] = {}
    for folder in _folders():
        for path in sorted(folder.glob("*.toml")) if os.access(folder, os.R_OK) else ():
            files.setdefault(path.stem, path)
    return files


def _folders() -> Iterator[Path]:
    """Lazily, so that a shipped name costs no search."""
    yield paths.shipped()
    yield paths.user_config() / "profiles"
    yield from map(Path, _PLUGGED_IN_FOLDERS.plugged_in().values())
