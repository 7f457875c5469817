"""What an analysis holds, and how its figures are named, shown and explained."""

from collections.abc import Mapping, Sequence
from dataclasses import field, fields
from typing import Any

from rip.core.inks import Ink
from rip.core.raster import Dpi
from rip.core.values import frozen


def _column(head: str, form: str, meaning: str = "") -> Any:
    return field(default=None, metadata={"head": head, "form": form, "meaning": meaning})


@frozen(kw_only=True)
class Level:
    """One ink's dots at one tone. A figure is None where it has no meaning."""

    level_percent: float = _column("level %", "g")
    tone_error_percent: float = _column("error %", "+z.3f", "Coverage less the level asked for.")
    grain: float = _column("grain", ".4f", "Standard deviation after a blur of 1.5 pixels.")
    coarse_grain: float = _column("grain 4", ".4f", "The same after a blur of 4 pixels.")
    peak_lpi: float | None = _column("peak lpi", ".0f", "The spectrum's strongest ring.")
    centroid_lpi: float | None = _column(
        "centroid", ".0f", "The mean frequency, in lpi, of the rings with half the peak's power."
    )
    anisotropy_db: float | None = _column(
        "aniso dB", ".1f", "Unevenness of power around rings: −12 has no direction, 0 is strong."
    )
    cluster_px: float | None = _column(
        "cluster px", ".1f", "The mean size of the dots, or past 50 % of the holes."
    )
    cluster_variation: float | None = _column("spread", ".2f", "Its standard deviation over it.")
    isolated_percent: float | None = _column(
        "lone %", ".1f", "Pixels of dots or holes that touch no other, which print unsteadily."
    )
    periodicity: float | None = _column(
        "repeat", ".2f", "The highest autocorrelation 16 pixels away or more; 1 repeats exactly."
    )
    seam_ratio: float | None = _column(
        "seam", ".2f", "Blurred error at the tiles' borders over that inside; 1 is seamless."
    )
    automoire: float | None = _column(
        "automoiré", ".5f", "The amplitude of the strongest wave below 100 lpi; full ink is 1."
    )


@frozen(kw_only=True)
class PrintedLevel:
    """One ink at one tone, as the print model gives it."""

    level_percent: float = _column("level %", "g")
    tone_percent: float = _column("printed %", ".1f", "Light absorbed, as a share of the solid's.")
    gain_percent: float = _column("gain %", "+z.1f", "The printed tone less the level asked for.")
    lightness: float = _column("L*", ".1f")
    grain_lightness: float = _column(
        "grain L*", ".3f", "Standard deviation of L* through Näsänen's eye model at 12 inches."
    )
    banding_lightness: float = _column(
        "banding L*", ".2f", "The change in L* from 95 % to 105 % exposure."
    )


@frozen(kw_only=True)
class Grey:
    """A neutral of C, M and Y, seen through Sullivan's eye model."""

    lightness: float = _column("grey L*", "g")
    cyan_percent: float = _column("C %", ".1f")
    magenta_percent: float = _column("M %", ".1f")
    yellow_percent: float = _column("Y %", ".1f")
    delta_e: float = _column("ΔE", ".2f", "How far the mean colour stays from the neutral.")
    luminance_error: float = _column("ΔL*", ".2f", "RMS error in L* at 300 dpi and 10 inches.")
    chrominance_error: float = _column("ΔC*", ".2f", "RMS error in a* and b*, seen likewise.")
    engine_luminance_error: float = _column(
        "engine ΔL*", ".2f", "The error in L* at the engine's resolution and 12 inches."
    )
    engine_chrominance_error: float = _column("engine ΔC*", ".2f", "The same in a* and b*.")


@frozen(kw_only=True)
class Overprints:
    """Flat tints of two and three inks, as ideal dots at reading distance."""

    mottle: float = _column(
        "mottle", ".2f", "Standard deviation of L* after a blur of 170 µm; the mean of five tints."
    )
    misregistered_mottle: float = _column(
        "out of register", ".2f", "The mottle with cyan 85 µm lower and magenta 85 µm to the right."
    )
    chroma_mottle: float = _column(
        "chroma", ".2f", "Standard deviation of a* and b* after a blur of 340 µm."
    )
    misregistered_delta_e: float = _column(
        "shift ΔE", ".1f", "How far that misregistration moves a tint's mean colour, in ΔE*ab."
    )
    repeat: float = _column(
        "repeat", ".2f", "The mottle's highest autocorrelation 3 mm away or more; 1 is wallpaper."
    )
    black_mottle: float = _column("black", ".2f", "The mottle of 40 % black alone.")
    edges_per_mm: float = _column(
        "edges/mm", ".1f", "Dot edges that a line meets in a grey's C, M and Y; fewer are steadier."
    )


