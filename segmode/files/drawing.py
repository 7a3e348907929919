"""Small pictures of results: the swatch card and the contact sheet's thumbnail."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._arrays import Bytes
from segmode.color.swatch import Swatch
from segmode.picture.picture import Picture

THUMBNAIL = 176  # the longer side of each half
_CHIP, _CHIPS_IN_A_ROW, _BAR = 150, 8, 28
_BACKDROP = 228, 228, 228


def draw_card(swatches: Sequence[Swatch]) -> Bytes:
    """A captioned chip for each swatch, above a bar of their shares."""
    from PIL import ImageDraw, ImageFont

    rows = -(-len(swatches) // _CHIPS_IN_A_ROW)
    columns = -(-len(swatches) // rows)
    card = Image.new("RGB", (columns * _CHIP, rows * _CHIP + _BAR), "white")
    pen, large, small, filled = ImageDraw.Draw(card), ImageFont.load_default(22), ImageFont.load_default(15), 0.0
    for index, swatch in enumerate(swatches):
        left, top = index % columns * _CHIP, index // columns * _CHIP
        pen.rectangle((left, top, left + _CHIP - 1, top + _CHIP - 1), swatch.hex)
        pen.text((left + 12, top + 10), str(swatch.label), swatch.text_color, small)
        pen.text((left + 12, top + _CHIP - 60), swatch.hex, swatch.text_color, large)
        if swatch.share:
            pen.text((left + 12, top + _CHIP - 30), f"{swatch.share:.1%}", swatch.text_color, small)
            pen.rectangle((round(filled * card.width), rows * _CHIP + 4, card.width, card.height), swatch.hex)
            filled = min(filled + swatch.share, 1)
    return np.array(card)


def encode_thumbnail(picture: Picture, labels: NDArray[Any], colors: Bytes) -> bytes:
    """A JPEG of the image beside its segments. `colors` has a row for each label, 0 too."""
    longest = max(picture.shape)
    width, height = (max(1, round(side * THUMBNAIL / longest)) for side in picture.shape[::-1])
    step = max(1, longest // (2 * THUMBNAIL))  # twice the final size is enough to smooth from
    original = Image.fromarray(picture.rgb[::step, ::step])
    if picture.alpha is not None:
        backdrop = Image.new("RGB", original.size, _BACKDROP)
        original = Image.composite(original, backdrop, Image.fromarray(picture.alpha[::step, ::step]))
    rows, columns = (
        (np.arange(new) * 2 + 1) * old // (2 * new) for new, old in zip((height, width), labels.shape, strict=True)
    )
    table = np.vstack([np.array(_BACKDROP, np.uint8), colors[1:]])
    pair, buffer = Image.new("RGB", (2 * width, height)), io.BytesIO()
    pair.paste(original.resize((width, height), Image.Resampling.BOX, reducing_gap=1))
    pair.paste(Image.fromarray(table.take(labels[rows][:, columns], axis=0)), (width, 0))
    pair.save(buffer, "JPEG", quality=85)
    return buffer.getvalue()
