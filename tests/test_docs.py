"""Every `sh` and `python` block of the manual runs, in order, in a folder of three small files."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from rip.cli.man import contexts
from rip.cli.root import root
from tests.printing import noise
from tests.support import ROOT, peer

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PEERS = {
    "gs ": "gs",
    "examples/press": "gs",
    "calibrate icc": "colprof",
    "cupstestppd": "cupstestppd",
    "cc ": "cc",
}


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M))


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in ("sh", "python") if blocks(page, language)],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_examples_run(tmp_path, page, language):
    script = blocks(page, language)
    for words, program in PEERS.items():
        if re.search(rf"\b{words}", script):
            peer(program)
    Image.frombytes("CMYK", (90, 60), noise(60, 90, 4).tobytes()).save(
        tmp_path / "page.tif", dpi=(150, 150)
    )
    photo = Image.fromarray(noise(6, 9, 3)).resize((600, 400))
    photo.save(tmp_path / "photo.jpg", dpi=(300, 300))
    photo.save(tmp_path / "document.pdf", resolution=300)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script]
        if language == "sh"
        else [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "RIP_CONFIG_DIR": str(tmp_path / "config")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def commands():
    return [(tuple(each.command_path.split()), each.command) for each in contexts(root)]


def test_every_command_has_help_with_an_example():
    found = dict(commands())
    assert len(found) > 25
    for path, command in found.items():
        assert command.help and f"{' '.join(path)}" in (command.epilog or ""), path


def test_examples_that_cannot_run_here_use_commands_and_options_that_exist():
    known = dict(commands())
    texts = [blocks(page, "console") for page in PAGES] + [c.epilog for c in known.values()]
    calls = re.findall(r"\brip ([a-z].*)", "\n".join(texts).replace("\\\n", " "))
    assert len(calls) > 40
    for call in calls:
        words = ["rip", *re.split(r" [#|>&]", call)[0].split()]
        command = known[max((path for path in known if list(path) == words[: len(path)]), key=len)]
        options = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        used = {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)}
        assert used <= options | {"--help"}, call


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_shell_completes_commands_and_profiles():
    def completions(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1)}
        env = {**os.environ, "_RIP_COMPLETE": "bash_complete", **words}
        return subprocess.check_output([sys.executable, "-m", "rip"], env=env, text=True).split()

    assert completions("rip cal") == ["plain,calibrate"]
    assert completions("rip print x -p led") == ["plain,led-4bit"]
