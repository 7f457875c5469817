"""Lets a command hear that kernels must be compiled, without importing them or numpy.

A command that listens also lets rip start helper processes to compile on the other cores.
"""

from rip.core.errors import Notify

_listeners: list[Notify] = []
_told: set[Notify] = set()


def on_compiling(notify: Notify) -> None:
    _listeners.append(notify)


def announce_compiling() -> bool:
    """Tell each listener, once. True if there is any."""
    for notify in set(_listeners) - _told:
        _told.add(notify)
        notify("compiling machine code for this kind of job, which takes some seconds, once")
    return bool(_listeners)
