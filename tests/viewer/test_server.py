"""The viewer over HTTP: which jobs it finds, what it refuses, and the command."""

import http.client
import io
import json
import os
import re
import socket
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from PIL import Image

from rip.viewer import library
from tests.emulator.test_printer import print_to, printer_on
from tests.printing import decoded, noise, page_of, printed
from tests.support import error_line
from tests.transports.lines import until
from tests.viewer.jobs import serving, write_plates

DOTS = noise(1, 40, 50) & 1


def get(address, path, headers=None, method="GET", **query):
    with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)) as connection:
        connection.request(method, f"{path}?{urlencode(query)}", headers=headers or {})
        response = connection.getresponse()
        response.content = response.read()
        return response


def jobs(address):
    return {job["name"]: job["id"] for job in json.loads(get(address, "/api/jobs").content)}


def settled(address, job, page=1):
    def status():
        return json.loads(get(address, "/api/page", job=job, page=page).content)

    until(lambda: (now := status())["finished"] and now["counted"])
    return status()


def plate(address, job, page=1, ink=0):
    tile = get(address, "/api/tile", job=job, page=page, ppi=600, x=0, y=0, plate=ink)
    return np.asarray(Image.open(io.BytesIO(tile.content)))[..., 0] < 128


@pytest.mark.parametrize("format", ["pcl", "pwg", "tiff"])
def test_the_pages_of_a_job_can_be_seen_in_any_order(tmp_path, monkeypatch, format):
    monkeypatch.setattr(library, "_KEPT_PAGES", 1)
    pages = [page_of(noise(200, 220, seed=seed)) for seed in range(3)]
    job = printed(pages, "laserjet", tmp_path / "job", format=format, raw=True)
    sides = [codes[0, :256, :256] for _, codes in decoded(job)]
    with serving(job) as address:
        job_id = jobs(address)["job"]
        for page in (2, 3, 1, 3):
            assert np.array_equal(plate(address, job_id, page), sides[page - 1])
        assert settled(address, job_id)["pages"] == 3
        assert settled(address, job_id, 4)["error"].endswith("has no page 4; its last is 3")


def test_a_folder_lists_its_jobs_newest_first_and_nothing_else(tmp_path):
    write_plates(tmp_path / "press" / "first", DOTS)
    os.utime(tmp_path / "press" / "first", (0, 0))
    write_plates(tmp_path / ".rip-0123456789ab.part", DOTS)
    for name in ("proof.png", "notes.TXT", "copy.pcl.part", ".hidden.pcl"):
        (tmp_path / name).write_bytes(b"x")
    os.mkfifo(tmp_path / "pipe")
    with serving(tmp_path) as address:
        assert [*jobs(address)] == ["press/first"]
        (tmp_path / os.fsdecode(b"caf\xe9.pcl")).write_bytes(b"not a stream")
        assert [*jobs(address)] == ["caf\udce9.pcl", "press/first"]
        assert "not a PCL" in settled(address, jobs(address)["caf\udce9.pcl"])["error"]


def test_the_virtual_printers_jobs_appear_with_their_dots(tmp_path):
    print_to(tmp_path / "sent.pcl", "laserjet")
    with printer_on("127.0.0.1:0", tmp_path / "jobs") as printer, serving(tmp_path / "jobs") as url:
        assert not jobs(url)
        print_to(printer.address, "laserjet")
        until(lambda: printer.reports)
        job = jobs(url)["job-0001/job.prn"]
        assert np.array_equal(
            plate(url, job, 2), decoded(tmp_path / "sent.pcl")[1][1][0, :256, :256]
        )
        assert settled(url, job)["facts"]["title"] == "two pages"


def test_a_job_that_is_replaced_is_read_again_and_one_that_is_removed_says_so(tmp_path):
    with serving(write_plates(tmp_path / "job", DOTS).parent) as address:
        job = jobs(address)["job"]
        before = settled(address, job)
        write_plates(tmp_path / "job", 1 - DOTS, DOTS)
        after = settled(address, job)
        assert before["version"] != after["version"] and after["pages"] == 2
        assert np.array_equal(plate(address, job), 1 - DOTS[0])
        (tmp_path / "job").rename(tmp_path / ".gone")
        assert get(address, "/api/page", job=job, page=1).status == 404


def test_damage_on_a_later_page_is_reported_and_the_first_still_shows(tmp_path):
    job = printed([page_of(noise(99, 99))] * 2, "laserjet", tmp_path / "job.pcl", raw=True)
    job.write_bytes(job.read_bytes()[:-500])
    with serving(job) as address:
        status = settled(address, jobs(address)["job.pcl"])
        assert status["sheet"] and re.search(r"job\.pcl: page 2, byte \d+", status["error"])


