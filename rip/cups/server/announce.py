"""Announces the printer by DNS-SD, through Avahi's or Apple's own program."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import UUID

from rip.core.errors import Notify
from rip.core.machine import find_program
from rip.cups.ppd import plain
from rip.cups.server.attributes import FORMATS, urf_keywords
from rip.cups.server.status import PATH
from rip.profile import Profile

_SUBTYPES = ("_print", "_universal")  # IPP Everywhere's, and AirPrint's.
_MAX_NAME_BYTES = 63


@contextmanager
def announced(profile: Profile, name: str, uuid: UUID, port: int, notify: Notify) -> Iterator[None]:
    name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore").lstrip("-")
    if avahi := find_program("avahi-publish-service"):
        subtypes = [f"--subtype={subtype}._sub._ipp._tcp" for subtype in _SUBTYPES]
        command = [avahi, "--no-fail", *subtypes, name, "_ipp._tcp"]
    elif bonjour := find_program("dns-sd"):
        command = [bonjour, "-R", name, ",".join(["_ipp._tcp", *_SUBTYPES]), "."]
    else:
        notify("the printer is not announced on the network; install avahi-utils for that")
        yield
        return
    command += [str(port), *_txt_record(profile, uuid)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.terminate()


def _txt_record(profile: Profile, uuid: UUID) -> list[str]:
    keys = {
        "txtvers": 1,
        "qtotal": 1,
        "rp": PATH.lstrip("/"),
        "ty": f"rip {plain(profile.name)}",
        "pdl": ",".join(FORMATS[1:]),
        "URF": ",".join(urf_keywords(profile)),
        "UUID": uuid,
        "Color": "T" if profile.engine.inks == "CMYK" else "F",
        "Duplex": "T" if profile.engine.duplex else "F",
    }
    return [f"{key}={value}" for key, value in keys.items()]