@frozen(kw_only=True)
class SmallType:
    """Type of 5 to 8 pt and hairlines in 30 to 70 % black, as the print model's toner."""

    noise: float = _column(
        "noise", ".3f", "Toner less the glyphs' shape after a blur of 60 µm, relative to the shape."
    )
    reversed_noise: float = _column("reversed", ".3f", "The noise of white type in 50 % black.")
    gap_mm: float = _column("gap mm", ".2f", "The longest break in lines of 0.1 and 0.25 pt.")
    weight: float = _column("weight", ".2f", "The strokes' tone over a flat tint's; 1 is right.")
    kept: float = _column("kept", ".2f", "The share of the type's toner left at 80 % exposure.")


@frozen(kw_only=True)
class Detail:
    """Pictures and outlines in black ink, as ideal dots."""

    blotches_percent: float = _column(
        "blotches %",
        ".2f",
        "Error after a blur of 250 µm, on stripes and scanned halftones of 85 to 175 lpi.",
    )
    strongest_wave_percent: float = _column(
        "wave %", ".2f", "The amplitude of the strongest moiré in that error."
    )
    false_wave_percent: float = _column(
        "stairs %", ".1f", "The alias of a sinusoid in a 72 dpi picture that has /Interpolate."
    )
    roughness_um: float = _column(
        "rough µm", ".1f", "Standard deviation of the radius of a solid disc."
    )
    growth_um: float = _column("fat µm", "z.1f", "That disc's mean radius less its true one.")
    picture_error_percent: float = _column(
        "picture %", ".2f", "Error on a ramp and a texture after a blur of 1.5 pixels, with --raw."
    )


@frozen(kw_only=True)
class PrintedFigures:
    """A screen through a profile's print model."""

    profile: str
    calibrated: bool  # The profile has tone curves for the screen, and they were applied.
    moire: float  # The strongest wave up to 60 lpi, on axial and diagonal bars of 120 and 140 lpi.
    levels: tuple[PrintedLevel, ...]
    color: tuple[Grey, ...]


@frozen(kw_only=True)
class Analysis:
    """A screen's figures; `dataclasses.asdict` makes JSON of them."""

    name: str
    kind: str
    description: str
    ink: Ink
    dpi: Dpi
    depth: str
    tile_px: tuple[int, ...] | None  # Across, down.
    recipe: Mapping[str, Any]
    facts: Mapping[str, Any]
    worst_tone_error_percent: float  # Over all 256 levels.
    levels: tuple[Level, ...]
    color: tuple[Grey, ...]
    printed: PrintedFigures | None
    overprints: Overprints | None = None
    small_type: SmallType | None = None
    detail: Detail | None = None

    def summary(self) -> dict[str, str]:
        engine = f"{self.dpi[0]:g} × {self.dpi[1]:g} dpi, {self.depth}, ink {self.ink}"
        tone = f"{self.worst_tone_error_percent:.3f} % at worst over 256 levels"
        if self.kind == "amfm":
            tone += " (its tables aim at the printed tone, not at the area)"
        lines = {"Screen": self.name, "Method": self.description or self.kind, "Engine": engine}
        if self.tile_px:
            lines["Tile"] = "{} × {} pixels".format(*self.tile_px)
        lines["Tone error"] = tone
        if self.printed:
            curves = "with its tone curves" if self.printed.calibrated else "with no tone curves"
            lines["Printed"] = f"by the model of {self.printed.profile}, {curves}"
            lines["Moiré"] = f"{self.printed.moire:.4f} at worst on bars of 120 and 140 lpi"
        return lines

    def sections(self) -> dict[str, Sequence[Any]]:
        """The rows of each table, by its title."""
        tables: dict[str, Sequence[Any]] = {"Dots": self.levels, "Greys of C, M and Y": self.color}
        tables |= self.page_sections()
        if self.printed:
            tables |= {"As printed": self.printed.levels, "Greys as printed": self.printed.color}
        return {title: rows for title, rows in tables.items() if rows}

    def page_sections(self) -> dict[str, Sequence[Any]]:
        """The tables of page-level figures, which have one row each."""
        rows = {
            "Overprinted tints": self.overprints,
            "Small type and hairlines": self.small_type,
            "Pictures and outlines": self.detail,
        }
        return {title: [row] for title, row in rows.items() if row}


def tabulate(rows: Sequence[Any]) -> tuple[list[str], list[list[str]], dict[str, str]]:
    """Heads, cells, and what the heads mean; columns with nothing in them are left out."""
    columns = [f for f in fields(rows[0]) if any(getattr(r, f.name) is not None for r in rows)]
    values = [[(getattr(row, f.name), f.metadata["form"]) for f in columns] for row in rows]
    cells = [["–" if v is None else format(v, form) for v, form in row] for row in values]
    meanings = {f.metadata["head"]: f.metadata["meaning"] for f in columns if f.metadata["meaning"]}
    return [f.metadata["head"] for f in columns], cells, meanings
