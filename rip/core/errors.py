"""Errors and notices meant for users: one line with the file, the cause and what to do."""

from collections.abc import Callable, Iterable

Notify = Callable[[str], None]
"""Takes a one-line notice about something that does not stop the work."""


class RipError(Exception):
    """The base of all errors that the user can correct. Its message is one line."""


class UsageError(RipError):
    """An argument or option is invalid. The command exits with status 2."""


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
    """A `Notify` that discards the notice."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The hint to follow an unknown name: the closest known name, or a list of all of them."""
    from difflib import get_close_matches

    names = sorted(known)
    by_lower = {name.lower(): name for name in names}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean '{by_lower[close[0]]}'?"
    return f"choose from {', '.join(names)}"


def reason(error: OSError) -> str:
    """The operating system's message for an error, in lower case to follow a file's name."""
    words = error.strerror or str(error)
    return words[:1].lower() + words[1:]


def one_line(text: str) -> str:
    """Escape control characters, so that text is safe on a terminal or in a log."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def explain(error: BaseException) -> str | None:
    """The message for an error that the user can correct, or None for an internal error."""
    match error:
        case RipError():
            return str(error)
        case MemoryError():
            return "out of memory"
        case OSError():
            return f"{error.filename}: {reason(error)}" if error.filename else reason(error)
    return None
