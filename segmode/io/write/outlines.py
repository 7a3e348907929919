"""Pictures for checking objects by eye: their numbers, and the contact sheet's thumbnail."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image

from segmode._arrays import Bytes, Bytes3D, Bytes4D, Flags, Flags2D, Floats, Ints, Ints2D, UInt16s2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.io.write.drawing import encode_jpeg, sampled, shrunk
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels

_THUMBNAIL = 704  # the largest side in pixels, which is twice a column of the contact sheet
_THUMBNAIL_LINE = 255, 0, 255  # Magenta shows on light and dark, and is rare in specimens.


@dataclass(frozen=True)
class _Tuning:
    """The size and placement of objects' numbers. All were chosen by eye."""

    min_font_size: int = 10  # pixels
    fonts_per_object: int = 3  # The font is at most the median object's side divided by this.
    fonts_per_image: int = 35  # It is also at most the image's longer side divided by this.
    max_covered: float = 1 / 3  # the fraction of an object's area that its number may hide


_TUNING = _Tuning()


def draw_numbers(image: Bytes, labels: Labels, boxes: Ints, centroids: Floats, areas: Ints) -> None:
    """Write each object's label on it or, if that would hide much of it, on the background beside it.

    A number never covers another object or another number. One that has no room is left out.
    """
    median_side = float(np.median(areas)) ** 0.5
    size = min(median_side / _TUNING.fonts_per_object, max(labels.shape) / _TUNING.fonts_per_image)
    digits = _digits(round(max(size, _TUNING.min_font_size)))
    is_taken = np.zeros(labels.shape, np.bool_)
    _draw_numbers(image, labels, boxes, centroids.round().astype(np.int64), areas, digits, is_taken)


def encode_outlined_thumbnail(picture: Picture, labels: Labels, centroids: Floats) -> bytes:
    """A JPEG of the image with a line around each object."""
    zoom = min(_THUMBNAIL / max(picture.shape), 1)
    height, width = (max(1, round(side * zoom)) for side in picture.shape)
    small = sampled(labels, height, width)
    # An object that falls between the samples is still marked.
    lost = np.setdiff1d(np.arange(1, len(centroids) + 1), small)
    columns, rows = (centroids[lost - 1] * (width, height) // labels.shape[::-1]).astype(int).T
    small[rows, columns] = lost
    # The line is drawn on the side of the lower label, so it lies on the background if it can.
    # A large thumbnail is shown at half its size, and needs a line twice as thick.
    highest = small
    for _ in range(1 + (2 * max(height, width) > _THUMBNAIL)):
        padded = np.pad(highest, 1, mode="edge")
        neighbors = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
        highest = np.max([highest, *neighbors], axis=0)
    image = np.array(shrunk(picture, height, width))
    image[small < highest] = _THUMBNAIL_LINE
    return encode_jpeg(Image.fromarray(image), subsampling=0)


@lru_cache(maxsize=8)
def _digits(size: int) -> Bytes:
    """The ten digits, white with a black edge, as 10 x height x width x (grey, opacity)."""
    from PIL import ImageDraw, ImageFont

    font = ImageFont.load_default(size)
    edge = max(size // 8, 1)
    glyphs = []
    for digit in "0123456789":
        glyph = Image.new("LA", (2 * size, 2 * size))
        ImageDraw.Draw(glyph).text(
            (size, size), digit, "white", font, "mm", stroke_width=edge, stroke_fill="black"
        )
        glyphs.append(np.asarray(glyph))
    rows, columns = np.nonzero(np.any(glyphs, axis=0)[..., 1])
    return np.array(glyphs)[
        :, rows.min() : rows.max() + 1, columns.min() : columns.max() + 1
    ].copy()


@kernel
def _draw_numbers(
    image: Bytes3D,
    labels: UInt16s2D,
    boxes: Ints2D,
    centers: Ints2D,
    areas: Ints,
    digits: Bytes4D,
    is_taken: Flags2D,
) -> None:
    height, pitch = digits.shape[1], digits.shape[2]
    gap = height // 8 + 1  # The gap keeps the outline visible.
    for index in range(len(areas)):
        label = index + 1
        width = pitch
        while 10 ** (width // pitch) <= label:
            width += pitch
        x, y = centers[index, 0] - width // 2, centers[index, 1] - height // 2
        left, top = boxes[index, 0], boxes[index, 1]
        places = (
            (x, y),
            (x, top - gap - height),
            (left + boxes[index, 2] + gap, y),
            (x, top + boxes[index, 3] + gap),
            (left - gap - width, y),
        )
        own = label if width * height <= _TUNING.max_covered * areas[index] else 0
        for x, y in places:
            x = max(min(x, labels.shape[1] - width), 0)
            y = max(min(y, labels.shape[0] - height), 0)
            if _is_free(labels, is_taken, own, x, y, width, height):
                _write_number(image, digits, label, x + width, y)
                # The space of a digit on each side keeps two numbers from reading as one.
                for row in range(y, y + height):
                    is_taken[row, max(x - pitch, 0) : x + width + pitch] = True
                break


@subroutine
def _is_free(
    labels: Labels, is_taken: Flags, own: int, left: int, top: int, width: int, height: int
) -> bool:
    """Whether a box lies in the image, on the background or the label `own`, and on no number."""
    if left + width > labels.shape[1] or top + height > labels.shape[0]:
        return False
    for y in range(top, top + height):
        for x in range(left, left + width):
            if is_taken[y, x] or (labels[y, x] != 0 and labels[y, x] != own):
                return False
    return True


@subroutine
def _write_number(image: Bytes, digits: Bytes, number: int, right: int, top: int) -> None:
    """Blend the digits into an RGB or RGBA image, from the last to the first."""
    while number:
        right -= digits.shape[2]
        for row in range(digits.shape[1]):
            for column in range(digits.shape[2]):
                y, x = top + row, right + column
                opacity = digits[number % 10, row, column, 1] / 255
                for channel in range(image.shape[2]):
                    ink = digits[number % 10, row, column, 0] if channel < 3 else 255
                    image[y, x, channel] = (
                        opacity * ink + (1 - opacity) * image[y, x, channel] + 0.5
                    )
        number //= 10
