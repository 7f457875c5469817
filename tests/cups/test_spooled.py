import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rip.core.job import Job
from rip.cups.document import JobDocument
from rip.cups.options import Offer, parse_options
from rip.cups.ppd import ppd_text
from rip.cups.spooled import SpooledJob, job_for
from rip.cups.system import server_bin
from rip.cups.treatments import TREATMENTS, offered_treatments
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.profile.press import Trapping
from rip.profile.tables import Margins
from tests.cups.pages import numbered_pdf, write_profile
from tests.support import FIXTURES, peer


def job_of(options, filtered=False, ppd=None, profile="ipp-mono"):
    profile, warnings = load_profile(profile), []
    offer = Offer.parse(ppd or ppd_text(profile, []), "queue.ppd")
    spooled = SpooledJob(ppd="", destination="-", options=parse_options(options), filtered=filtered)
    return job_for(spooled, offer, profile, JobDocument("-", True), warnings.append), warnings


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("Edges=off Enlarge=Nearest", {"edges": "off", "enlarge": "nearest"}),
        ("rip-edges=off", {"edges": "off"}),
        ("Edges=on Enlarge=smooth", {}),  # The profile's own.
        ("fit-to-page print-scaling=auto-fit", {"scale": "fit"}),
        ("print-scaling=none mirror", {"scale": "100%", "mirror": True}),
        ("number-up=1 page-set=all outputorder=Normal nofit-to-page", {}),
    ],
)
def test_options_become_the_keywords_of_a_job(options, expected):
    assert job_of(options) == (Job(collate=False, tray="auto", mono=True, **expected), [])


def test_every_choice_on_offer_is_one_that_a_job_takes():
    profile = load_profile("indigo-7")
    ppd, offered = ppd_text(profile, [], for_queue=False), offered_treatments(profile)
    assert len(offered) == len(TREATMENTS)
    for treatment, default in offered:
        for choice in treatment.choices:
            job, warnings = job_of(f"{treatment.attribute}={choice}", ppd=ppd, profile=profile)
            expected = None if choice == default else treatment.value(choice)
            assert getattr(job, treatment.field) == expected and not warnings


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("laserjet", "Edges Enlarge"),
        ("laserjet-color", "Edges Enlarge OutputIntent Trap"),
        ("indigo-7", "Edges Enlarge OutputIntent Trap Spots Underbase"),
    ],
)
def test_a_queue_offers_only_what_works_on_its_engine(name, keywords):
    offer = Offer.parse(ppd_text(load_profile(name), []), "queue.ppd")
    assert [
        each.keyword for each in TREATMENTS if each.keyword in offer.choices
    ] == keywords.split()


def test_a_profiles_unusual_trap_width_is_the_default():
    profile = replace(load_profile("indigo"), trapping=Trapping(width="0.3 mm"))
    assert "*DefaultTrap: profile" in ppd_text(profile, [])
    assert [job_of(text, profile=profile)[0].trap for text in ("", "Trap=off")] == [None, "off"]


def test_what_only_the_pdf_filter_does_gets_a_warning_unless_it_has_run():
    options = "number-up=2 page-set=odd outputorder=reverse fit-to-page"
    assert [text.split()[0] for text in job_of(options)[1]] == options.split()[:3]
    assert job_of(options, filtered=True) == job_of("")


def test_a_queue_of_the_first_release_prints_as_its_profile_says():
    job, warnings = job_of("Edges=off", ppd=(FIXTURES / "queue-1.ppd").read_text())
    assert job.edges is None and job.enlarge is None and not warnings


@pytest.mark.parametrize(("height_pt", "options", "scale"), [(1584, "", 0.5), (396, "fitplot", 2)])
def test_cups_fits_a_page_whole_on_an_engine_without_margins(height_pt, options, scale, tmp_path):
    peer("cupsd")
    profile = load_profile(write_profile(tmp_path / "press.toml"))
    engine = replace(profile.engine, media=("letter",), margins_mm=Margins())
    profile, ppd, out = replace(profile, engine=engine), tmp_path / "ppd", tmp_path / "out.pdf"
    ppd.write_text(ppd_text(profile, []))
    page = numbered_pdf(tmp_path / "in.pdf", 1, height_pt)
    command = [server_bin() / "filter/pdftopdf", "1", "ada", "t", "1", options, page]
    out.write_bytes(subprocess.check_output(command, env={"PPD": ppd}, stderr=subprocess.DEVNULL))
    [dots] = (side.whole()[0] for side in screen_pages([out], profile))
    assert np.count_nonzero(dots.any(axis=0)) == pytest.approx(100 * scale, abs=2)
