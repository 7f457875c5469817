"""An ICC profile with the primaries and gamma of Adobe RGB (1998), which rasters only name."""

import struct

_D50 = (0.96420, 1.0, 0.82491)
_XYZ_TAGS = {
    b"wtpt": _D50,
    b"rXYZ": (0.60974, 0.31111, 0.01947),
    b"gXYZ": (0.20528, 0.62567, 0.06087),
    b"bXYZ": (0.14919, 0.06322, 0.74457),
}
_GAMMA_256THS = 563
_HEADER_BYTES = 128


def adobe_rgb_profile() -> bytes:
    tags = {name: b"XYZ \0\0\0\0" + _fixed(xyz) for name, xyz in _XYZ_TAGS.items()}
    curve = struct.pack(">4s4xIH2x", b"curv", 1, _GAMMA_256THS)
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), curve)
    table, data = struct.pack(">I", len(tags)), b""
    start = _HEADER_BYTES + 4 + 12 * len(tags)
    for name, content in tags.items():
        table += struct.pack(">4sII", name, start + len(data), len(content))
        data += content
    header = struct.pack(
        ">I4xI12s12x4s28x", start + len(data), 0x02100000, b"mntrRGB XYZ ", b"acsp"
    )
    return (header + _fixed(_D50)).ljust(_HEADER_BYTES, b"\0") + table + data


def _fixed(xyz: tuple[float, float, float]) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in xyz))
