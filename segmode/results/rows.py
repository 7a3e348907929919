"""Swatches, regions and objects as rows of tables.

Columns that were added after a table's first release come after `format`, so that the older
columns keep their positions.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from segmode.color.names import names_of, shades_of
from segmode.color.spaces import to_lab
from segmode.color.swatch import Swatch
from segmode.io.write.tables import FORMAT, Row
from segmode.results.segments import Object, Region
from segmode.settings import PixelSettings

SWATCH_COLUMNS = (
    "label",
    "hex",
    "red",
    "green",
    "blue",
    "lab_l",
    "lab_a",
    "lab_b",
    "pixels",
    "share",
)
_PLACE_COLUMNS = ("x", "y", "width", "height", "centroid_x", "centroid_y")
REGION_COLUMNS = (*SWATCH_COLUMNS, *_PLACE_COLUMNS, "neighbors", "format", "name", "shade")
_BOX_COLUMNS = ("box_x", "box_y", "box_width", "box_height", "centroid_x", "centroid_y")
_SIZES = ("area", "length", "width", "perimeter")
_REAL_SIZES = tuple(f"real_{size}" for size in _SIZES)
_SHAPES = ("solidity", "circularity", "eccentricity")
_TYPICAL_SIZES = (*_SIZES[:3], *_REAL_SIZES[:3])
MEDIAN_COLUMNS = tuple(f"median_{size}" for size in _TYPICAL_SIZES)


def swatch_row(swatch: Swatch) -> Row:
    """Return the `SWATCH_COLUMNS` of a swatch, and its names."""
    lab = (round(value, 2) + 0.0 for value in swatch.lab)  # Adding 0.0 turns -0.0 into 0.0.
    values = swatch.label, swatch.hex, *swatch.rgb, *lab, swatch.pixels, swatch.share
    return dict(zip(SWATCH_COLUMNS, values, strict=True)) | {
        "name": swatch.name,
        "code": swatch.code,
        "shade": swatch.shade,
    }


def region_row(region: Region) -> Row:
    """Return a region's row. Its neighbours are separated by spaces."""
    neighbors = " ".join(map(str, region.neighbors))
    values = swatch_row(region) | _place(region, _PLACE_COLUMNS)
    del values["code"]  # Regions are never chosen from a catalogue.
    return dict.fromkeys(REGION_COLUMNS) | values | {"neighbors": neighbors, "format": FORMAT}


def object_columns(colors: int, settings: PixelSettings, *, of_folder: bool = False) -> list[str]:
    """The columns of an image's table of objects, or of a whole folder's."""
    return [
        *["source"] * of_folder,
        "label",
        *_SIZES,
        *_REAL_SIZES,
        "unit",
        *_BOX_COLUMNS,
        *SWATCH_COLUMNS[1:8],
        "name",
        *(f"{what}_{label}" for label in range(1, colors + 1) for what in ("color", "share")),
        "format",
        *["notice"] * of_folder,
        *_SHAPES,
        "touches_edge",
        "source_label",
        "doubts",
        "shade",
        *(f"share_{name}" for name in settings.class_names),
        *(f"name_{label}" for label in range(1, colors + 1) if settings.catalogue),
    ]


def object_rows(
    objects: Sequence[Object],
    palette: Sequence[Swatch],
    settings: PixelSettings,
    doubts: Sequence[str],
) -> list[Row]:
    """A row for each object, with its values in the order of `object_columns`."""
    classes = settings.class_names
    columns = object_columns(len(palette), settings)
    captions = [swatch.caption for swatch in palette if settings.catalogue]
    # Converting the colours one at a time would take longer than all the rest.
    colors = np.array([item.rgb for item in objects], np.float64).reshape(-1, 3)
    labs = (to_lab(colors).round(2) + 0.0).tolist()
    codes = [swatch.hex for swatch in palette]
    doubt = doubts_cell(doubts)
    rows = []
    names, shades = names_of(colors).tolist(), shades_of(colors).tolist()
    for item, lab, name, shade in zip(objects, labs, names, shades, strict=True):
        values = (
            item.label,
            *[_rounded(size, getattr(item, size)) for size in (*_SIZES, *_REAL_SIZES)],
            settings.real_unit,
            *_place(item, _BOX_COLUMNS).values(),
            item.hex,
            *item.rgb,
            *lab,
            name,
            *chain.from_iterable(zip(codes, item.shares, strict=True)),
            FORMAT,
            *[round(getattr(item, shape), 4) for shape in _SHAPES],
            item.touches_edge,
            item.source_label,
            doubt,
            shade,
            *item.shares[: len(classes)],
            *captions,
        )
        rows.append(dict(zip(columns, values, strict=True)))
    return rows


def median_sizes(objects: Sequence[Object]) -> Row:
    """The `MEDIAN_COLUMNS`. They are None without objects, and the real ones also without a scale."""
    row: Row = dict.fromkeys(MEDIAN_COLUMNS)
    for size, column in zip(_TYPICAL_SIZES, MEDIAN_COLUMNS, strict=True):
        if objects and getattr(objects[0], size) is not None:
            row[column] = _rounded(size, float(np.median([getattr(x, size) for x in objects])))
    return row


def doubts_cell(doubts: Sequence[str]) -> str | None:
    """Doubts are separated by a bar, since each already contains a semicolon."""
    return " | ".join(doubts) or None


def _rounded(size: str, value: float | None) -> float | None:
    """Pixels get two decimals. A unit can be of any magnitude, so it gets five significant digits."""
    if value is None:
        return None
    return float(f"{value:.5g}") if size in _REAL_SIZES else round(value, 2)


def _place(item: Region | Object, columns: Sequence[str]) -> Row:
    return dict(
        zip(columns, (*item.bbox, *(round(value, 2) for value in item.centroid)), strict=True)
    )
