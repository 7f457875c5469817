"""Errors and notices meant for users: one line with the file, the cause and what to do."""

from collections.abc import Callable, Iterable

Notify = Callable[[str], None]
"""Takes a one-line notice about something that does not stop the work."""


class RipError(Exception):
    """The work failed for a reason that its user can mend."""


class UsageError(RipError):
    """The call itself is wrong."""


class InputError(RipError):
    """A page, measurement file or device stream cannot be read."""


class ProfileError(RipError):
    """A profile is missing or wrong, or its engine cannot do what the job asks."""


class ScreenError(RipError):
    """A screen is missing or damaged, cannot be designed, or does not suit the engine."""


class OutputError(RipError):
    """A destination refused the job or stopped taking it."""


class Cancelled(RipError):
    """The job was cancelled."""


def ignore(_notice: str) -> None:
    """A `Notify` that says nothing."""


def suggest(word: str, known: Iterable[str]) -> str:
    """What to say after an unknown name: the nearest known one, or all of them."""
    from difflib import get_close_matches

    names = sorted(known)
    by_lower = {name.lower(): name for name in names}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean '{by_lower[close[0]]}'?"
    return f"choose from {', '.join(names)}"


def reason(error: OSError) -> str:
    """The system's words for an error, fit to follow a file's name."""
    words = error.strerror or str(error)
    return words[:1].lower() + words[1:]


def one_line(text: str) -> str:
    """Text made safe for a terminal or a log: control characters are spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def explain(error: BaseException) -> str | None:
    """The line for a failure that users can mend; None for a fault of our own."""
    match error:
        case RipError():
            return str(error)
        case MemoryError():
            return "out of memory"
        case OSError():
            return f"{error.filename}: {reason(error)}" if error.filename else reason(error)
    return None
