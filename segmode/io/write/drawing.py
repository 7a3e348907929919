"""Small pictures of results: the swatch card and the contact sheet's thumbnail."""

import io
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._arrays import Bytes
from segmode._text import printable
from segmode.color.swatch import NamedSwatch, Swatch
from segmode.io.write.png import SIGNATURE
from segmode.picture.picture import Picture

# The layout, in pixels unless it is a count.
THUMBNAIL = 176  # the longer side of the image, and of its segments beside it
_CHIP = 150  # the side of one swatch on the card
_CHIPS_IN_A_ROW = 8
_TITLE_LINES = 3  # at most, for the label and the name on a chip
_BAR = 28  # the height of the bar of shares
_SQUARE = 8  # the side of a checkerboard square


def draw_card(swatches: Sequence[Swatch]) -> Bytes:
    """A captioned chip for each swatch, above a bar of their shares."""
    from PIL import ImageDraw, ImageFont

    rows = max(-(-len(swatches) // _CHIPS_IN_A_ROW), 1)
    columns = max(-(-len(swatches) // rows), 1)
    card = Image.new("RGB", (columns * _CHIP, rows * _CHIP + _BAR), "white")
    pen = ImageDraw.Draw(card)
    large = ImageFont.load_default(22)
    small = ImageFont.load_default(15)
    filled = 0.0
    for index, swatch in enumerate(swatches):
        left = index % columns * _CHIP
        top = index // columns * _CHIP
        pen.rectangle((left, top, left + _CHIP - 1, top + _CHIP - 1), swatch.hex)
        title = f"{swatch.label}  {printable(swatch.caption)}"
        lines = _wrapped(title, partial(pen.textlength, font=small), _CHIP - 20)
        if swatch.shade != swatch.name and not isinstance(swatch, NamedSwatch):
            lines.append(swatch.shade)
        pen.text((left + 12, top + 10), "\n".join(lines), swatch.text_color, small)
        pen.text((left + 12, top + _CHIP - 60), swatch.hex, swatch.text_color, large)
        if swatch.share:
            pen.text((left + 12, top + _CHIP - 30), f"{swatch.share:.1%}", swatch.text_color, small)
            pen.rectangle(
                (round(filled * card.width), rows * _CHIP + 4, card.width, card.height), swatch.hex
            )
            filled = min(filled + swatch.share, 1)
    return np.array(card)


def _wrapped(text: str, width_of: Callable[[str], float], width: int) -> list[str]:
    """Break `text` into lines that fit the `width` in pixels. What needs more lines is cut off."""
    import textwrap

    for letters in range(24, 5, -1):
        lines = textwrap.wrap(text, letters, max_lines=_TITLE_LINES, placeholder="...")
        if max(map(width_of, lines)) <= width:
            break
    return lines


def encode_thumbnail(picture: Picture, labels: NDArray[Any], colors: Bytes) -> bytes:
    """A JPEG of the image beside its segments. `colors` has a row for each label, 0 too."""
    longest = max(picture.shape)
    width, height = (max(1, round(side * THUMBNAIL / longest)) for side in picture.shape[::-1])
    small = sampled(labels, height, width)
    segments = np.where(
        small[..., None] > 0, colors.take(small, axis=0), _checkerboard(height, width, _SQUARE)
    )
    pair = Image.new("RGB", (2 * width, height))
    pair.paste(shrunk(picture, height, width))
    pair.paste(Image.fromarray(segments), (width, 0))
    return encode_jpeg(pair)


def shrunk(picture: Picture, height: int, width: int) -> Image.Image:
    """The picture at this size, on a checkerboard if it has alpha."""
    # Subsampling to twice the final size first is faster, and leaves enough pixels to average.
    step = max(1, max(picture.shape) // (2 * max(height, width)))
    image = Image.fromarray(picture.rgb[::step, ::step])
    if picture.alpha is not None:
        backdrop = Image.fromarray(_checkerboard(image.height, image.width, 2 * _SQUARE))
        image = Image.composite(image, backdrop, Image.fromarray(picture.alpha[::step, ::step]))
    return image.resize((width, height), Image.Resampling.BOX, reducing_gap=1)


def sampled(labels: NDArray[Any], height: int, width: int) -> NDArray[Any]:
    """Resize a label map by nearest-neighbour sampling."""
    rows = (np.arange(height) * 2 + 1) * labels.shape[0] // (2 * height)
    columns = (np.arange(width) * 2 + 1) * labels.shape[1] // (2 * width)
    return np.asarray(labels[rows][:, columns])


def encode_jpeg(image: Image.Image, subsampling: int = 2) -> bytes:
    """`subsampling` is Pillow's: 2 for 4:2:0, or 0 to keep thin lines in colour."""
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=85, subsampling=subsampling, comment=SIGNATURE)
    return buffer.getvalue()


@lru_cache(maxsize=8)
def _checkerboard(height: int, width: int, square: int) -> Bytes:
    """The backdrop for ignored pixels, which cannot be mistaken for a white or grey segment."""
    is_dark = (np.arange(height)[:, None] // square + np.arange(width) // square) % 2
    return np.asarray(np.array([[255] * 3, [190] * 3], np.uint8)[is_dark])
