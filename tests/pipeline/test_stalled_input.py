"""A job whose input has stalled leaves no thread or descriptor behind when it ends."""

import gc
import gzip
import io
import os
import select
import sys
import threading
import time
from contextlib import ExitStack

import psutil
import pytest

import rip
from rip.core.pipes import CancellableReader
from rip.cups.warmup import small_raster

RASTER = small_raster("sGray", (600, 600))
SENT = {
    "nothing": b"",
    "part of a PDF": b"%PDF-1.4\n" + bytes(5000),
    "part of a raster": RASTER[:30_000],
    "part of a gzip file": gzip.compress(RASTER)[:100],
}


def resources():
    return threading.active_count(), psutil.Process().num_fds()


def settled(expected):
    """The job's threads end on their own, but a loaded machine may be slow to run them."""
    deadline = time.monotonic() + 30
    while resources() > expected and time.monotonic() < deadline:
        time.sleep(0.02)
    return resources()


@pytest.fixture
def no_collector():
    gc.collect()
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def stalled(monkeypatch):
    """Is set once the job has read all that was sent, and waits for more."""
    event, wait = threading.Event(), CancellableReader._wait_for_data

    def noted(reader):
        if not select.select([reader], [], [], 0)[0]:
            event.set()
        wait(reader)

    monkeypatch.setattr(CancellableReader, "_wait_for_data", noted)
    return event


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize(
    ("kind", "sent"),
    [("fifo", None), *((kind, sent) for kind in ("fifo", "stdin") for sent in SENT)],
)
@pytest.mark.parametrize("farm", [None, "tcp://127.0.0.1:1"], ids=["local", "farm"])
def test_a_cancel_releases_everything(kind, sent, farm, stalled, tmp_path, monkeypatch):
    if farm:  # The input is copied before the cluster is contacted, so none is needed.
        pytest.importorskip("rip.pipeline.farm")
    with ExitStack() as stack:
        if kind == "fifo":
            os.mkfifo(source := tmp_path / "fifo")
            writer = sent and os.open(source, os.O_RDWR)
        else:
            source, (reader, writer) = "-", os.pipe()
            stdin = stack.enter_context(io.TextIOWrapper(os.fdopen(reader, "rb")))
            monkeypatch.setattr(sys, "stdin", stdin)
        if sent:
            stack.callback(os.close, writer)
            os.write(writer, SENT[sent])
        before, monitor = resources(), rip.Monitor()
        canceller = threading.Thread(target=lambda: stalled.wait(120) and monitor.cancel.set())
        canceller.start()
        with pytest.raises(rip.Cancelled):
            rip.print_job(source, "laserjet", tmp_path / "job", rip.Job(farm=farm), monitor)
        canceller.join()
        after = settled(before)
        assert after[0] <= before[0] and after[1] <= before[1]


def test_a_job_that_fails_while_its_input_is_stalled_releases_everything(stalled, tmp_path):
    def fail(_count):
        stalled.wait(120)
        raise rip.OutputError("the printer has gone")

    os.mkfifo(source := tmp_path / "fifo")
    (tmp_path / "first").write_bytes(RASTER)
    before, monitor = resources(), rip.Monitor(page_sent=fail)
    with pytest.raises(rip.OutputError):
        inputs = [tmp_path / "first", source]
        rip.print_job(inputs, "laserjet", tmp_path / "job", rip.Job(jobs=2), monitor)
    after = settled(before)
    assert after[0] <= before[0] and after[1] <= before[1] and not monitor.cancel.is_set()
