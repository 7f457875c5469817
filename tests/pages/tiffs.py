"""Writes TIFF files with tifffile."""

import io

import numpy as np
import tifffile

PHOTOMETRIC = {1: "minisblack", 3: "rgb", 4: "separated"}


def tiff(samples, planar=False, **options):
    if samples.ndim == 3:
        options.setdefault("photometric", PHOTOMETRIC.get(samples.shape[2]))
        if samples.shape[2] == 1:
            samples = samples[..., 0]
        else:
            options["planarconfig"] = "separate" if planar else "contig"
            samples = np.moveaxis(samples, 2, 0) if planar else samples
    file = io.BytesIO()
    tifffile.imwrite(file, samples, metadata=None, **options)
    return file.getvalue()


def retagged(content, **values):
    file = io.BytesIO(content)
    with tifffile.TiffFile(file) as opened:
        for name, value in values.items():
            opened.pages[0].tags[name].overwrite(value)
    return file.getvalue()
