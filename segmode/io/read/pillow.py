"""Converting a PIL image to an array of samples."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from segmode.io.read.profiles import srgb_transform
from segmode.io.read.raster import Metadata, Raster, apply_orientation, with_color_key

_STRIP_PIXELS = 1 << 20
# Pillow scales these PNGs' samples to 8 bits, but not their colour key.
_KEY_SCALES = {
    "L;2": 85,
    "L;4": 17,
}


def from_pillow(
    image: Image.Image, profile: bytes | None, samples: NDArray[Any] | None = None
) -> Raster:
    """The upright samples, with a colour key as alpha. Pass `samples` if they are already decoded."""
    scale = _KEY_SCALES.get(raw_mode(image), 1)
    key = image.info.get("transparency")
    has_key = key is not None and image.mode in ("L", "RGB", "I", "I;16")
    if samples is None:
        image.load()
        samples = _samples(image, profile, has_key)
    if image.mode == "I" and image.format in ("PPM", "PNG"):
        samples = samples.astype(np.uint16)
    if has_key:
        samples = with_color_key(samples, np.multiply(key, scale))  # type: ignore[arg-type]
    is_lossy = image.format in ("JPEG", "MPO", "WEBP", "AVIF", "HEIF")
    return Raster(
        apply_orientation(samples, orientation_of(image)),
        None if image.mode in ("CMYK", "LAB") else profile,
        is_lossy,
    )


def orientation_of(image: Image.Image) -> object:
    """The EXIF orientation, or None."""
    with suppress(Exception):  # Damaged EXIF data must not make the image unreadable.
        return image.getexif().get(ExifTags.Base.Orientation)
    return None


def metadata_of(image: Image.Image) -> Metadata:
    """The image's header fields, with whatever EXIF tags can be read."""
    tags: dict[int, Any] = {}
    with suppress(Exception):
        tags.update(exif := image.getexif())
        tags.update(exif.get_ifd(ExifTags.IFD.Exif))
    info = dict(image.info)
    if image.format in ("JPEG", "MPO", "TIFF"):
        info.pop("dpi", None)  # Pillow derives it from the other fields, or makes it up.
    return Metadata(info, tags)


def raw_mode(image: Image.Image) -> str:
    """Pillow's name for the layout of a PNG's stored samples, such as "RGB;16B"; else empty."""
    tiles = getattr(image, "tile", None)
    return str(tiles[0].args) if tiles and image.format == "PNG" else ""


def _samples(image: Image.Image, profile: bytes | None, has_key: bool) -> NDArray[Any]:
    """Copy the pixels in strips, since `np.asarray(image)` holds two extra copies of the image."""
    mode = image.mode
    transform = srgb_transform(profile, mode) if mode in ("CMYK", "LAB") else None
    if not (has_key or mode in ("L", "LA", "RGB", "RGBA", "F") or mode.startswith("I")):
        if mode == "La":
            mode = "LA"
        elif image.has_transparency_data:
            mode = "RGBA"
        else:
            mode = "L" if mode == "1" else "RGB"

    def as_array(part: Image.Image) -> NDArray[Any]:
        if transform:
            return np.asarray(transform.apply(part))
        return np.asarray(part if part.mode == mode else part.convert(mode))

    rows = max(1, _STRIP_PIXELS // max(image.width, 1))
    if rows >= image.height:
        return as_array(image)
    for top in range(0, image.height, rows):
        strip = as_array(image.crop((0, top, image.width, min(top + rows, image.height))))
        if top == 0:
            samples = np.empty((image.height, *strip.shape[1:]), strip.dtype)
        samples[top : top + rows] = strip
    return samples
