"""Finds the spot colours among a TIFF page's channels."""

import re

from rip.core.inks import process_ink
from rip.pages.photoshop import Channel, decoded_name, extra_channels
from rip.pages.tiff.directory import Directory, TiffTag

_SELECTION = re.compile(r"(?i)alpha ?\d*|transparency|quick mask|")


def ink_names(tags: Directory) -> list[str]:
    raw = tags.data(TiffTag.INK_NAMES).rstrip(b"\0")
    return [decoded_name(name).strip() for name in raw.split(b"\0")] if raw else []


def named_channels(tags: Directory, samples: int) -> dict[int, tuple[Channel, bool]]:
    """By sample: the channel, and whether its highest value is paper.

    In TIFF's own InkNames, 0 is paper. Photoshop names its extra channels, which come last, in a
    resource, and stores a spot channel as it shows it: black is ink.
    """
    extra = extra_channels(tags.data(TiffTag.PHOTOSHOP))[:samples]
    by_photoshop = {n: (each, True) for n, each in enumerate(extra, samples - len(extra))}
    inks = {n: (Channel(name, True), False) for n, name in enumerate(ink_names(tags)) if name}
    return by_photoshop | inks


def is_spot(channel: Channel) -> bool:
    if channel.is_spot is None:
        return not (_SELECTION.fullmatch(channel.name.strip()) or process_ink(channel.name))
    return channel.is_spot
