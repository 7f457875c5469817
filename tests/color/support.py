"""Separates lists of colours as a job would."""

from dataclasses import replace

import numpy as np
import pyvips

from rip.color import cms
from rip.core.job import Job, Monitor
from rip.pipeline.sides import Rasteriser
from rip.profile import load_profile
from tests.printing import page_of

COLOUR_PROFILES = ["laserjet-color", "indigo", "led-4bit"]


def built_in(name):
    """One of the ICC profiles that come with libvips."""
    return bytes(pyvips.Image.profile_load(name))


def separator_of(profile, notices=None, **options):
    monitor = Monitor(notice=(notices if notices is not None else []).append)
    return Rasteriser(load_profile(profile), Job(**options), monitor).separator


def inks(colours, profile="indigo", notices=None, icc=None, space=None, **options):
    """C, M, Y and K for each of a list of colours."""
    page = page_of(np.asarray(colours)[None], icc=icc)
    page = replace(page, space=space or page.space)
    amounts = separator_of(profile, notices, **options).for_page(page)(page.read(0, 1))[0]
    return np.pad(amounts, ((0, 0), (4 - amounts.shape[1], 0))).astype(int)


def printed_lab(amounts, profile):
    """What the job's ICC profile says of 8-bit amounts, relative to the paper."""
    return cms.to_lab(amounts / 255, separator_of(profile).settings.device_profile.read_bytes())
