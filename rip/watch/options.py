"""Reads the options that TOML files set for the subfolders of a watched folder.

Anyone who can drop a file can write one, so it may not choose a destination or name a file
outside its own folder.
"""

import tomllib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from rip.core.errors import RipError, UsageError, suggest
from rip.core.files import read_text
from rip.core.job import Job
from rip.profile import profile_files
from rip.screens.catalog import all_screens
from rip.watch.arrivals import is_options_file

_DESTINATIONS = {"output", "o", "destination", "proof", "farm"}
_TYPES = {each.name: str(each.type) for each in fields(Job)} | {"profile": "str"}
_PATHS = {name for name, kind in _TYPES.items() if "Path" in kind}


def options_for(path: Path, root: Path, profile: str | None, job: Job) -> tuple[str | None, Job]:
    """The profile and the options for a file. An inner folder's keys override an outer one's."""
    for subfolder in reversed(path.relative_to(root).parents[:-1]):
        files = sorted(filter(is_options_file, (root / subfolder).iterdir()))
        if len(files) > 1:
            names = " and ".join(file.name for file in files)
            raise UsageError(f"{root / subfolder}: keep one options file here, not {names}")
        for file in files:
            if file.is_symlink() or not file.is_file():
                raise UsageError(f"{file}: an options file must be a regular file")
            text = read_text(file, UsageError)
            try:
                table = tomllib.loads(text)
                values = dict(_option(key, value, file.parent) for key, value in table.items())
                profile, job = values.pop("profile", profile), replace(job, **values)
            except (RipError, ValueError, RecursionError) as error:
                raise UsageError(f"{file}: {error}") from None
    return profile, job


def _option(key: str, value: Any, folder: Path) -> tuple[str, Any]:
    name = key.lstrip("-").replace("-", "_")
    if name in _DESTINATIONS:
        raise UsageError(f"'{key}' is a destination, which only the command line may set")
    if name not in _TYPES:
        known = (each.replace("_", "-") for each in _TYPES.keys() - _DESTINATIONS)
        raise UsageError(f"unknown option '{key}': {suggest(key, known)}")
    if name == "profile" and str(value) not in profile_files():
        hint = suggest(str(value), profile_files())
        raise UsageError(f"profile '{value}' is not the name of an installed profile: {hint}")
    if name == "screen" and isinstance(value, str) and not Path(value).suffix:
        if value not in (screens := {screen.name for screen in all_screens()}):
            raise UsageError(f"unknown screen '{value}': {suggest(value, screens)}")
    elif name in _PATHS:
        return name, _file_in(folder, key, value)
    wants_text = _TYPES[name].startswith("str") and type(value) is int  # As in `pages = 3`.
    return name, str(value) if wants_text else value


def _file_in(folder: Path, key: str, name: object) -> Path:
    if not isinstance(name, str):
        raise UsageError(f"{key} must be the name of a file, in quotes")
    path = (folder / name).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise UsageError(f"{key} '{name}' is outside this subfolder")
    if not path.is_file():
        raise UsageError(f"{key} '{name}': no such file in this subfolder")
    return path
