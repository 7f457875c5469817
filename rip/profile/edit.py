"""Writes a modified copy of a profile, keeping its comments and its file references valid."""

import os
import re
from collections.abc import MutableMapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Comment, Item, Table, Whitespace

from rip.core import paths
from rip.core.errors import OutputError, ProfileError, UsageError, one_line
from rip.core.files import StrPath, make_folder, read_text, write_whole
from rip.profile import Profile, parse_profile
from rip.profile.tables import Calibration

_Table = MutableMapping[str, Any]


def place_for(name: StrPath) -> Path:
    """The path for a new profile. A bare name goes in the user's configuration folder."""
    path = Path(name)
    if path.name in ("", "-"):
        raise UsageError(f"'{name}' is neither a name nor a file for a profile")
    if path.name != os.fspath(name) or path.suffix.lower() == ".toml":
        return path
    if (paths.shipped() / f"{name}.toml").exists():
        raise UsageError(f"'{name}' is the name of a shipped profile: choose another")
    return paths.user_config() / "profiles" / f"{name}.toml"


class Draft:
    """An editable copy of the profile `source`, which will be saved at `path`."""

    def __init__(self, source: Profile, path: StrPath) -> None:
        self.path = Path(path)
        self._moved = replace(source, path=self.path.absolute())
        try:
            self._document = tomlkit.parse(read_text(source.path, ProfileError))
        except TOMLKitError as error:
            raise ProfileError(f"{source.path}: cannot be edited: {error}") from None
        for keys, file in files_named(source).items():
            if not _same_file(self._moved.locate(file), source.locate(file)):
                self.set(keys, self.reference_to(source.locate(file)))

    def reference_to(self, file: StrPath) -> str:
        """The path to store: relative if the file is in the profile's folder, else absolute."""
        full, folder = Path(file).resolve(), self.path.absolute().parent.resolve()
        return (full.relative_to(folder) if full.is_relative_to(folder) else full).as_posix()

    def set(self, keys: tuple[str, ...], value: object) -> None:
        """Set the key at the end of a path of tables."""
        table: _Table = self._document
        while len(keys) > 1 and keys[0] in table:
            table, keys = table[keys[0]], keys[1:]
        for key in reversed(keys[1:]):
            value = {key: value}
        remarks = [] if keys[0] in table else _take_remarks(table)
        table[keys[0]] = value
        if remarks:
            _last_section(table).value.body.extend(remarks)

    def set_heading(self, lines: Sequence[str]) -> None:
        """Replace the comment that opens the file."""
        body = re.sub(r"\A(#.*\n)*", "", self.text)
        self._document = tomlkit.parse("".join(f"# {one_line(line)}\n" for line in lines) + body)

    def remove(self, keys: tuple[str, ...]) -> None:
        """Remove a key, if it exists."""
        table: _Table = self._document
        for key in keys[:-1]:
            table = table.get(key, {})
        table.pop(keys[-1], None)

    def clear_curves(self) -> None:
        self._document.pop("curves", None)

    def set_curves(self, screen: str, curves: Calibration) -> None:
        """Write a screen's table of curves; what `curves` leaves empty stays as it is."""
        for key, value in asdict(curves).items():
            if value and isinstance(value, tuple):
                self.set(("curves", screen, key), [int(v) if v % 1 == 0 else v for v in value])
            elif value and isinstance(value, dict):
                table = tomlkit.inline_table()
                table.update(value)
                self.set(("curves", screen, key), table)
            elif value:
                self.set(("curves", screen, key), value)

    @property
    def text(self) -> str:
        return self._document.as_string()

    @property
    def profile(self) -> Profile:
        return parse_profile(self.text, self.path)

    def save(self, overwrite: bool = False) -> Profile:
        profile = self.profile
        if self.path.exists() and not overwrite:
            raise OutputError(f"{self.path}: exists; give another name, or --force to replace it")
        make_folder(self.path.parent)
        write_whole(self.path, self.text)
        return profile


def files_named(profile: Profile) -> dict[tuple[str, ...], str]:
    """The files that a profile refers to, by the keys that name them."""
    screens = {key: name for key, name in vars(profile.screen).items() if isinstance(name, str)}
    named: dict[tuple[str, ...], str | None] = {
        ("screen", key): name for key, name in screens.items() if name.endswith(".npz")
    }
    named["color", "icc"] = profile.color.icc
    named["color", "device_link"] = profile.color.device_link
    for screen, curves in profile.curves.items():
        named["curves", screen, "icc"] = curves.icc
        if os.path.isfile(profile.locate(curves.target)):  # noqa: PTH113 (False for any bad name)
            named["curves", screen, "target"] = curves.target
    return {keys: file for keys, file in named.items() if file}


def _last_section(table: Any) -> Any:
    """The innermost table that holds this table's last line."""
    while isinstance(table, Table) and table.value.body:
        if not isinstance(last := table.value.body[-1][1], Table):
            break
        table = last
    return table


def _take_remarks(table: Any) -> list[tuple[None, Item]]:
    """Remove a table's trailing comments. They belong to the next table, after any new key."""
    section = _last_section(table)
    body = section.value.body if isinstance(section, Table) else []
    remarks: list[tuple[None, Item]] = []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        remarks.insert(0, (None, body.pop()[1]))
    return remarks


def _same_file(one: Path, other: Path) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)
