"""Checks an IPP request, and reads from it the options of a job."""

from collections.abc import Mapping, Sequence
from typing import Any

from rip.codecs.cups_raster.names import pwg_name
from rip.codecs.ipp import Group, Message, Status, Tag, Values, member
from rip.core.errors import UsageError
from rip.core.job import PageRanges
from rip.core.media import medium_of_size
from rip.cups.options import Offer
from rip.cups.server.attributes import COMPRESSIONS, FORMATS, MAX_COPIES

# A job that would come out on the wrong paper or the wrong sides is refused, and not altered.
_ESSENTIAL = {"copies", "media", "media-col", "page-ranges", "sides"}


class Refusal(Exception):
    """A request that fails, and the attributes that are at fault."""

    def __init__(self, status: Status, message: str, unsupported: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.status, self.unsupported = status, unsupported


def check_request(request: Message) -> None:
    """What RFC 8011, section 4.1, requires of every operation."""
    if request.version[0] not in (1, 2):
        raise Refusal(Status.VERSION_NOT_SUPPORTED, "the IPP version must be 1.1 or 2.0")
    names = list(request.group(Group.OPERATION))
    if request.request_id <= 0:
        raise Refusal(Status.BAD_REQUEST, "the request-id must be positive")
    if names[:2] != ["attributes-charset", "attributes-natural-language"]:
        raise Refusal(Status.BAD_REQUEST, "a request starts with its charset and its language")
    if str(request.first("attributes-charset")).lower() not in ("utf-8", "us-ascii"):
        raise Refusal(Status.CHARSET_NOT_SUPPORTED, "the charset must be utf-8")
    if "printer-uri" not in names and "job-uri" not in names:
        raise Refusal(Status.BAD_REQUEST, "the request has no printer-uri")


def check_document(request: Message) -> None:
    for name, supported, status in (
        ("document-format", FORMATS, Status.FORMAT_NOT_SUPPORTED),
        ("compression", COMPRESSIONS, Status.COMPRESSION_NOT_SUPPORTED),
    ):
        if str(request.first(name) or supported[0]).lower() not in supported:
            raise Refusal(status, f"{name} must be one of {', '.join(supported)}", [name])


def job_options(
    request: Message, offer: Offer, choices: Mapping[str, tuple[Tag, list[Any]]]
) -> tuple[dict[str, str], list[str]]:
    """The job's attributes as a filter's options, and the names of those that are ignored."""
    given = request.group(Group.JOB)
    options = {"multiple-document-handling": choices["multiple-document-handling"][1][0]}
    ignored = ["overrides"] if "overrides" in given else []
    for name in choices.keys() & given.keys():
        if given[name] and all(value in choices[name][1] for value in given[name]):
            options[name] = str(given[name][0])
        elif given[name]:
            ignored.append(name)
    for name, read in (("copies", _copies), ("page-ranges", _page_ranges)):
        if given.get(name):
            if text := read(given[name]):
                options[name] = text
            else:
                ignored.append(name)
    media, refused = _media(given), list[str]()
    for keyword in ("PageSize", "InputSlot"):
        offer.asked(keyword, media, refused.append)
    if refused:
        ignored.append("media-col" if "media-col" in given else "media")
    if _ESSENTIAL & set(ignored) or (ignored and request.first("ipp-attribute-fidelity", bool)):
        message = f"the printer does not support the job's {', '.join(sorted(ignored))}"
        raise Refusal(Status.ATTRIBUTES_NOT_SUPPORTED, message, sorted(ignored))
    return options | media, sorted(ignored)


def _copies(values: list[Any]) -> str | None:
    return str(values[0]) if type(values[0]) is int and 1 <= values[0] <= MAX_COPIES else None


def _page_ranges(values: list[Any]) -> str | None:
    if not all(isinstance(span, range) and span and span[0] > 0 for span in values):
        return None
    text = ",".join(f"{span[0]}-{min(span[-1], 10**9 - 1)}" for span in values)
    try:
        PageRanges.parse(text)
    except UsageError:
        return None
    return text


def _media(given: Values) -> dict[str, str]:
    collection = member(given, "media-col")
    found = {
        "media": member(collection, "media-size-name") or member(given, "media"),
        "media-source": member(collection, "media-source") or member(given, "media-source"),
    }
    sides = [member(collection, "media-size", f"{axis}-dimension") for axis in "xy"]
    if all(isinstance(side, int) and side > 0 for side in sides):
        found["media"] = pwg_name(medium_of_size((sides[0] / 100, sides[1] / 100)))
    return {name: value for name, value in found.items() if isinstance(value, str)}
