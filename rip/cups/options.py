"""What a queue's PPD offers, and which of it a job's options choose."""

import re
from collections.abc import Mapping
from typing import Self
from urllib.parse import unquote

from rip.codecs.cups_raster.names import PPD_MEDIA, PWG_MEDIA, SIDES, ppd_name
from rip.core.errors import Notify, ProfileError, RipError
from rip.core.job import Duplex
from rip.core.media import Medium
from rip.core.raster import MM_PER_INCH, PT_PER_INCH
from rip.core.values import frozen
from rip.cups.treatments import TREATMENTS

PPD_VERSION = 1
OWN_SCREEN = "profile"
DUPLEX_CHOICES: dict[str, Duplex | None] = {
    "None": None,
    "DuplexNoTumble": "long",
    "DuplexTumble": "short",
}

_ENTRY = re.compile(r'^\*(\w+)(?:[ \t]+([^/:\s]+))?[^:\n]*:[ \t]*"?([^"\n]*)', re.MULTILINE)
_OPTION = re.compile(r"""([^\s=]+)(=(?:\\.|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\{.*?\}+|\S)*)?""")
_CUSTOM_SIZE = re.compile(
    r"custom(?:\.|_.*_)([0-9]{1,6}\.?[0-9]*)x([0-9]{1,6}\.?[0-9]*)(mm|cm|in|)"
)
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH, "": MM_PER_INCH / PT_PER_INCH}

# For each of the PPD's options, the IPP attributes that stand for it, and their words.
_IPP_NAMES = {
    "PageSize": ("pageregion", "media"),
    "InputSlot": ("media-source", "media"),
    "Duplex": ("sides",),
    "ColorModel": ("print-color-mode",),
    "Collate": ("multiple-document-handling",),
    **{treatment.keyword: (treatment.attribute,) for treatment in TREATMENTS},
}
_IPP_WORDS = {
    **{name: PPD_MEDIA[ours] for ours, name in PWG_MEDIA.items()},
    **{SIDES[duplex]: choice for choice, duplex in DUPLEX_CHOICES.items()},
    "monochrome": "Gray",
    "color": "RGB",
    "separate-documents-collated-copies": "True",
    "separate-documents-uncollated-copies": "False",
}


def tray_choice(tray: str) -> str:
    """The tray's keyword in a PPD."""
    return re.sub(r"[^A-Za-z0-9]", "", tray.title())[:40] or tray.encode().hex()[:40]


def parse_options(text: str) -> dict[str, str]:
    """CUPS's option string, with names in lower case. A bare `name` or `noname` is a boolean."""
    options = {}
    for name, value in _OPTION.findall(text):
        name = name.lower()
        if value:
            options[name] = re.sub(r"""\\(.)|['"]""", r"\1", value[1:])
        else:
            options[name.removeprefix("no")] = "false" if name.startswith("no") else "true"
    return options


@frozen
class Offer:
    """A PPD as the filter needs it."""

    choices: Mapping[str, list[str]]  # By keyword.
    values: Mapping[str, str]  # Of the keywords that have no choices.

    @classmethod
    def parse(cls, ppd: str, name: str) -> Self:
        choices: dict[str, list[str]] = {}
        values = {}
        for keyword, choice, value in _ENTRY.findall(ppd):
            if choice:
                choices.setdefault(keyword, []).append(choice)
            else:
                values[keyword] = unquote(value.strip(), errors="surrogateescape")
        if "RipProfile" not in values:
            raise ProfileError(f"{name}: names no profile; `rip cups ppd` writes a PPD that does")
        if values.get("RipVersion") != str(PPD_VERSION):
            raise RipError(f"{name}: this PPD needs a later release of rip")
        return cls(choices, values)

    def default(self, keyword: str) -> str | None:
        return self._match(keyword, self.values.get(f"Default{keyword}", ""))

    def asked(self, keyword: str, options: Mapping[str, str], notify: Notify) -> str | None:
        """The choice that the options name, if it is on offer."""
        refused = None
        for name in (keyword.lower(), *_IPP_NAMES.get(keyword, ())):
            if name in options:
                words = options[name].split(",")
                for word in words:
                    if choice := self._match(keyword, word):
                        return choice
                # `media` names a size, a tray or both. What is neither counts as a wrong size.
                for_another = name == "media" and (
                    keyword != "PageSize" or any(self._match("InputSlot", word) for word in words)
                )
                if not for_another and words != ["auto"] and keyword in self.choices:
                    refused = f"{name}={options[name][:60]}"
        if refused:
            notify(f"{refused} is not on offer; printing with the queue's default")
        return None

    def _match(self, keyword: str, word: str) -> str | None:
        word = word.lower()
        size = _CUSTOM_SIZE.fullmatch(word)
        if size and keyword == "PageSize":
            sides_mm = (float(side) * _MM_PER_UNIT[size[3]] for side in size.group(1, 2))
            word = ppd_name(Medium(None, *sides_mm))
            if "CustomPageSize" in self.choices:
                return word
        word = _IPP_WORDS.get(word, word).lower()
        offered = {choice.lower(): choice for choice in self.choices.get(keyword, ())}
        return offered.get(word) or offered.get(tray_choice(word).lower())
