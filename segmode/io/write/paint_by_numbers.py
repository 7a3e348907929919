"""A printable SVG page with outlines, a number in each area, and a legend. Lengths are in mm."""

import math
from collections.abc import Sequence

import numpy as np

from segmode._runtime.notices import notify
from segmode.color.swatch import Swatch
from segmode.io.write.svg import xml_text
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels
from segmode.tracing.paintable import PIXELS_PER_MM, paintable_areas
from segmode.tracing.pipeline import trace_borders

FORMAT = 1
_A4 = 210, 297
_MARGIN = 12
_LINE_WIDTH = 0.25
_MAX_LEGEND_SHARE = 0.35  # of the page; a longer legend lengthens the page instead
# An entry of the legend is a box with its number, beside two lines of text.
_ROW_HEIGHT = 9
_BOX_WIDTH, _BOX_HEIGHT = 10, 7
_TEXT_LEFT = _BOX_WIDTH + 1.5
_FONT_SIZE = 3
_LETTER_WIDTH = 0.65 * _FONT_SIZE
_MIN_LETTERS = 9


def to_paint_by_numbers(picture: Picture, labels: Labels, palette: Sequence[Swatch]) -> str:
    """Each area has its swatch's label as its number. Swatches that are alike share the first's."""
    firsts: dict[tuple[str, str], Swatch] = {}
    table = np.zeros(max((x.label for x in palette), default=0) + 1, np.uint16)
    colors = np.zeros((len(table), 3), np.uint8)
    for swatch in palette:
        colors[swatch.label] = swatch.rgb
        table[swatch.label] = firsts.setdefault((swatch.hex, swatch.caption), swatch).label
    labels = table[labels]

    page_width, page_height = _A4[::-1] if labels.shape[1] > labels.shape[0] else _A4
    width = page_width - 2 * _MARGIN
    letters = max([_MIN_LETTERS, *(len(name) for _, name in firsts)])
    columns = max(int(width / (_TEXT_LEFT + _LETTER_WIDTH * (letters + 1))), 1)
    legend_height = min(
        _ROW_HEIGHT * math.ceil(len(firsts) / columns), _MAX_LEGEND_SHARE * page_height
    )
    height = page_height - 2.5 * _MARGIN - legend_height
    scale = PIXELS_PER_MM * min(width / labels.shape[1], height / labels.shape[0])
    shape = max(int(labels.shape[0] * scale), 1), max(int(labels.shape[1] * scale), 1)

    areas, numbers = paintable_areas(picture, labels, colors, shape)
    if palette and not numbers:
        notify("no area is large enough to paint by numbers; crop the image to its subject")
    used = {x.label for x in numbers}
    swatches = [x for x in firsts.values() if x.label in used]
    top = 1.5 * _MARGIN + shape[0] / PIXELS_PER_MM
    page_height = max(
        page_height, int(top + _ROW_HEIGHT * math.ceil(len(swatches) / columns) + _MARGIN)
    )
    left = (page_width - shape[1] / PIXELS_PER_MM) / 2
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{page_width}mm" height="{page_height}mm" '
        f'viewBox="0 0 {page_width} {page_height}" font-family="sans-serif" data-format="{FORMAT}">',
        f'<rect width="{page_width}" height="{page_height}" fill="#fff"/>',
        f'<g id="picture" transform="translate({left:g} {_MARGIN}) scale({1 / PIXELS_PER_MM})">',
        f'<path id="outlines" fill="none" stroke="#555" stroke-width="{_LINE_WIDTH * PIXELS_PER_MM}" '
        f'stroke-linecap="round" stroke-linejoin="round" d="M0 0h{shape[1]}v{shape[0]}H0z{trace_borders(areas)}"/>',
        '<g id="numbers" fill="#555" text-anchor="middle">',
        *(
            f'<text x="{x:g}" y="{y:.1f}" font-size="{size:.1f}">{label}</text>'
            for label, x, y, size in numbers
        ),
        f'</g>\n</g>\n<g id="legend" font-size="{_FONT_SIZE}">',
        *(
            _entry(
                x,
                _MARGIN + i % columns * width / columns,
                top + i // columns * _ROW_HEIGHT,
                width / columns,
            )
            for i, x in enumerate(swatches)
        ),
        "</g>\n</svg>\n",
    ]
    return "\n".join(lines)


def _entry(swatch: Swatch, x: float, y: float, width: float) -> str:
    # A name that is longer than the page is wide gets a smaller font.
    size = _FONT_SIZE * min((width - _TEXT_LEFT) / (_LETTER_WIDTH * max(len(swatch.caption), 1)), 1)
    return (
        f'<g transform="translate({x:.1f} {y:.1f})">'
        f'<rect width="{_BOX_WIDTH}" height="{_BOX_HEIGHT}" fill="{swatch.hex}" '
        f'stroke="#555" stroke-width="{_LINE_WIDTH}"/>'
        f'<text x="{_BOX_WIDTH / 2:g}" y="4.6" text-anchor="middle" font-weight="bold" '
        f'fill="{swatch.text_color}">{swatch.label}</text>'
        f'<text x="{_TEXT_LEFT}" y="2.8" font-size="{size:.2g}">{xml_text(swatch.caption)}</text>'
        f'<text x="{_TEXT_LEFT}" y="6.5" fill="#555">{swatch.hex}</text></g>'
    )
