"""A private cupsd and ippeveprinter on loopback, and an interpreter that CUPS's user can run."""

import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager
from pathlib import Path

from rip.cups.system import FilterUser
from tests.support import ROOT, peer

_NOT_NEEDED = ("site-packages", "test", "tests", "idlelib", "config-*", "*.opt-?.pyc")
_NOT_FOR_PRINTING = (
    "scipy*",
    "matplotlib*",
    "mypy*",
    "colour*",
    "imagecodecs*",
    "pandas*",
    "tests",
)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


def python_for_cups(folder):
    """This interpreter or, where CUPS's user cannot reach it, a copy in `folder`."""
    user = FilterUser.find()
    if not user.call([sys.executable, "-I", "-c", "import numba, rip"]).returncode:
        return sys.executable

    def reachable(source, name, *left_out):
        if not user.call(["/bin/ls", f"{source}/."]).returncode:
            return source
        return shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns(*left_out))

    home, library = folder / "python", Path(sysconfig.get_path("stdlib"))
    shutil.copytree(
        library, home / "lib" / library.name, ignore=shutil.ignore_patterns(*_NOT_NEEDED)
    )
    for shared in library.parent.glob("libpython*.so*"):
        shutil.copy(shared, home / "lib")
    (home / "bin").mkdir()
    shutil.copy(os.path.realpath(sys.executable), home / "bin" / "real")
    (home / "pyvenv.cfg").write_text(f"home = {home}/bin\n")
    packages = reachable(sysconfig.get_path("purelib"), "packages", *_NOT_FOR_PRINTING)
    reachable(ROOT / "profiles", "project/profiles")
    project = Path(reachable(ROOT / "rip", "project/rip")).parent
    (home / "lib" / library.name / "site-packages").mkdir()
    (home / "lib" / library.name / "site-packages" / "rip.pth").write_text(f"{project}\n{packages}")
    python = home / "bin" / "python"
    python.write_text(f'#!/bin/sh\nLD_LIBRARY_PATH={home}/lib exec {home}/bin/real "$@"\n')
    python.chmod(0o755)
    return python


@contextmanager
def _running(command, log, **variables):
    with log.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | variables)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def private_cupsd(folder):
    """Gives the variables that lead to it. It listens on a socket in `folder` and nowhere else."""
    cupsd = peer("cupsd")
    system = next(p for p in map(Path, ("/usr/lib/cups", "/usr/libexec/cups")) if p.is_dir())
    for name in ("etc", "bin/filter", "bin/backend", "bin/daemon", "spool/tmp", "cache", "state"):
        (folder / name).mkdir(parents=True)
    programs = ["daemon/cups-exec", "backend/socket", "backend/ipp"]
    programs += [f"filter/{name}" for name in os.listdir(system / "filter") if name != "rip-filter"]  # noqa: PTH208
    for name in programs:
        (folder / "bin" / name).symlink_to(system / name)
    no_bus = f"unix:path={folder}/no-bus"
    places = {
        "ServerRoot": "etc", "ServerBin": "bin", "RequestRoot": "spool", "TempDir": "spool/tmp",
        "CacheDir": "cache", "StateDir": "state", "AccessLog": "access_log",
        "ErrorLog": "error_log", "PageLog": "page_log", "Printcap": "state/printcap",
    }  # fmt: skip
    (folder / "etc/cups-files.conf").write_text(
        "".join(f"{key} {folder / place}\n" for key, place in places.items())
        + f"FileDevice Yes\nSetEnv DBUS_SYSTEM_BUS_ADDRESS {no_bus}\n"
    )
    (folder / "etc/cupsd.conf").write_text(
        f"Listen {folder}/socket\nBrowsing No\nDefaultShared No\nWebInterface No\nLogLevel debug\n"
        "MaxLogSize 0\nErrorPolicy abort-job\nPageLogFormat %j %C\n"
        "<Policy default>\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>\n"
    )
    command = [cupsd, "-f", "-c", folder / "etc/cupsd.conf", "-s", folder / "etc/cups-files.conf"]
    with _running(command, folder / "stderr", DBUS_SYSTEM_BUS_ADDRESS=no_bus):
        until((folder / "socket").exists)
        yield {
            "CUPS_SERVER": str(folder / "socket"),
            "CUPS_SERVERBIN": str(folder / "bin"),
            "CUPS_SERVERROOT": str(folder / "etc"),
        }


@contextmanager
def message_bus(folder):
    """On Linux ippeveprinter does not start without a D-Bus, so it gets one of its own."""
    address = f"unix:path={folder}/bus"
    command = [peer("dbus-daemon"), "--session", "--nofork", f"--address={address}"]
    with _running(command, folder / "bus.log"):
        until((folder / "bus").exists, 20)
        yield {"DBUS_SYSTEM_BUS_ADDRESS": address}


@contextmanager
def ipp_printer(folder, *attributes, command="exit 0"):
    """An ippeveprinter with those attributes. Gives its port; it keeps jobs in `folder`/spool."""
    port, program = free_port(), peer("ippeveprinter")
    for name in ("spool", "keys"):
        (folder / name).mkdir()
    (folder / "attributes").write_text("".join(f"ATTR {line}\n" for line in attributes))
    (folder / "print").write_text(f"#!/bin/sh\nenv >{folder}/job-$IPP_JOB_ID.env\n{command}\n")
    (folder / "print").chmod(0o755)
    options = ["-r", "off", "-n", "localhost", "-p", str(port), "-k", "-D", "file:///dev/null"]
    for option, name in {"-a": "attributes", "-c": "print", "-d": "spool", "-K": "keys"}.items():
        options += [option, folder / name]

    def listens():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    with message_bus(folder) as bus, _running([program, *options, "test"], folder / "log", **bus):
        until(listens, 20)
        yield port
