import inspect
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import pyvips

import rip
from tests.printing import noise, page_of, screened
from tests.support import FIXTURES, ROOT

PINNED = FIXTURES / "api.txt"


def spelled(name, thing):
    """A signature without its annotations, which may be reworded."""
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(thing).parameters.values()
    ]
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))


def public_surface():
    for name in rip.__all__:
        thing = getattr(rip, name)
        if inspect.isfunction(thing) or name in ("Job", "Monitor", "Ticket", "Sheet", "Codes"):
            yield spelled(name, thing)
        elif name in ("Device", "Halftoner", "Output", "Transport"):
            for member, value in vars(thing).items():
                if not member.startswith("_"):
                    yield spelled(f"{name}.{member}", getattr(value, "fget", value))
        else:
            yield name


def test_the_public_names_and_signatures_are_pinned():
    assert list(public_surface()) == PINNED.read_text().splitlines()


def test_the_manual_names_every_public_name():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text()))
    assert set(rip.__all__) <= words


def test_importing_the_package_loads_nothing_more():
    code = "import rip, sys; assert 'numpy' not in sys.modules and not hasattr(rip, 'nothing')"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("screen", ["blue-noise", "error-diffusion", "supercell"])
@pytest.mark.parametrize("channels", [(), (4,)])
def test_halftone_gives_the_dots_of_a_raw_print(screen, channels):
    samples = noise(70, 90, *channels)
    profile = "led-4bit" if screen == "supercell" else "indigo"
    codes = screened([page_of(samples)], profile, raw=True, screen=screen, mono=not channels)[0][1]
    assert np.array_equal(rip.halftone(samples, screen), np.moveaxis(codes, 0, 2).squeeze())


def test_halftone_takes_floats_views_and_pyvips_images_and_changes_none():
    samples = noise(40, 50, 3)
    shipped = rip.load_profile("laserjet-color")
    profile = replace(shipped, screen=replace(shipped.screen, edges="off"))  # It diffuses error.
    kept, expected = samples.copy(), rip.halftone(samples, profile=profile)
    for image in (pyvips.Image.new_from_array(samples), np.asfortranarray(samples)):
        assert np.array_equal(rip.halftone(image, profile=profile), expected)
    assert (rip.halftone(samples / 255, profile=profile) != expected).mean() < 0.01
    assert np.array_equal(samples, kept) and expected.shape == (40, 50, 4)


@pytest.mark.parametrize(
    "image", [np.zeros((4, 4, 2), np.uint8), np.zeros((4, 4), int), np.full((4, 4), 2.0)]
)
def test_halftone_refuses_what_is_no_image(image):
    with pytest.raises(rip.UsageError):
        rip.halftone(image)
