"""From a file or a PIL image to its samples, around the traps in Pillow."""

from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from segmode.files import deep
from segmode.files.opening import FileSource, check_size, open_image, open_stream, pick_frame
from segmode.files.profiles import converter, stated_profile
from segmode.files.raster import Raster, upright, with_color_key

_STRIP_PIXELS = 1 << 20
_KEY_SCALES = {"L;2": 85, "L;4": 17}  # Pillow scales these PNGs' samples to 8 bits, but not their colour key


def decode(source: FileSource | Image.Image, frame: int | None) -> Raster:
    """Call it inside `guarded`. A PIL image is read at the frame that it is on."""
    if isinstance(source, Image.Image):
        return _from_pillow(source, source.info.get("icc_profile"))
    with open_stream(source) as (stream, kind):
        if kind == "TIFF":
            frame, raster = deep.read_tiff(stream, frame)
            if raster is not None:
                return raster
        image = open_image(stream, kind)
        # A JPEG's further pictures are previews and gain maps, which deserve no notice.
        if frame is not None or kind != "JPEG":
            index = pick_frame(frame, getattr(image, "n_frames", 1))
            if frame is not None:
                image.seek(index)
                check_size(image.size)
        profile = image.info.get("icc_profile") or stated_profile(stream, kind, image.info)
        return _from_pillow(image, profile, _deep_samples(image, stream, kind))


def _deep_samples(image: Image.Image, stream: IO[bytes], kind: str) -> NDArray[Any] | None:
    """16-bit colour, of which Pillow would keep only the high bytes."""
    if kind == "PNG" and _raw_mode(image) in ("RGB;16B", "RGBA;16B", "LA;16B") and image.tell() == 0:
        try:
            samples = deep.read_with_opencv(stream, 0)
        except OSError:
            image.load()  # Pillow's complaints about damage are clearer than OpenCV's
            raise
        return samples[..., : 3 if image.mode == "RGB" else 4]
    if kind == "PNM" and image.mode in ("RGB", "I") and (tile := image.tile[0]).codec_name == "ppm":  # type: ignore[attr-defined]
        return deep.read_pnm(stream, tile.offset, (image.height, image.width, len(image.getbands())), tile.args[-1])
    return None


def _from_pillow(image: Image.Image, profile: bytes | None, samples: NDArray[Any] | None = None) -> Raster:
    scale, key = _KEY_SCALES.get(_raw_mode(image), 1), image.info.get("transparency")
    has_key = key is not None and image.mode in ("L", "RGB", "I", "I;16")
    if samples is None:
        image.load()
        samples = _samples(image, profile, has_key)
    if image.mode == "I" and image.format in ("PPM", "PNG"):
        samples = samples.astype(np.uint16)
    if has_key:
        samples = with_color_key(samples, np.multiply(key, scale))  # type: ignore[arg-type]
    orientation = None
    with suppress(Exception):  # a viewer shows a picture whose EXIF is damaged
        orientation = image.getexif().get(ExifTags.Base.Orientation)
    is_lossy = image.format in ("JPEG", "MPO", "WEBP", "AVIF", "HEIF")
    return Raster(upright(samples, orientation), None if image.mode in ("CMYK", "LAB") else profile, is_lossy)


def _raw_mode(image: Image.Image) -> str:
    tiles = getattr(image, "tile", None)
    return str(tiles[0].args) if tiles and image.format == "PNG" else ""


def _samples(image: Image.Image, profile: bytes | None, has_key: bool) -> NDArray[Any]:
    """Copied strip by strip, since Pillow's own way holds two more copies of the whole."""
    mode = image.mode
    transform = converter(profile, mode) if mode in ("CMYK", "LAB") else None
    if not (has_key or mode in ("L", "LA", "RGB", "RGBA", "F") or mode.startswith("I")):
        mode = "LA" if mode == "La" else "RGBA" if image.has_transparency_data else "L" if mode == "1" else "RGB"

    def as_array(part: Image.Image) -> NDArray[Any]:
        return np.asarray(transform.apply(part) if transform else part if part.mode == mode else part.convert(mode))

    rows = max(1, _STRIP_PIXELS // max(image.width, 1))
    if rows >= image.height:
        return as_array(image)
    for top in range(0, image.height, rows):
        strip = as_array(image.crop((0, top, image.width, min(top + rows, image.height))))
        if top == 0:
            samples = np.empty((image.height, *strip.shape[1:]), strip.dtype)
        samples[top : top + rows] = strip
    return samples
