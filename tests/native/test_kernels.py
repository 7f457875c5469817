import ctypes
import os
import platform
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import platformdirs
import pytest
import tifffile

import rip
from rip.core import paths
from rip.native import Kernel, cache, elf, target, toolchain
from rip.screens import threshold
from tests.printing import noise
from tests.support import ROOT, run_rip


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path / "cache"])
    return tmp_path / "cache"


def test_an_entry_is_made_once(folder):
    assert [cache.cached("a", lambda v=v: v) for v in (b"first", b"second")] == [b"first"] * 2
    assert folder.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "spoil",
    [
        lambda entry: entry.write_bytes(entry.read_bytes()[:-1]),
        lambda entry: entry.write_bytes(b""),
        lambda entry: entry.chmod(0o666),
        lambda entry: entry.parent.chmod(0o770),
    ],
)
def test_an_entry_that_is_damaged_or_that_others_can_write_is_made_again(folder, spoil):
    cache.cached("a", lambda: b"first")
    spoil(folder / "a")
    assert cache.cached("a", lambda: b"second") == b"second"


def test_an_entry_of_another_user_is_not_loaded(folder, monkeypatch):
    cache.cached("a", lambda: b"first")
    if os.geteuid() == 0:
        os.chown(folder / "a", 12345, 12345)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 12345)
    assert cache.cached("a", lambda: b"second") == b"second"


def test_with_no_place_for_a_cache_the_work_is_still_done(folder):
    folder.write_text("a file is in the way")
    assert cache.cached("a", lambda: b"made") == b"made" and cache.writable_folder() is None


def test_past_its_limit_the_cache_drops_the_least_recently_used_entries(folder, monkeypatch):
    monkeypatch.setenv("RIP_CACHE_LIMIT_MB", "1")
    names = [f"table-{cache.key_of(str(n))}.npy" for n in range(4)]
    for age, name in enumerate(names[:3]):
        cache.cached(name, lambda: bytes(300_000))
        os.utime(folder / name, (age, age))
    (folder / "not-ours.npy").write_bytes(bytes(2 << 20))
    os.utime(folder / "not-ours.npy", (0, 0))
    cache.cached(names[0], pytest.fail)
    cache.cached(names[3], lambda: bytes(300_000))
    assert {path.name for path in folder.iterdir()} == {*names, "not-ours.npy"} - {names[1]}


def test_an_entry_larger_than_the_limit_is_used_but_not_kept(folder, monkeypatch):
    monkeypatch.setenv("RIP_CACHE_LIMIT_MB", "0")
    assert cache.cached(f"table-{cache.key_of('')}.npy", lambda: b"made") == b"made"
    assert not list(folder.iterdir())
    monkeypatch.setenv("RIP_CACHE_LIMIT_MB", "1 GB")
    with pytest.raises(rip.UsageError, match="RIP_CACHE_LIMIT_MB must be a whole number"):
        cache.cached("a", lambda: b"made")


@pytest.mark.parametrize("version", ["0.60.0", f"{toolchain.FIRST_UNTESTED_NUMBA}.0rc1", "1.0"])
def test_an_unsupported_numba_is_named_with_the_versions_to_install(folder, monkeypatch, version):
    monkeypatch.setattr("numba.__version__", version)
    with pytest.raises(rip.RipError, match=f"numba {version} is not supported") as failure:
        Kernel("rip.pipeline.finish_kernel:composite_black")(*np.zeros((4, 8), np.uint8))
    assert str(failure.value).rpartition("install ")[2] in (ROOT / "pyproject.toml").read_text()


def test_under_test_a_kernel_that_leaves_its_array_raises():
    look_up = Kernel("rip.color.table_kernel:look_up")
    with pytest.raises(IndexError, match="look_up left the bounds"):
        look_up(np.array([200], np.uint8), np.zeros(100, np.uint8))
    with pytest.raises(TypeError, match="C-contiguous"):
        look_up(np.zeros(8, np.uint8)[::2], np.zeros(256, np.uint8))


