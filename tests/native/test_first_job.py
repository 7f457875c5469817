"""What shortens a first job, and what it tells the user."""

import platform
import struct
import subprocess
import sys

import numpy as np
import pytest
import tifffile

from rip import precompile
from rip.core.plugins import resolve
from rip.native import Kernel, cache, helpers, kernel, objects, target
from tests.printing import noise
from tests.support import run_rip

SMALL = "rip.pipeline.finish_kernel:composite_black"
SIGNATURE = (("|u1", 1),) * 4

on_linux_x86 = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RIP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path / "cache"])
    return tmp_path / "cache"


def test_only_a_job_that_must_compile_says_so(tmp_path):
    tifffile.imwrite(tmp_path / "page.tif", noise(40, 90))
    options = "-p", "laserjet", "--raw", "--format", "tiff", "--compression", "none", "-o"
    env = {"RIP_CACHE_DIR": tmp_path / "cache", "RIP_BOUNDS_CHECK": 0}
    first, second = (
        run_rip("print", tmp_path / "page.tif", *options, tmp_path / name, env=env) for name in "ab"
    )
    assert first.stderr.startswith("rip: notice: compiling") and first.stderr.count("\n") == 1
    assert second.stderr == ""


def test_the_usual_kernels_exist():
    usual = helpers.usual_kernels()
    assert (SMALL, SIGNATURE) in usual and len(usual) < 256, "run `make kernel-list`"
    assert all(callable(resolve(reference)) for reference, _ in usual), "run `make kernel-list`"


def test_a_helper_compiles_the_imported_kernels_and_no_others(empty_cache, monkeypatch):
    monkeypatch.setattr(helpers, "usable_cores", lambda: 2)
    monkeypatch.setattr(helpers, "_handed_out", set())
    helpers.compile_ahead({SMALL})
    assert helpers._helpers[-1].wait(300) == 0
    assert objects.ready(SMALL, SIGNATURE) and len(list(empty_cache.glob("*.o"))) == 1


def test_a_kernel_is_claimed_by_one_process_at_a_time(empty_cache):
    def claimed_elsewhere(name):
        code = f"from rip.native.helpers import _claim\nwith _claim({name!r}, 0) as c: print(c)"
        return subprocess.check_output([sys.executable, "-c", code]).strip() == b"True"

    with helpers._claim("one", 0) as ours:
        assert ours and not claimed_elsewhere("one") and claimed_elsewhere("other")
    assert claimed_elsewhere("one")


@on_linux_x86
def test_precompiled_code_runs_without_a_compiler_or_a_cache(tmp_path, empty_cache, monkeypatch):
    monkeypatch.setattr(kernel, "called", {(SMALL, SIGNATURE): None})
    precompile.compile_for(list(target.LEVELS), tmp_path / "code")
    machines = {
        file.parent.name: struct.unpack_from("<H", file.read_bytes(), 18)[0]
        for file in tmp_path.glob("code/*/*.o")
    }
    assert machines == {"x86-64": 62, "x86-64-v3": 62, "x86-64-v4": 62, "armv8-a": 183}

    monkeypatch.setenv("RIP_BOUNDS_CHECK", "0")
    monkeypatch.setattr(objects, "PRECOMPILED", tmp_path / "code")
    monkeypatch.setattr(objects, "compiled", pytest.fail)
    planes = np.zeros((4, 100), np.uint8)
    planes[:3] = 0b1010
    Kernel(SMALL)(*planes)
    assert (planes[3] == 0b1010).all() and not empty_cache.exists()


@on_linux_x86
@pytest.mark.parametrize(
    ("flags", "chosen", "level"),
    [
        ("sse2 avx", "", "x86-64"),
        (target.LEVELS["x86-64-v3"][1] + " avx512f", "", "x86-64-v3"),
        (target.LEVELS["x86-64-v4"][1], "", "x86-64-v4"),
        (target.LEVELS["x86-64-v4"][1], "x86-64", "x86-64"),
        ("sse2", "haswell", None),
        ("sse2", "armv8-a", None),
    ],
)
def test_the_level_is_the_highest_that_the_processor_has(monkeypatch, flags, chosen, level):
    monkeypatch.setattr(target, "identity", lambda: f"flags : {flags}")
    monkeypatch.setenv("RIP_CPU", chosen)
    assert target.level.__wrapped__() == level


def test_colour_tables_from_the_wheel_are_not_baked_again(tmp_path, empty_cache, monkeypatch):
    for name in ("rgb-1.npy", "ghostscript-1.txt"):
        cache.cached(name, lambda: b"made")
    precompile.keep_colour_tables(empty_cache, tmp_path / "wheel")
    monkeypatch.setattr(cache, "_folders", list)
    monkeypatch.setattr(cache, "PRECOMPILED", tmp_path / "wheel")
    assert cache.stored("rgb-1.npy") == b"made" and cache.stored("ghostscript-1.txt") is None
