"""Regions and objects as SVG outlines."""

from collections.abc import Sequence
from itertools import cycle

from segmode.color.swatch import Swatch
from segmode.picture.runs import Labels
from segmode.regions.outlines import outlines


def to_svg(labels: Labels, regions: Sequence[Swatch], noun: str = "region") -> str:
    """A filled path for each region, holes included, that covers exactly its pixels."""
    paths: list[list[str]] = [[] for _ in regions]
    for label, x, y, moves in outlines(labels):
        paths[label - 1].append(f"M{x} {y}{''.join(map('{}{}'.format, cycle('hv'), moves[:-1]))}z")
    height, width = labels.shape
    shapes = (
        f'<path id="{noun}-{region.label}" fill="{region.hex}" d="{"".join(path)}"/>\n'
        for region, path in zip(regions, paths, strict=True)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'fill-rule="evenodd" shape-rendering="crispEdges">\n{"".join(shapes)}</svg>\n'
    )