def test_eight_jobs_at_once_on_an_empty_cache_all_print(tmp_path):
    tifffile.imwrite(tmp_path / "page.tif", noise(40, 90))
    command = [sys.executable, "-m", "rip", "print", "page.tif", "-p", "laserjet", "--raw"]
    env = {**os.environ, "RIP_CACHE_DIR": str(tmp_path / "cache")}
    jobs = [
        subprocess.Popen([*command, "--format", "tiff", "-o", str(n)], cwd=tmp_path, env=env)
        for n in range(8)
    ]
    assert [job.wait() for job in jobs] == [0] * 8
    assert len({(tmp_path / str(n) / "page-0001-K.tif").read_bytes() for n in range(8)}) == 1
    assert not list((tmp_path / "cache").glob(".*"))


def test_a_second_job_imports_nothing_that_belongs_to_design_time(tmp_path):
    tifffile.imwrite(
        tmp_path / "page.tif", noise(40, 90, 4), photometric="separated", resolution=(300, 300)
    )
    arguments = "print", tmp_path / "page.tif", "-p", "laserjet-color", "-o", tmp_path / "job.pcl"
    run_rip(*arguments)
    lines = run_rip(*arguments, env={"PYTHONPROFILEIMPORTTIME": 1}).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "numpy" in imported
    heavy = {"numba", "scipy", "colour", "matplotlib", "pyvips", "tifffile", "PIL", "distributed"}
    assert not imported & {*heavy, "importlib.metadata"}


EVERY_KERNEL = """
import hashlib, sys
from tests.printing import noise, page_of, printed
from rip.profile import load_profile

rgb = page_of(noise(40, 150, 3), 437)
for profile, screen in [
    ("laserjet-color", None), ("laserjet-color", "error-diffusion"), ("led-4bit", None),
    ("laserjet-pwm", None), ("ipp-mono", "aperiodic"),
]:
    job = printed([rgb], profile, sys.argv[1], screen=screen, media="a5")
    print(hashlib.sha256(open(job, "rb").read()).hexdigest())
"""


def test_kernels_for_older_processors_give_the_same_bytes(tmp_path):
    older = ["x86-64", "haswell"] if platform.machine() in ("x86_64", "AMD64") else ["generic"]

    def digests(**env):
        command = [sys.executable, "-c", EVERY_KERNEL, tmp_path / "job"]
        return subprocess.check_output(command, env={**os.environ, **env}).split()

    ours = digests()
    assert len(set(ours)) == 5
    for processor in older:
        assert digests(RIP_CPU=processor, RIP_BOUNDS_CHECK="0") == ours


def test_our_loader_and_llvms_run_the_same_code(monkeypatch):
    def dots():
        monkeypatch.setattr(threshold._threshold_band, "_entries", {})
        return rip.halftone(noise(40, 300, 4))

    ours = dots()
    monkeypatch.setattr(elf, "load", lambda *_: None)
    assert np.array_equal(ours, dots()) and ours.any()


def test_our_loader_links_the_c_library_and_declines_the_unknown():
    def calling(name):
        module = llvm.parse_assembly(
            f"declare i32 @{name}()\n"
            f"define i32 @entry() {{ %result = call i32 @{name}() ret i32 %result }}"
        )
        return elf.load(target.new_machine().emit_object(module), "entry")

    assert calling("no_such_function") is None
    if (sys.platform, platform.machine()) == ("linux", "x86_64"):
        assert ctypes.CFUNCTYPE(ctypes.c_int32)(calling("getpid"))() == os.getpid()


def test_the_cache_is_where_the_platform_keeps_them(monkeypatch):
    monkeypatch.delenv("RIP_CACHE_DIR")
    assert paths.cache_folders() == [platformdirs.user_cache_path("rip", appauthor=False)]
