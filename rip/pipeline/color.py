"""Joins a profile's colour table and a job's options into the job's separator."""

from pathlib import Path

from rip.color.separator import Separator
from rip.color.settings import ColorSettings
from rip.core.errors import InputError, Notify, ProfileError
from rip.core.files import read_small
from rip.core.job import Job
from rip.core.raster import Space
from rip.pages.request import PageColor
from rip.pipeline.screens import Screening
from rip.profile import Profile


def separator_for(profile: Profile, job: Job, screening: Screening, notify: Notify) -> Separator:
    mono = len(screening.setup.inks) == 1
    if job.raw:
        return Separator(ColorSettings(mono=mono, raw=True, grey="ink"), notify)
    color = profile.color
    calibration = profile.curves.get(screening.screens[screening.setup.inks[0]].name)
    icc = (calibration and calibration.icc) or color.icc
    if icc and not profile.locate(icc).is_file():
        raise ProfileError(f"{profile.path}: its ICC profile, {icc}, is missing")
    if mono and job.device_link:
        notify(f"{job.device_link}: a job in black alone does not use a device link")
    compensate = job.black_point_compensation
    settings = ColorSettings(
        mono=mono,
        device_profile=profile.locate(icc) if icc and not mono else None,
        input_profile=read_small(job.input_profile, InputError) if job.input_profile else None,
        input_profile_name=str(job.input_profile),
        device_link=None if mono else _device_link(profile, job),
        simulate_output_intent=(job.output_intent or color.output_intent) == "simulate",
        intent=job.intent or color.intent,
        black_point_compensation=color.black_point_compensation
        if compensate is None
        else compensate,
        ink_limit=color.ink_limit_percent / 100,
        coverages=tuple(curve.table(256) for curve in screening.setup.curves),
        neutrals_on_black=color.neutrals == "black",
        grey=color.grey,
    )
    return Separator(settings, notify)


def _device_link(profile: Profile, job: Job) -> Path | None:
    if job.device_link:
        return Path(job.device_link)
    return profile.locate(profile.color.device_link) if profile.color.device_link else None


def page_color(separator: Separator) -> PageColor:
    """What a renderer needs to separate a page as we would."""
    settings = separator.settings
    cmyk_profile = separator.input_profile(Space.CMYK) if settings.device_profile else None
    if link := settings.device_link:
        cmyk_profile = read_small(link, InputError)
    return PageColor(
        mono=settings.mono,
        output_profile=separator.as_output_profile,
        cmyk_table=separator.cmyk_table,
        same_inks=separator.same_inks,
        rgb_profile=separator.input_profile(Space.RGB),
        cmyk_profile=cmyk_profile,
        has_device_link=bool(link),
        has_engine_profile=bool(settings.device_profile),
        simulate_output_intent=settings.simulate_output_intent,
        intent=settings.intent,
        black_point_compensation=settings.black_point_compensation,
        grey=settings.grey,
    )
