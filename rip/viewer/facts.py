"""What a job says about itself, from its manifest or its PJL."""

import json
import re
from contextlib import suppress
from pathlib import Path

from rip.core.errors import RipError
from rip.core.files import read_text

_MANIFEST_KEYS = "title", "user", "screen", "copies", "duplex", "compression", "producer"
_PJL_KEYS = {
    "title": rb"JOB\s+NAME",
    "user": rb"SET\s+USERNAME",
    "language": rb"ENTER\s+LANGUAGE",
}
_PJL_BYTES = 8192
_MAX_LENGTH = 300


def job_facts(path: Path) -> dict[str, str]:
    """Whatever can be read. It is the decoder that reports damage."""
    with suppress(OSError, RipError, ValueError, AttributeError, RecursionError):
        return _from_manifest(path / "manifest.json") if path.is_dir() else _from_pjl(path)
    return {}


def _from_manifest(path: Path) -> dict[str, str]:
    manifest = json.loads(read_text(path)) if path.is_file() else {}
    values = {key: manifest.get(key) for key in _MANIFEST_KEYS}
    return {key: str(value)[:_MAX_LENGTH] for key, value in values.items() if value}


def _from_pjl(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        head = file.read(_PJL_BYTES)
    facts = {}
    for key, command in _PJL_KEYS.items():
        if found := re.search(rb'@PJL\s+%b\s*=[ \t]*"?([^"\r\n]+)' % command, head, re.IGNORECASE):
            facts[key] = found[1].decode(errors="replace")[:_MAX_LENGTH]
    return facts
