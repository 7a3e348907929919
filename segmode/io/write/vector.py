"""A traced drawing as SVG, with a group for each colour."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from segmode._runtime.notices import notify
from segmode.color.swatch import Swatch
from segmode.io.write.svg import opacity_attribute, xml_text
from segmode.tracing.pipeline import Drawing, Layer

FORMAT = 1
_INKSCAPE = ' xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
# Editors slow down with the number of elements, so with more shapes each layer is one path.
_MAX_PATHS = 2000
# Chromium takes about two seconds to draw a file of this size.
_LARGE_BYTES = 3_000_000


def to_vector(
    drawing: Drawing,
    shape: tuple[int, ...],
    segments: Sequence[Swatch],
    noun: str | None,
    remedy: str,
) -> str:
    """If segments have a `noun`, each is one path with that and its label as id.

    A file that is too large to open easily gets a notice, which ends in `remedy`.
    """
    swatches = {x.label: x for x in segments}
    is_split = noun is None and sum(len(x.shapes) for x in drawing.layers) <= _MAX_PATHS
    ids: Counter[str] = Counter()

    def unique(name: str) -> str:
        ids[name] += 1
        return name if ids[name] == 1 else f"{name}-{ids[name]}"

    def paths(layers: Iterable[Layer]) -> Iterator[str]:
        for label, opacity, shapes in layers:
            name = "" if noun is None else f' id="{unique(f"{noun}-{label}")}"'
            for data in shapes if is_split else ["".join(shapes)]:
                yield f'<path{name}{opacity_attribute("fill-opacity", opacity)} d="{data}"/>\n'

    lines = []
    has_labels = False
    for (code, name), layers in groupby(
        drawing.layers, lambda x: (swatches[x.label].hex, swatches[x.label].caption)
    ):
        # An id allows few characters, so any other name is also given in full, as Inkscape's label.
        slug = re.sub("[^a-z0-9]+", "-", name.lower()).lstrip("-0123456789").rstrip("-") or "color"
        title = "" if slug == name else f' inkscape:label="{xml_text(name)}"'
        has_labels |= slug != name
        lines += [
            f'<g id="{unique(f"{slug}-{code[1:]}")}"{title} fill="{code}">\n',
            *paths(layers),
            "</g>\n",
        ]
    if opacity := opacity_attribute("opacity", drawing.opacity):
        lines = [f"<g{opacity}>\n", *lines, "</g>\n"]
    height, width = shape
    crisp = ' shape-rendering="crispEdges"' if drawing.is_pixel_art else ""
    text = (
        f'<svg xmlns="http://www.w3.org/2000/svg"{_INKSCAPE * has_labels} width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"{crisp} data-format="{FORMAT}">\n{"".join(lines)}</svg>\n'
    )
    if len(text) > _LARGE_BYTES:
        notify(f"the traced SVG takes {len(text) / 1e6:.0f} MB, and will be slow to open; {remedy}")
    return text
