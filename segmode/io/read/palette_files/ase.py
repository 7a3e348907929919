"""Adobe Swatch Exchange files."""

import struct

import numpy as np

from segmode._runtime.notices import notify
from segmode.color.notation import RGB, parse_color, to_hex
from segmode.color.spaces import from_lab_d50
from segmode.errors import InputError
from segmode.io.read.palette_files.entries import Entry

_ASE_COLOR = 1  # The other blocks begin and end groups.


def ase_entries(content: bytes) -> list[Entry]:
    """The file is a list of blocks, each with a name, a colour model and its values."""
    colors = []
    at = 12
    try:
        for _ in range(struct.unpack_from(">I", content, 8)[0]):
            kind, size = struct.unpack_from(">HI", content, at)
            if kind == _ASE_COLOR:
                start = at + 8 + 2 * struct.unpack_from(">H", content, at + 6)[0]
                model = content[start : start + 4].strip().upper()
                count = 1 if model == b"GRAY" else len(model)
                rgb = _ase_color(model, struct.unpack_from(f">{count}f", content, start + 4))
                name = content[at + 8 : start].decode("utf-16-be", "replace").rstrip("\0")
                colors.append(Entry(rgb, "" if name.lower() == to_hex(rgb) else name))
            at += 6 + size
    except struct.error:
        raise InputError("it is truncated or damaged; get an intact copy") from None
    return colors


def _ase_color(model: bytes, values: tuple[float, ...]) -> RGB:
    if model not in (b"RGB", b"GRAY", b"LAB", b"CMYK") or not np.isfinite(values).all():
        raise InputError(
            "it is damaged, or has a colour model that is not known; save it again in RGB"
        )
    rgb = np.resize(values, 3)
    if model == b"LAB":
        rgb = from_lab_d50(rgb * [100, 1, 1])
    elif model == b"CMYK":
        notify(
            "a CMYK colour is converted without a profile, so it may differ from the printed colour; "
            "save the palette in RGB"
        )
        rgb = (1 - rgb) * (1 - values[3])
    return parse_color(tuple(np.rint(255 * rgb.clip(0, 1)).astype(int).tolist()))
