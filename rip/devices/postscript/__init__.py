"""PostScript that carries finished dots as 1-bit images, so that the printer need not screen."""
