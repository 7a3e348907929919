"""Colour management: from an ICC profile's space to sRGB."""

import io
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from segmode._runtime.notices import notify
from segmode._runtime.threads import map_chunks
from segmode.picture.picture import Picture

if TYPE_CHECKING:
    from PIL.ImageCms import ImageCmsTransform


@dataclass(frozen=True)
class _Tuning:
    """When a profile counts as sRGB."""

    # The mean change, in 8-bit levels, up to which a conversion is skipped. It is chosen to cover
    # the published variants of the sRGB profile.
    max_srgb_difference: float = 0.25


_TUNING = _Tuning()


def to_srgb(picture: Picture, profile: bytes | None) -> Picture:
    """`picture`, whose values are in the space of the ICC `profile`, in sRGB."""
    is_grey = profile is not None and profile[16:20] == b"GRAY"
    if is_grey and picture.rgb.strides[2] and (picture.rgb[..., :2] != picture.rgb[..., 1:]).any():
        is_grey = False  # A grey profile does not fit colour pixels, so the next call warns.
    if (transform := srgb_transform(profile, "L" if is_grey else "RGB")) is None:
        return picture
    rgb = np.empty(picture.rgb.shape, np.uint8)

    def work(start: int, stop: int) -> None:
        values = picture.strip(start, stop)[0].reshape(stop - start, -1, 3)
        rgb[start:stop] = np.asarray(
            transform.apply(Image.fromarray(values[..., 0] if is_grey else values))
        )

    map_chunks(work, len(rgb), picture.strip_rows)
    return replace(picture, rgb=rgb)


def srgb_transform(profile: bytes | None, mode: str) -> "ImageCmsTransform | None":
    """The transform from Pillow's `mode` under `profile` to sRGB; None if none is needed or possible."""
    if not profile and mode != "LAB":
        return None
    from PIL import ImageCms  # Most files have no profile.

    try:
        return _transform(profile, mode)
    except (OSError, TypeError, ValueError, ImageCms.PyCMSError):
        notify(
            "its colour profile is broken or does not fit, so its colours are not converted; export it again"
        )
        return None


@lru_cache(maxsize=16)
def _transform(profile: bytes | None, mode: str) -> "ImageCmsTransform | None":
    from PIL import ImageCms

    source = (
        ImageCms.createProfile("LAB")
        if mode == "LAB"
        else ImageCms.ImageCmsProfile(io.BytesIO(profile or b""))
    )
    # LittleCMS's optimized grey transform is off by several levels in the shadows.
    flags = ImageCms.Flags.NOOPTIMIZE if mode in ("L", "LAB") else ImageCms.Flags.NONE
    transform = ImageCms.buildTransform(
        source, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags
    )
    if mode != "RGB":
        return transform
    # Variants of the sRGB profile differ by a level in places. Converting from one would alter
    # exact colours, so a transform that barely changes a grid of test colours is dropped.
    probe = (np.indices((16, 16, 16), np.uint8) * np.uint8(17)).T.reshape(64, 64, 3)
    changes = np.asarray(transform.apply(Image.fromarray(probe)), np.int16) - probe
    return transform if np.abs(changes).mean() > _TUNING.max_srgb_difference else None
