"""Finding a file's colour space in its metadata, with the same precedence as a web browser."""

import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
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

BROKEN = b"broken"  # This stands for a damaged profile. Converting from it gives a warning.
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
_LIKE_SRGB = 1, 2, 6, 13, 14, 15  # Viewers show these video transfer curves as sRGB.
_HDR = 16, 18  # PQ and HLG
_NCLX = re.compile(rb"\x00\x00\x00\x13colrnclx\x00(.)\x00(.)", re.DOTALL)
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_D50 = np.array([0.9642, 1, 0.8249])


@dataclass(frozen=True)
class _Tuning:
    """How close to sRGB a stated colour space must be to count as sRGB. Chosen by eye."""

    gamma_tolerance: float = 0.02  # relative to a gamma of 1/2.2
    chromaticity_tolerance: float = 0.002  # in CIE xy


_TUNING = _Tuning()


def color_space_of(
    image: Image.Image, chunks: Mapping[bytes, bytes], head: bytes = b""
) -> tuple[bytes | None, Curve | None]:
    """The image's ICC profile, and a transfer curve to undo first. Each is None if it is sRGB's.

    `chunks` are the colour chunks of a PNG, and `head` is the start of an AVIF or HEIC file.
    """
    if len(code := chunks.get(b"cICP", b"")) == 4:
        return _by_code_points(code[0], code[1], is_narrow=not code[3])
    if b"iCCP" in chunks:
        return chunks[b"iCCP"] or BROKEN, None
    if profile := image.info.get("icc_profile"):
        return profile, None
    if "icc_profile" in image.info and image.format in ("JPEG", "PNG"):
        return BROKEN, None  # Pillow stores None for a profile that it could not assemble.
    if codes := image.info.get("nclx_profile"):  # pillow-heif's record of the code points
        return _by_code_points(
            codes["color_primaries"], codes["transfer_characteristics"], is_narrow=False
        )
    if found := _NCLX.search(head):
        return _by_code_points(found[1][0], found[2][0], is_narrow=False)
    if image.format in ("JPEG", "MPO") and image.mode == "RGB" and _is_marked_adobe_rgb(image):
        return _profile_with(_ADOBE_RGB, _ADOBE_GAMMA), None
    if image.format == "PNG" and "srgb" not in image.info:
        return _by_gamma_and_chromaticities(image.info.get("gamma"), image.info.get("chromaticity"))
    return None, None


def to_srgb_curve(raster: Raster, curve: Curve | None) -> Raster:
    """Re-encode `raster` from `curve` to sRGB's. The bit depth is kept, to avoid banding in shadows."""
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
    if not gamma or abs(gamma * 2.2 - 1) < _TUNING.gamma_tolerance:
        return profile, None
    return profile, lambda values: np.asarray(values ** (1 / gamma))


def _is_marked_adobe_rgb(image: Image.Image) -> bool:
    """Whether the EXIF data mark the image as Adobe RGB, which cameras do instead of embedding it.

    They write the colour space "uncalibrated" with the index R03 (DCF 2.0), or the unofficial value 2.
    """
    with suppress(Exception):  # Damaged EXIF data must not make the image unreadable.
        exif = image.getexif()
        space = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.ColorSpace)
        return bool(
            space == 2 or (space == 0xFFFF and exif.get_ifd(ExifTags.IFD.Interop).get(1) == "R03")
        )
    return False


@lru_cache(maxsize=16)
def _profile_with(points: Chromaticities, gamma: float | None = None) -> bytes | None:
    """sRGB's profile with other primaries and perhaps a plain `gamma`; None if that is sRGB."""
    if gamma is None and np.allclose(points, _SRGB, atol=_TUNING.chromaticity_tolerance):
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
            _tag_offset(profile, b"%cXYZ" % channel),
            *np.rint(column * 65536).astype(int),
        )
        if gamma is not None:  # a parametric curve of type 0
            struct.pack_into(
                ">H2xi", profile, _tag_offset(profile, b"%cTRC" % channel), 0, round(gamma * 65536)
            )
    return bytes(profile)


def _tag_offset(profile: bytearray, tag: bytes) -> int:
    """The offset of a tag's data in an ICC profile, after its 8-byte type header."""
    [offset] = struct.unpack_from(">I", profile, profile.index(tag) + 4)
    return int(offset) + 8
