"""A real scheduler and worker processes, on loopback."""

import json
import os
import pickle
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest
import tifffile
from distributed import Client

from rip.core.errors import InputError, RipError
from rip.core.job import Job, Monitor
from rip.core.raster import Codes
from rip.pipeline import farm, print_job
from rip.pipeline.farm_worker import PackedBand
from rip.profile import load_profile
from tests.printing import noise, printed
from tests.support import ROOT, peer


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("distributed.cli.dask_scheduler", "--port", "0", "--no-dashboard")
        file = folder / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.processes[0].poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def start(self, module, *options):
        common = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        common += ["--scheduler-file", "scheduler.json"]
        command = [sys.executable, "-m", module, *common, *options]
        env = {**os.environ, "RIP_CONFIG_DIR": str(self.folder), "TMPDIR": str(self.folder)}
        process = subprocess.Popen(command, cwd=self.folder, env=env, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def add_worker(self, *options):
        count = len(self.client.nthreads())
        flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        process = self.start("distributed.cli.dask_worker", *flags, *options)
        self.client.wait_for_workers(count + 1, timeout=120)
        return process

    def remove(self, process):
        count = len(self.client.nthreads())
        process.kill()
        while len(self.client.nthreads()) == count:
            time.sleep(0.05)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("farm"))
    try:
        cluster.add_worker()
        yield cluster
    finally:
        cluster.client.close()
        for process in reversed(cluster.processes):
            process.kill()
            process.wait()


def document(path, widths):
    with tifffile.TiffWriter(path) as file:
        for seed, width in enumerate(widths):
            file.write(noise(60, width, 3, seed=seed), resolution=(300, 300), metadata=None)
    return path


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("indigo", {"pages": "2-3,5-", "screen": "error-diffusion"}),
        ("ipp-mono", {"raw": True, "duplex": "long", "copies": 2}),
    ],
)
def test_a_farm_gives_the_bytes_of_a_local_run(cluster, tmp_path, profile, options):
    inputs = [document(tmp_path / "a.tif", [64, 80, 80, 80, 64, 64])] * 2
    profile = load_profile(profile)
    profile = replace(profile, device=replace(profile.device, back_side="rotated"))
    printed(inputs, profile, f"{tmp_path}/local/", **options)
    printed(inputs, profile, f"{tmp_path}/farm/", farm=cluster.address, **options)
    assert contents(tmp_path / "farm") == contents(tmp_path / "local")
    assert not list(cluster.folder.rglob("input-0"))


def test_a_farm_makes_the_same_spot_plates(cluster, tmp_path):
    peer("gs")
    label = ROOT / "examples" / "press" / "label.ps"
    options = {"scale": "20%", "underbase": True, "repeat": "2x1", "media": "20x40mm"}
    options |= {"duplex": "long", "ruling_lpi": 60, "angle_deg": 45, "compression": "packbits"}
    printed([label] * 2, "film", tmp_path / "local", **options)
    printed([label] * 2, "film", tmp_path / "farm", farm=cluster.address, **options)
    assert "page-0002-spot2-white.tif" in (plates := contents(tmp_path / "farm"))
    assert plates == contents(tmp_path / "local")


def test_a_killed_worker_and_a_late_one_change_nothing_and_few_pages_fly(
    cluster, tmp_path, monkeypatch
):
    inputs, victim = [document(tmp_path / "a.tif", [64] * 20)], cluster.add_worker()
    asked, ahead, submit = [0], [], farm._Farm.submit
    monkeypatch.setattr(farm._Farm, "submit", lambda s, e: asked.append(e.number) or submit(s, e))

    def page_sent(count):
        ahead.append(max(asked) - count)
        if count == 3:
            cluster.remove(victim)
        if count == 8:
            cluster.add_worker()

    job, monitor = Job(farm=cluster.address), Monitor(page_sent=page_sent)
    print_job(inputs, load_profile("indigo"), str(tmp_path / "farm"), job, monitor)
    assert contents(tmp_path / "farm") == contents(printed(inputs, "indigo", tmp_path / "local"))
    assert max(ahead) < 2 * farm.PAGES_PER_THREAD


def test_a_page_that_takes_longer_to_arrive_than_we_poll_still_arrives(
    cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr(farm, "_POLL_S", 0.002)
    inputs, cancel = [document(tmp_path / "a.tif", [64])], threading.Event()
    give_up = threading.Timer(100, cancel.set)
    give_up.start()
    job = Job(farm=cluster.address, media="a6")
    try:
        assert (
            print_job(inputs, "indigo", tmp_path / "farm", job, Monitor(cancel=cancel)).pages == 1
        )
    finally:
        give_up.cancel()


def test_a_fault_names_the_clients_file(cluster, tmp_path):
    (tmp_path / "bad.tif").write_bytes(b"II*\0\xff\xff\xff\x7f")
    with pytest.raises(InputError, match=f"^{tmp_path}/bad.tif"):
        printed([tmp_path / "bad.tif"], "laserjet", tmp_path / "job.pcl", farm=cluster.address)
    assert not (tmp_path / "job.pcl").exists()


def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    stranger = cluster.add_worker("--preload", "import rip; rip.__version__ = '0.0.1'")
    inputs = [document(tmp_path / "a.tif", [64])]
    with pytest.raises(RipError, match=r"the worker at tcp://127.0.0.1:\d+ has rip 0.0.1"):
        printed(inputs, "laserjet", tmp_path / "job.pcl", farm=cluster.address)
    cluster.remove(stranger)


@pytest.mark.parametrize(("inked_rows", "compressed"), [(2, True), (64, False)])
def test_a_band_travels_compressed_only_where_that_pays(inked_rows, compressed):
    planes = noise(4, 64, 500)
    planes[:, inked_rows:] = 0
    parts = [plane[top : top + 32].reshape(-1).data for plane in planes for top in (0, 32)]
    packed = pickle.loads(pickle.dumps(PackedBand.pack(Codes(0, planes), parts, False)))
    assert (packed.data.nbytes < planes.nbytes / 4) == compressed
    assert [bytes(part) for part in packed.unpack()[1]] == [bytes(part) for part in parts]
