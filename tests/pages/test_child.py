"""Renderers that crash, hang or skip a page, and that must never outlive us."""

import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from rip.core.errors import Cancelled, InputError
from rip.pages import ghostscript, read_pages
from rip.pages.request import Request
from tests.pages.reading import failure, pdf, read_all, saved, whole
from tests.support import peer

ENDLESS = "%!\nshowpage {} loop"
LARGE = pdf("0 0 9 9 re f", "0 0 9 9 re f", size=(900, 900))
SMALL = {"dpi": (9.0, 9.0)}


def descendants():
    return set(psutil.Process().children(recursive=True))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(autouse=True)
def before():
    peer("gs")
    running = descendants()
    yield running
    assert descendants() <= running


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("kill -SEGV $$", "crashed"),
        ("exit 0", "ended without drawing the page"),
        ("echo out of ideas >&2; exit 3", "out of ideas"),
        ("echo hello", "not a page"),
        ("printf 'P5\\n2 2 255\\nabcd'", "another size"),
        ("printf 'P5\\n833 833 255\\nabcd'", "ended without drawing the page"),
        ("sleep 99 & wait", "drew nothing for 1 s "),
    ],
)
def test_a_renderer_that_goes_wrong_fails_the_job(script, cause, tmp_path, monkeypatch):
    stand_in = saved(tmp_path, f"#!/bin/sh\nulimit -c 0\n{script}\n", "gs")
    stand_in.chmod(0o755)
    monkeypatch.setattr(ghostscript, "program", lambda: str(stand_in))
    monkeypatch.setattr(ghostscript, "version", lambda: (10, 0))
    monkeypatch.setenv("RIP_RENDER_TIMEOUT", "1" if "sleep" in script else "60")
    assert cause in failure(saved(tmp_path, pdf("")), renderer="ghostscript")


@pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
def test_a_renderer_killed_in_mid_page_fails_the_job(renderer, tmp_path, before):
    pages = read_pages(saved(tmp_path, LARGE), Request(renderer=renderer))
    page = next(pages)
    for process in descendants() - before:
        process.kill()
    with pytest.raises(InputError, match=r"page 1: \w+ crashed"):
        whole(page, 512)
    pages.close()


@pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
def test_closing_the_pages_ends_the_renderer(renderer, tmp_path, before):
    pages = read_pages(saved(tmp_path, LARGE), Request(renderer=renderer, threads=2))
    next(pages)
    assert descendants() > before
    pages.close()
    assert descendants() == before


def test_cancelling_ends_the_wait_for_a_renderer(tmp_path):
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(Cancelled):
        read_all(saved(tmp_path, ENDLESS), cancel=cancel, **SMALL)


def test_a_busy_renderer_does_not_survive_our_being_killed(tmp_path):
    script = (
        "import sys; from rip.pages import read_pages, Request\n"
        "for page in read_pages(sys.argv[1], Request(dpi=(9, 9))): print(flush=True)"
    )
    command = [sys.executable, "-c", script, saved(tmp_path, ENDLESS)]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as job:
        job.stdout.readline()
        children = psutil.Process(job.pid).children(recursive=True)
        assert "gs" in [child.name() for child in children]
        job.kill()
    for _ in range(300):
        if not (children := [child for child in children if is_alive(child)]):
            break
        time.sleep(0.1)
    assert not children and [path.name for path in tmp_path.iterdir()] == ["input"]
