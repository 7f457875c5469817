"""The wheel and plug-ins, installed by pip into folders of their own."""

import json
import os
import re
import struct
import subprocess
import sys
import sysconfig
import venv

import numpy as np
import pytest
from PIL import Image

from rip import __version__
from tests.printing import decoded, noise
from tests.support import ROOT, error_line, run_rip


def pip_install(*arguments):
    options = "-q", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"
    subprocess.run([sys.executable, "-m", "pip", *arguments, *options], check=True)


def test_a_wheel_built_from_the_source_archive_prints_a_pdf_without_ghostscript(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(tmp_path / "env", symlinks=True)
    programs = tmp_path / "env" / "bin"
    pip_install("--python", programs / "python", "install", *tmp_path.glob("dist/*.whl"))
    # The dependencies are borrowed. The checkout is not: a path file is not followed further.
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    Image.fromarray(noise(30, 40, 3)).save(tmp_path / "page.pdf", resolution=20)

    def run(program, *arguments, **variables):
        env = {"PATH": str(programs), "RIP_CACHE_DIR": os.environ["RIP_CACHE_DIR"], **variables}
        env["RIP_BOUNDS_CHECK"] = os.environ["RIP_BOUNDS_CHECK"]
        command = [programs / program, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, check=True)

    assert run("rip", "--version").stdout.decode() == f"rip {__version__}\n"
    assert str(packages).encode() in run("python", "-c", "import rip; print(rip.__file__)").stdout
    assert (packages / "rip" / "py.typed").exists()
    printed = run("rip", "print", "page.pdf", "-p", "laserjet-color", "-o", "job.pcl")
    assert b"Ghostscript is not installed" in printed.stderr
    run("rip", "cups", "ppd", "-p", "laserjet", "-o", "queue.ppd")
    filtered = run("rip-filter", "1", "user", "title", "1", "", "page.pdf", PPD="queue.ppd")
    (tmp_path / "filtered.pcl").write_bytes(filtered.stdout)
    assert all(decoded(tmp_path / name)[0][1].any() for name in ("job.pcl", "filtered.pcl"))
    found = {
        each["part"]: each["found"] for each in json.loads(run("rip", "doctor", "--json").stdout)
    }
    assert found["Renderer: Ghostscript"] is None and found["Renderer: PDFium"] and found["Cache"]


TRANSPORT = """
class Memo:
    def __init__(self, uri, monitor):
        self.path, self.data = uri.partition(":")[2], bytearray()
        self.write = self.data.extend
    def open(self, ticket):
        return ticket
    def abort(self):
        self.data.clear()
    def commit(self):
        open(self.path, "wb").write(self.data)
"""
ENTRY_POINTS = """
[rip.screens]
threshold = extras:Threshold
faulty = no_such_module:Screen
[rip.transports]
memo = extras:Memo
"""


@pytest.fixture(scope="module")
def plugged_in(tmp_path_factory):
    """The example, the manual's screen, a transport, and a plug-in that cannot be imported."""
    folder = tmp_path_factory.mktemp("plugins")
    pip_install("install", "--target", folder, ROOT / "examples" / "escpos")
    screen = re.search(r"class Threshold.*?(?=```)", (ROOT / "docs" / "api.md").read_text(), re.S)
    (folder / "extras.py").write_text(f"import numpy as np, rip\n{screen[0]}{TRANSPORT}")
    (folder / "extras-1.dist-info").mkdir()
    (folder / "extras-1.dist-info" / "METADATA").write_text("Name: extras\nVersion: 1\n")
    (folder / "extras-1.dist-info" / "entry_points.txt").write_text(ENTRY_POINTS)
    Image.fromarray(noise(50, 60)).save(folder / "page.png", dpi=(203.2, 203.2))
    return {"cwd": folder, "env": {"PYTHONPATH": folder}}


def test_plug_ins_add_a_profile_a_format_a_screen_and_a_transport(plugged_in):
    done = run_rip(
        "print",
        "page.png",
        "-p",
        "receipt",
        "--screen",
        "threshold",
        "-o",
        "memo:job",
        **plugged_in,
    )
    rows = np.packbits(noise(50, 60) < 128, axis=1)
    strips = [
        b"\x1dv0\0" + struct.pack("<2H", 8, len(s)) + s.tobytes() for s in (rows[:32], rows[32:])
    ]
    assert (plugged_in["cwd"] / "job").read_bytes() == b"\x1b@" + b"".join(strips) + b"\x1dVB\0"
    assert done.stderr == ""


def test_a_broken_plug_in_is_named_and_stops_nothing_else(plugged_in):
    listed = run_rip("screen", "list", **plugged_in)
    assert "rip: warning: plug-in 'faulty' (no_such_module:Screen) is broken" in listed.stderr
    assert b"threshold" in listed.stdout and b"faulty" not in listed.stdout
    assert "ESC/POS takes" in error_line(
        "print", "page.png", "-p", "laserjet", "--format", "escpos", "-o", "x", **plugged_in
    )
