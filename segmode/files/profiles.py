"""Colour management: from a file's own colour space to sRGB."""

import io
import re
import struct
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import IO, Any

import numpy as np
from PIL import Image, ImageCms

from segmode._notices import notify
from segmode._threads import map_chunks
from segmode.errors import InputError
from segmode.picture.picture import Picture

# PNG, AVIF and HEIC may name their space by the numbers of ITU-T H.273 instead of holding a profile.
_CODE_POINTS = re.compile(rb"\x00\x00\x00\x04cICP(.)(.)|colrnclx\x00(.)\x00(.)|IDAT|mdat", re.DOTALL)
_HDR_TRANSFERS = 16, 18
_PRIMARIES = {  # red, green and blue in XYZ under D50, as a profile holds them
    9: [(0.67348, 0.27904, -0.00194), (0.16566, 0.67534, 0.02998), (0.12505, 0.04561, 0.79684)],  # Rec. 2020
    12: [(0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407)],  # Display P3
}


def to_srgb(picture: Picture, profile: bytes | None) -> Picture:
    """`picture`, whose values are in the space of the ICC `profile`, in sRGB."""
    is_grey = profile is not None and profile[16:20] == b"GRAY"
    if is_grey and picture.rgb.strides[2] and (picture.rgb[..., :2] != picture.rgb[..., 1:]).any():
        is_grey = False  # then the profile does not fit, and says so
    if (transform := converter(profile, "L" if is_grey else "RGB")) is None:
        return picture
    rgb = np.empty(picture.rgb.shape, np.uint8)

    def work(start: int, stop: int) -> None:
        values = picture.strip(start, stop)[0].reshape(stop - start, -1, 3)
        rgb[start:stop] = np.asarray(transform.apply(Image.fromarray(values[..., 0] if is_grey else values)))

    map_chunks(work, len(rgb), picture.strip_rows)
    return replace(picture, rgb=rgb)


def converter(profile: bytes | None, mode: str) -> ImageCms.ImageCmsTransform | None:
    """The transform from Pillow's `mode` under `profile` to sRGB; None if none is needed or possible."""
    if not profile and mode != "LAB":
        return None
    try:
        return _transform(profile, mode)
    except (OSError, TypeError, ValueError, ImageCms.PyCMSError):
        notify("its colour profile is broken or does not fit, so colours are taken as they stand; export it again")
        return None


@lru_cache(maxsize=16)
def _transform(profile: bytes | None, mode: str) -> ImageCms.ImageCmsTransform | None:
    source = ImageCms.createProfile("LAB") if mode == "LAB" else ImageCms.ImageCmsProfile(io.BytesIO(profile or b""))
    # Optimizing a grey transform costs its shadows several levels.
    flags = ImageCms.Flags.NOOPTIMIZE if mode in ("L", "LAB") else ImageCms.Flags.NONE
    transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    if mode != "RGB":
        return transform
    # The many editions of sRGB differ by a level here and there, which would spoil exact colours.
    probe = (np.indices((16, 16, 16), np.uint8) * np.uint8(17)).T.reshape(64, 64, 3)
    changes = np.asarray(transform.apply(Image.fromarray(probe)), np.int16) - probe
    return transform if np.abs(changes).mean() > 0.25 else None


def stated_profile(stream: IO[bytes], kind: str, info: Mapping[Any, Any]) -> bytes | None:
    """A profile for a file that states its colour space in some other way, if that is not sRGB."""
    if "icc_profile" in info and info["icc_profile"] is None and kind in ("JPEG", "PNG"):
        return b"broken"  # Pillow's sign for a profile that it could not put together
    if kind not in ("PNG", "AVIF", "HEIC"):
        return None
    place = stream.tell()
    stream.seek(0)
    found = _CODE_POINTS.search(stream.read(1 << 16))
    stream.seek(place)
    if found is None or found.lastindex is None:
        if abs(info.get("gamma", 0.45) - 0.45) > 0.02 and "srgb" not in info:
            notify(f"its gAMA chunk ({info['gamma']:g}) is not applied, as in most editors; browsers show it otherwise")
        return None
    primaries, transfer = b"".join(filter(None, found.groups()))
    if transfer in _HDR_TRANSFERS:
        raise InputError("it is an HDR picture, whose colours depend on the display; export it as SDR")
    return _with_primaries(primaries) if primaries in _PRIMARIES else None


@lru_cache
def _with_primaries(code: int) -> bytes:
    """sRGB's profile with other primaries."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for tag, xyz in zip((b"rXYZ", b"gXYZ", b"bXYZ"), _PRIMARIES[code], strict=True):
        [offset] = struct.unpack_from(">I", profile, profile.index(tag) + 4)
        struct.pack_into(">3i", profile, offset + 8, *(round(value * 65536) for value in xyz))
    return bytes(profile)
