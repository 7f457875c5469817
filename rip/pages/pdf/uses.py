"""The features of a PDF page that decide how it is rendered."""

from enum import Flag, auto


class Uses(Flag):
    """What a page uses. Pure black and white count as neither grey nor RGB."""

    NOTHING = 0

    GREY = auto()
    RGB = auto()
    RGB_BLACK = auto()
    SRGB = auto()  # Tagged with the profile that untagged RGB stands for.
    MANAGED = auto()  # Any other ICC-based grey or RGB, calibrated colour, or Lab.
    INKS = auto()  # CMYK of any kind, or a spot colour.
    DEVICE_CMYK = auto()  # Untagged, and neither solid black nor white.
    BROKEN_PROFILE = auto()  # An ICC profile that is damaged, or is for another colour space.
    UNBOUNDED_LAB = auto()  # Lab with no /Range.
    OVERPRINT = auto()

    RGB_GROUP = auto()  # A transparency group whose blending space is RGB or grey.
    PAGE_GROUP = auto()  # The page itself names a blending space.
    BLENDING = auto()  # A blend mode or a soft mask.
    COLOUR_BLENDING = auto()  # A blend mode that gives quite another colour in RGB than in CMYK.
    LUMINOSITY_MASK = auto()
    STROKE_ALPHA = auto()

    OUTLINES = auto()  # Text or paths.
    FILL_AND_STROKE = auto()  # A path that one operator both fills and strokes.
    TILING = auto()  # A tiling pattern.
    BITMAP = auto()  # A large 1-bit image, which may be screened already.
    SMOOTH_IMAGE = auto()  # With /Interpolate.
    CRISP_IMAGE = auto()  # Without it.
    LAYERS = auto()  # Optional content, hidden or not.
    STALE_FIELDS = auto()  # A form field whose appearance is to be made afresh.

    UNFIT_FOR_PDFIUM = auto()  # PDFium would draw it coarsely or slowly, or hold it in memory.
    ABSENT = auto()  # The page seems to paint an image, form or shading that it does not have.
    UNSEEN = auto()  # Content that cannot be scanned.
    ANY_COLOUR = RGB | INKS | DEVICE_CMYK | UNFIT_FOR_PDFIUM
