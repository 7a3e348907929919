"""ICC profiles written from the specification, and the colours that they should give."""

import struct

import numpy as np

# Columns are red, green and blue in XYZ under D50.
SRGB = np.array(
    [[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.71410]]
)
SPACES = {
    "Display P3": np.array(
        [[0.51512, 0.29198, 0.15710], [0.24120, 0.69225, 0.06657], [-0.00105, 0.04189, 0.78407]]
    ),
    "Adobe RGB": np.array(
        [[0.60974, 0.20528, 0.14919], [0.31111, 0.62567, 0.06322], [0.01947, 0.06087, 0.74457]]
    ),
    "ProPhoto": np.array(
        [[0.79767, 0.13519, 0.03134], [0.28804, 0.71188, 0.00009], [0.0, 0.0, 0.82491]]
    ),
}


def encode(linear):
    linear = np.clip(linear, 0, 1)
    return 255 * np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)


def shown(linear, primaries):
    return encode(linear @ (np.linalg.inv(SRGB) @ primaries).T)


def rgb_profile(primaries, gamma):
    tags = {
        name + b"XYZ": _xyz(column)
        for name, column in zip((b"r", b"g", b"b"), primaries.T, strict=True)
    }
    return _profile(
        b"mntr",
        b"RGB ",
        b"XYZ ",
        tags | {name + b"TRC": _curve(gamma) for name in (b"r", b"g", b"b")},
    )


def grey_profile(gamma):
    return _profile(b"mntr", b"GRAY", b"XYZ ", {b"kTRC": _curve(gamma)})


def press_profile():
    """A press whose black ink runs from L* 100 to 20, and whose other inks are clear."""
    ramp, corners = bytes(range(256)), bytes([255, 128, 128, 51, 128, 128] * 8)
    table = (
        b"mft1"
        + bytes([0, 0, 0, 0, 4, 3, 2, 0])
        + _fixed(np.eye(3).ravel())
        + ramp * 4
        + corners
        + ramp * 3
    )
    return _profile(b"prtr", b"CMYK", b"Lab ", {b"A2B0": table})


def _fixed(values):
    return b"".join(struct.pack(">i", round(value * 65536)) for value in values)


def _xyz(values):
    return b"XYZ \0\0\0\0" + _fixed(values)


def _curve(gamma):
    return b"curv\0\0\0\0" + struct.pack(">IHH", 1, round(gamma * 256), 0)


def _profile(kind, space, connection, tags):
    white = 0.9642, 1, 0.8249
    tags, directory, body = tags | {b"wtpt": _xyz(white)}, b"", b""
    start = 132 + 12 * len(tags)
    for name, content in tags.items():
        directory += struct.pack(">4sII", name, start + len(body), len(content))
        body += content
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x", start + len(body), 0x02100000, kind, space, connection, b"acsp"
    )
    return (
        (header + _fixed(white)).ljust(128, b"\0") + struct.pack(">I", len(tags)) + directory + body
    )
