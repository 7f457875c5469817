"""The colour space in which Ghostscript composes a page, and the switches that set it up."""

from rip.core.job import Intent
from rip.core.raster import Space
from rip.core.values import frozen
from rip.pages.request import PageColor

_ICC_INTENTS = ("perceptual", "relative", "saturation", "absolute")


@frozen
class Composition:
    """A CMYK page leaves the renderer tagged with `profile`, and is converted like any image."""

    space: Space
    profile: bytes | None = None  # None for the engine's own CMYK.
    is_output_intent: bool = False  # Other colours are converted by `profile` itself.
    intents: frozenset[Intent] = frozenset()  # That objects ask for, in place of the job's.
    managed: bool = True  # The page has colours that need ICC profiles to be converted.

    def output_profile(self, color: PageColor) -> bytes | None:
        """What Ghostscript converts to. CMYK that is tagged with it passes unchanged."""
        if self.is_output_intent or not color.output_profile:
            return self.profile
        return color.output_profile(self.profile, self.intents)

    def switches(self, color: PageColor) -> tuple[list[str], dict[str, bytes]]:
        """Ghostscript's switches, and its ICC profiles by the switch that names each."""
        if not self.managed:
            return ["-dUseFastColor"], {}
        # The job's intent is in the tables of our own output profile already.
        intent = color.intent if self.is_output_intent else "relative"
        switches = [f"-dBlackPtComp={int(color.black_point_compensation)}"]
        if not self.intents:
            switches.append(f"-dRenderIntent={_ICC_INTENTS.index(intent)}")
        if self.space is not Space.CMYK or not (output := self.output_profile(color)):
            return switches, {}
        profiles = {"OutputICCProfile": output, "DefaultCMYKProfile": output}
        if color.rgb_profile:
            profiles["DefaultRGBProfile"] = color.rgb_profile
        switches.append("-dKPreserve=1")
        if color.grey == "srgb" and not self.is_output_intent:
            switches.append("-dDeviceGrayToK=false")
        return switches, profiles