def test_a_page_that_breaks_off_is_shown_as_far_as_it_goes(tmp_path):
    black = page_of(np.zeros((1200, 400)))
    job = printed([black], "laserjet-pwm", tmp_path / "job", raw=True)
    job.write_bytes(job.read_bytes()[: job.stat().st_size * 2 // 3])
    with serving(job) as address:
        job_id = jobs(address)["job"]
        assert "page 1, byte" in settled(address, job_id)["error"]
        tile = get(address, "/api/tile", job=job_id, page=1, ppi=30, x=0, y=0, plate=0)
    column = np.asarray(Image.open(io.BytesIO(tile.content)))[:, 10, 0]
    assert column[5:20].max() < 100 and column[45:].min() == 255


def test_links_that_lead_out_of_the_folder_are_not_followed(tmp_path):
    private = write_plates(tmp_path / "private", DOTS)
    (tmp_path / "hot" / "plates").mkdir(parents=True)
    (tmp_path / "hot" / "folder").symlink_to(private)
    (tmp_path / "hot" / "plates" / "page-0001-K.tif").symlink_to(private / "page-0001-K.tif")
    with serving(tmp_path / "hot") as address:
        assert [*jobs(address)] == ["plates"]
        status = settled(address, jobs(address)["plates"])
        assert status["sheet"] is None and "leads out of" in status["error"]
        for name in ("../private", private):
            assert get(address, "/api/page", job=name, page=1).status == 404


def test_it_answers_only_reads_from_its_own_page_on_loopback(tmp_path):
    with serving(write_plates(tmp_path / "job", DOTS)) as address:
        page = get(address, "/", {"Host": "localhost:8000", "Sec-Fetch-Site": "cross-site"})
        assert (
            page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
        )
        for host in ("example.test", "127.0.0.1.example.test"):
            assert get(address, "/api/jobs", {"Host": host}).status == 400
        assert get(address, "/api/jobs", {"Sec-Fetch-Site": "same-site"}).status == 403
        assert get(address, "/api/jobs", method="POST").status == 405
        assert get(address, "/static/../app.py").status == 404


def test_a_wrong_request_is_refused_with_its_cause(tmp_path):
    wrong = "ppi=nan ppi=0 ppi=x x=1 y=-1 page=0 plate=1 off=K dx=99 limit=inf paper=plaid"
    with serving(write_plates(tmp_path / "job", DOTS)) as address:
        good = {"job": jobs(address)["job"], "page": 1, "ppi": 600, "x": 0, "y": 0}
        for key, value in (each.split("=") for each in wrong.split()):
            response = get(address, "/api/tile", **{**good, key: value})
            assert response.status == 400 and json.loads(response.content)["error"], key
        assert get(address, "/api/probe", **{**good, "x": 50}).status == 400
        for ppi in (1, 1e6):
            for look in ({}, {"model": 1, "limit": 0}):
                assert get(address, "/api/tile", **{**good, "ppi": ppi, **look}).status == 200


def test_the_command_says_where_it_listens_opens_a_browser_and_ends_quietly(tmp_path):
    job = printed([page_of(noise(40, 50))], "laserjet", tmp_path / "job.pcl", raw=True)
    browser = tmp_path / "browser"
    browser.write_text(
        f'#!/bin/sh\necho "$1" > "{tmp_path}/part"; mv "{tmp_path}"/part "$0.opened"\n'
    )
    browser.chmod(0o755)
    (tmp_path / "temporary").mkdir()
    env = {**os.environ, "BROWSER": str(browser), "TMPDIR": str(tmp_path / "temporary")}
    command = [sys.executable, "-m", "rip", "view", "-", "--paper", "#804020"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with job.open("rb") as stdin, subprocess.Popen(command, stdin=stdin, env=env, **pipes) as view:
        try:
            line = re.fullmatch(
                r"listening on (http://127\.0\.0\.1:\d+/)\n", view.stdout.readline()
            )
            status = settled(line[1], jobs(line[1])["standard input"])
            until((tmp_path / "browser.opened").exists)
        finally:
            view.terminate()
        assert view.communicate(timeout=60) == ("", "") and view.returncode == 0
    assert (tmp_path / "browser.opened").read_text().strip() == line[1]
    assert status["sheet"]["paper"] == "#804020" and not any((tmp_path / "temporary").iterdir())


def test_a_missing_job_or_a_busy_port_is_one_line(tmp_path):
    assert error_line("view", tmp_path / "none").endswith("none: no such file or directory")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        line = error_line("view", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert line.endswith("cannot listen: address already in use")
