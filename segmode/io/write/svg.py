"""Regions and objects as SVG outlines."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from segmode._arrays import Bytes
from segmode._text import printable
from segmode.color.swatch import Swatch
from segmode.picture.runs import Labels
from segmode.regions.outlines import outlines

# XML cannot hold the last two characters at all.
_ESCAPES = str.maketrans(
    {
        "&": "&amp;",
        "<": "&lt;",
        ">": "&gt;",
        '"': "&quot;",
        "\ufffe": r"\ufffe",
        "\uffff": r"\uffff",
    }
)


def to_svg(
    labels: Labels, regions: Sequence[Swatch], noun: str = "region", alpha: Bytes | None = None
) -> str:
    """A filled path for each region, holes included, that covers exactly its pixels.

    With `alpha`, each path has the median opacity of its pixels, which soft edges do not lower.
    """
    paths: list[list[str]] = [[] for _ in regions]
    for label, x, y, moves in outlines(labels):
        paths[label - 1].append(f"M{x} {y}{''.join(map('{}{}'.format, cycle('hv'), moves[:-1]))}z")
    opacities = [1.0] * len(regions) if alpha is None else _opacities(labels, alpha, len(regions))
    height, width = labels.shape
    shapes = (
        f'<path id="{noun}-{region.label}"{opacity_attribute("fill-opacity", opacity)} '
        f'fill="{region.hex}" d="{"".join(path)}"/>\n'
        for region, path, opacity in zip(regions, paths, opacities, strict=True)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'fill-rule="evenodd" shape-rendering="crispEdges">\n{"".join(shapes)}</svg>\n'
    )


def _opacities(labels: Labels, alpha: Bytes, count: int) -> list[float]:
    keys = labels.astype(np.int32) << 8 | alpha
    totals = (
        np.bincount(keys.ravel(), minlength=256 * (count + 1)).reshape(-1, 256)[1:].cumsum(axis=1)
    )
    return list((2 * totals >= totals[:, -1:]).argmax(axis=1) / 255)


def opacity_attribute(name: str, opacity: float) -> str:
    """The attribute with a space before it, or nothing if `opacity` rounds to 1."""
    value = f"{opacity:.3f}".rstrip("0").rstrip(".")
    return "" if value == "1" else f' {name}="{value}"'


def xml_text(text: str) -> str:
    """A user's text, made safe for an element or an attribute in double quotes."""
    return printable(text).translate(_ESCAPES)
