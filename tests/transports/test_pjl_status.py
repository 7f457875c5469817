import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.transports.pjl_status import PjlStatus
from tests.transports.lines import PAPER_OUT, READY, echo_of, job_news

PAGE = b"@PJL USTATUS PAGE\r\n%d\r\n\f"


@pytest.fixture
def heard():
    return []


@pytest.fixture
def status(heard):
    return PjlStatus(heard.append)


@pytest.mark.parametrize(
    ("code", "reason", "stops"),
    [
        (41202, "media-empty", True),
        (42104, "media-jam", True),
        (40021, "cover-open", True),
        (50003, "other", True),
        (10006, "toner-low", False),
    ],
)
def test_a_code_becomes_an_ipp_reason(status, heard, code, reason, stops):
    status.feed(b'@PJL INFO STATUS\r\nCODE = %d\r\nDISPLAY="Papier\x1b[2J"\r\n\f' % code)
    assert [news.reason for news in heard] == [reason] and bool(status.fault) == stops
    assert "Papier" in heard[0].text and "\x1b" not in heard[0].text


@pytest.mark.parametrize("reply", [b"40000\r\nONLINE=FALSE", b"35078", b"40600\r\nONLINE=TRUE"])
def test_a_printer_that_sleeps_or_stays_online_needs_no_operator(status, reply):
    status.feed(PAPER_OUT + b"@PJL USTATUS DEVICE\r\nCODE=%s\r\n\f" % reply)
    assert status.fault is None


def test_only_changes_are_reported_however_the_bytes_arrive(status, heard):
    remark = b"@PJL USTATUS DEVICE\r\nCODE=20002\r\n\f"
    for byte in READY + PAPER_OUT + remark + PAPER_OUT + READY:
        status.feed(bytes([byte]))
    assert [news.reason for news in heard] == ["media-empty", None]


def test_news_of_an_earlier_job_is_not_taken_for_ours(status, heard):
    status.feed(job_news(b"START") + PAGE % 7 + job_news(b"END") + echo_of(status.request))
    status.feed(job_news(b"START") + job_news(b"END").replace(b'"t"', b'"other"') + PAGE % 1)
    status.finish()
    assert not status.ended and [news.text for news in heard] == ["page 1 printed"]
    status.feed(job_news(b"END\r\nPAGES=2"))
    assert status.ended and not status.cancelled and status.pages == 2


def test_a_printer_that_cannot_echo_is_believed_in_the_end(status):
    status.feed(PAGE % 3)
    status.finish()
    assert status.pages == 3


def test_a_printed_page_does_not_clear_a_warning(status, heard):
    status.feed(echo_of(status.request) + b"@PJL USTATUS DEVICE\r\nCODE=10006\r\n\f" + PAGE % 1)
    assert [news.reason for news in heard] == ["toner-low", "toner-low"]


WORDS = b"@PJL |USTATUS |JOB|PAGE|DEVICE|\r\n|\f|CODE=|41000|END|START|PAGES=|\xb2|NAME=".split(
    b"|"
)


@given(st.lists(st.sampled_from(WORDS) | st.binary(), max_size=60))
def test_no_reply_can_do_harm(pieces):
    heard = []
    status = PjlStatus(heard.append)
    for piece in (echo_of(status.request), *pieces, b"\f", READY, PAPER_OUT):
        status.feed(piece)
    assert heard[-1].reason == "media-empty" and all(news.text.isprintable() for news in heard)
