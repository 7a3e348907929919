"""What a file says its colours mean, in a profile or otherwise, ranked as a browser ranks it."""

import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
from PIL import ExifTags, Image

from segmode._arrays import Floats
from segmode._runtime.notices import notify
from segmode.color.spaces import from_linear, to_linear
from segmode.errors import InputError
from segmode.io.read.raster import Raster

Curve = Callable[[Floats], Floats]  # from samples to light, both from 0 to 1
Chromaticities = tuple[float, ...]  # x and y of white, red, green and blue

BROKEN = b"broken"
_D65 = 0.3127, 0.3290
_SRGB = *_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06
_ADOBE_RGB = *_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06
_ADOBE_GAMMA = 563 / 256
# PNG, AVIF and HEIC may name their space by the numbers of ITU-T H.273.
_PRIMARIES = {
    1: _SRGB,
    2: _SRGB,  # unspecified
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),
    7: (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),  # Rec. 2020
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # DCI P3
    12: (*_D65, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # Display P3
}
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0}
_LIKE_SRGB = 1, 2, 6, 13, 14, 15  # still pictures with video's curves are shown with sRGB's
_HDR = 16, 18
_NCLX = re.compile(rb"\x00\x00\x00\x13colrnclx\x00(.)\x00(.)", re.DOTALL)
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_D50 = np.array([0.9642, 1, 0.8249])


def color_of(
    image: Image.Image, chunks: Mapping[bytes, bytes], head: bytes = b""
) -> tuple[bytes | None, Curve | None]:
    """A profile, and a curve to undo before it; None for sRGB's. `chunks` are a PNG's, and `head` starts a HEIF."""
    if len(code := chunks.get(b"cICP", b"")) == 4:
        return _by_code_points(code[0], code[1], is_narrow=not code[3])
    if b"iCCP" in chunks:
        return chunks[b"iCCP"] or BROKEN, None
    if profile := image.info.get("icc_profile"):
        return profile, None
    if "icc_profile" in image.info and image.format in ("JPEG", "PNG"):
        return BROKEN, None  # Pillow's sign for a profile that it could not put together
    if found := _NCLX.search(head):
        return _by_code_points(found[1][0], found[2][0], is_narrow=False)
    if image.format in ("JPEG", "MPO") and image.mode == "RGB" and _is_marked_adobe_rgb(image):
        return _profile_with(_ADOBE_RGB, _ADOBE_GAMMA), None
    if image.format == "PNG" and "srgb" not in image.info:
        return _by_gamma_and_chromaticities(image.info.get("gamma"), image.info.get("chromaticity"))
    return None, None


def recoded(raster: Raster, curve: Curve | None) -> Raster:
    """`raster` with sRGB's curve in place of its own, at its own depth so that shadows keep their steps."""
    if curve is None:
        return raster
    samples = np.array(np.atleast_3d(raster.samples))
    top = np.iinfo(samples.dtype).max
    table = np.rint(from_linear(curve(np.arange(top + 1) / top)) * (top / 255)).astype(
        samples.dtype
    )
    for channel in range(3 if samples.shape[2] >= 3 else 1):
        samples[..., channel] = table[samples[..., channel]]
    return raster._replace(samples=samples)


def _by_code_points(
    primaries: int, transfer: int, *, is_narrow: bool
) -> tuple[bytes | None, Curve | None]:
    if transfer in _HDR:
        raise InputError(
            "it is an HDR picture, whose colours depend on the display; export it as SDR"
        )
    if primaries not in _PRIMARIES or transfer not in (*_GAMMAS, *_LIKE_SRGB):
        notify(
            f"its colour space (primaries {primaries}, transfer {transfer}) is not known; export it as sRGB"
        )

    def curve(values: Floats) -> Floats:
        full = ((255 * values - 16) / 219).clip(0, 1) if is_narrow else values
        return (
            np.asarray(full ** _GAMMAS[transfer]) if transfer in _GAMMAS else to_linear(255 * full)
        )

    needs_curve = is_narrow or transfer in _GAMMAS
    return _profile_with(_PRIMARIES.get(primaries, _SRGB)), curve if needs_curve else None


def _by_gamma_and_chromaticities(
    gamma: float | None, points: Chromaticities | None
) -> tuple[bytes | None, Curve | None]:
    profile = _profile_with(tuple(points)) if points and len(points) == 8 else None
    # 1/2.2 is how most programs write "sRGB".
    if not gamma or abs(gamma * 2.2 - 1) < 0.02:
        return profile, None
    return profile, lambda values: np.asarray(values ** (1 / gamma))


def _is_marked_adobe_rgb(image: Image.Image) -> bool:
    """Cameras embed no profile. They say "uncalibrated" and R03 (DCF 2.0), or use the unofficial value 2."""
    with suppress(Exception):  # a viewer shows a picture whose EXIF is damaged
        exif = image.getexif()
        space = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.ColorSpace)
        return bool(
            space == 2 or (space == 0xFFFF and exif.get_ifd(ExifTags.IFD.Interop).get(1) == "R03")
        )
    return False


@lru_cache(maxsize=16)
def _profile_with(points: Chromaticities, gamma: float | None = None) -> bytes | None:
    """sRGB's profile with other primaries and perhaps a plain `gamma`; None if that is sRGB."""
    if gamma is None and np.allclose(points, _SRGB, atol=0.002):
        return None
    x, y = np.reshape(points, (4, 2)).T
    if y.min() <= 0 or abs(np.linalg.det([x[1:], y[1:], np.ones(3)])) < 1e-3:
        return BROKEN
    xyz = np.array([x, y, 1 - x - y]) / y
    white = xyz[:, 0]
    primaries = xyz[:, 1:] * np.linalg.solve(xyz[:, 1:], white)
    adapted = np.linalg.solve(
        _BRADFORD, (_BRADFORD @ _D50 / (_BRADFORD @ white))[:, None] * (_BRADFORD @ primaries)
    )

    from PIL import ImageCms

    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for channel, column in zip(b"rgb", adapted.T, strict=True):
        struct.pack_into(
            ">3i",
            profile,
            _content_of(profile, b"%cXYZ" % channel),
            *np.rint(column * 65536).astype(int),
        )
        if gamma is not None:  # a parametric curve of type 0
            struct.pack_into(
                ">H2xi", profile, _content_of(profile, b"%cTRC" % channel), 0, round(gamma * 65536)
            )
    return bytes(profile)


def _content_of(profile: bytearray, tag: bytes) -> int:
    [offset] = struct.unpack_from(">I", profile, profile.index(tag) + 4)
    return int(offset) + 8
