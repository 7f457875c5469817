import json
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import tifffile

from tests.printing import decoded, noise
from tests.support import error_line, run_rip, sample

RIP = [sys.executable, "-m", "rip"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("page.tif", noise(64, 64, 4), photometric="separated", resolution=(100, 100))
    return tmp_path


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_decode_writes_the_files_of_format_tiff(folder):
    run_rip("print", "page.tif", "-p", "laserjet-color", "-o", "job.pcl", "--copies", 2)
    run_rip(
        "print", "page.tif", "-p", "laserjet-color", "-o", "a", "--copies", 2, "--format", "tiff"
    )
    assert json.loads(run_rip("decode", "job.pcl", "-o", "b", "--json").stdout)["pages"] == 2
    assert names(folder / "a") == names(folder / "b") and len(names(folder / "a")) == 8
    for name in names(folder / "a"):
        assert (folder / "a" / name).read_bytes() == (folder / "b" / name).read_bytes()


def test_a_job_runs_from_standard_input_to_standard_output(folder):
    run_rip("print", "page.tif", "-p", "laserjet", "-o", "job.pcl", "--title", "t")
    piped = run_rip(
        "print",
        "-",
        "-p",
        "laserjet",
        "-o",
        "-",
        "--title",
        "t",
        stdin=(folder / "page.tif").read_bytes(),
    )
    assert piped.stdout == (folder / "job.pcl").read_bytes() and piped.stderr == ""


def test_the_sample_document_prints_its_chosen_pages(folder):
    run_rip(
        "print",
        sample("pages/document-a4.pdf"),
        "-p",
        "laserjet",
        "-o",
        "job.pcl",
        "--pages",
        "2-3",
    )
    sides = decoded("job.pcl")
    assert [sheet.media for sheet, _ in sides] == ["a4", "a4"]
    assert all(0.02 < codes.mean() < 0.3 for _, codes in sides)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["missing.tif"], 1, "missing.tif: no such file"),
        (["page.tif", "cut.tif"], 1, "cut.tif"),
        (["page.tif", "--pages", "5"], 1, "page.tif: there is no page among 5"),
        (["page.tif", "-p", "lazerjet"], 1, "did you mean 'laserjet'"),
        (["page.tif", "--screen", "supercell"], 1, "supercell"),
        (["page.tif", "--screen", "blue-nose"], 1, "did you mean 'blue-noise'"),
        (["page.tif", "--proof", "none/proof.png"], 1, "none/proof.png"),
        (["page.tif", "--format", "tif"], 2, "did you mean 'tiff'"),
        (["page.tif", "--scale", "huge"], 2, "scale 'huge'"),
        (["page.tif", "--duplex", "both"], 2, "--duplex"),
        (["page.tif", "-o", "page.tif"], 2, "is an input of this job"),
        (["page.tif", "-o", "same", "--proof", "./same"], 2, "a file of its own"),
    ],
)
def test_a_failed_job_says_why_in_one_line_and_leaves_the_old_file(
    folder, arguments, status, cause
):
    (folder / "cut.tif").write_bytes((folder / "page.tif").read_bytes()[:9000])
    (folder / "job.pcl").write_text("earlier")
    assert cause in error_line(
        "print", "-p", "laserjet", "-o", "job.pcl", *arguments, status=status
    )
    assert names(folder) == ["cut.tif", "job.pcl", "page.tif"]
    assert (folder / "job.pcl").read_text() == "earlier"


def test_debug_shows_the_traceback(folder):
    assert (
        "Traceback"
        in run_rip("print", "x", "-p", "laserjet", "-o", "y", "--debug", status=1).stderr
    )


@pytest.mark.parametrize("profile", ["laserjet", "indigo"])
def test_a_disk_that_fills_up_leaves_nothing(folder, profile):
    done = subprocess.run(
        [*RIP, "print", "page.tif", "-p", profile, "-o", "out", "--scale", "fit"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and names(folder) == ["page.tif"]
    assert done.stderr == "rip: error: out: cannot write: file too large (at page 1)\n"


def long_job(destination, profile="laserjet", **options):
    arguments = "page.tif", "-p", profile, "-o", destination, "--format", "tiff", "--copies", "9999"
    return subprocess.Popen([*RIP, "print", *arguments], stderr=subprocess.PIPE, **options)


def test_a_job_prints_with_standard_error_closed(folder):
    command = [*RIP, "print", "page.tif", "-p", "laserjet", "--scale", "2000%", "-o"]
    assert b"notice" in subprocess.run([*command, "heard.pcl"], capture_output=True).stderr
    subprocess.run(["sh", "-c", '"$@" 2>&-', "sh", *command, "job.pcl"], check=True)
    assert (folder / "job.pcl").read_bytes().startswith(b"\x1b%-12345X")


def test_a_closed_pipe_is_an_error(folder):
    command = [*RIP, "print", "page.tif", "-p", "laserjet", "-o", "-", "--scale", "fit"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        job.stdout.read(10)
        job.stdout.close()
        assert b"standard output: cannot write: broken pipe" in job.stderr.read()
        assert job.wait() == 1


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_job_stopped_by_a_signal_leaves_the_earlier_plates_as_they_were(folder, sign):
    run_rip("print", "page.tif", "-p", "indigo", "-o", "plates")
    before = {path: path.read_bytes() for path in (folder / "plates").iterdir()}
    with long_job("plates") as job:
        while not list(folder.glob("plates/.*/page-0002*")):
            assert job.poll() is None
            time.sleep(0.005)
        job.send_signal(sign)
        message = job.communicate()[1]
    finished = [*folder.glob("plates/**/*.tif"), *folder.glob("plates/**/*.json")]
    assert {path: path.read_bytes() for path in finished} == before
    if sign != signal.SIGKILL:
        assert (job.returncode, message) == (1, b"rip: error: the job was cancelled\n")
        assert len(names(folder / "plates")) == len(before)


def test_ctrl_c_ends_a_job_whose_input_has_stalled(folder):
    raster = run_rip("print", "page.tif", "-p", "ipp-mono", "-o", "-", "--scale", "fit").stdout
    command = [*RIP, "print", "-", "-p", "laserjet", "-o", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as job, ThreadPoolExecutor() as pool:
        pool.submit(job.stdin.write, raster[: len(raster) // 2])
        stream = job.stdout.read(1000)
        job.send_signal(signal.SIGINT)
        (folder / "job.pcl").write_bytes(stream + job.stdout.read())
        assert (job.stderr.read(), job.wait()) == (b"rip: error: the job was cancelled\n", 1)
    assert len(decoded("job.pcl")) == 1


def test_plates_do_not_replace_the_plate_that_is_being_printed(folder):
    plate = (folder / "page.tif").rename("page-0001-C.tif")
    assert "is an input" in error_line("print", plate, "-p", "indigo", "-o", ".", status=2)


def test_a_job_to_dev_stdout_is_added_to_what_the_shell_has_open(folder):
    (folder / "spool").write_bytes(b"first job")
    with (folder / "spool").open("ab") as spool:
        arguments = "print", "page.tif", "-p", "laserjet", "-o", "/dev/stdout"
        subprocess.run([*RIP, *arguments], stdout=spool, check=True)
    assert (folder / "spool").read_bytes().startswith(b"first job\x1b%-12345X")
