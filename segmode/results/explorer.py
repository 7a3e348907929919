"""The explorer: one page that shows a picture at every count."""

import json
import math
import os
import zlib
from base64 import b64encode
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from segmode._arrays import Bytes
from segmode.color.notation import to_hex
from segmode.color.spaces import SPACES, to_bytes
from segmode.color.swatch import NamedSwatch
from segmode.engine import Hierarchy
from segmode.io.write.atomic import write_atomically
from segmode.io.write.drawing import encode_jpeg, sampled, shrunk
from segmode.io.write.pages import render_page
from segmode.palettes.pipeline import label_picture
from segmode.picture.picture import Picture
from segmode.results.palette import Palette, encode_palette, palette_from
from segmode.settings import Settings

_MAX_CLASSES = 1 << 16  # The page stores each pixel's class in two bytes.
# The formats in which the page copies and downloads a palette, by their endings.
_FORMATS = {
    ".palette.css": "CSS variables",
    ".tailwind.css": "Tailwind theme",
    ".tokens.json": "Design tokens",
    ".palette.json": "JSON",
    ".palette.gpl": "GIMP and Inkscape",
    ".palette.ase": "Adobe swatches",
}


@dataclass(frozen=True)
class _Tuning:
    """Limits that keep the page small and quick. They were chosen by eye."""

    max_count: int = 12  # The page offers every count from 1 to this many colours.
    max_pixels: int = 700_000  # The image is reduced to at most this area,
    max_side: int = 1600  # and to this many pixels on its longer side.
    max_bytes: int = 1_800_000  # for the image, the labels and the palettes together


_TUNING = _Tuning()


@dataclass(frozen=True, repr=False)
class Explorer:
    """A web page that needs no network. It shows itself in Jupyter."""

    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file.

        Parameters
        ----------
        path : path
            Where to write it.
        """
        write_atomically(Path(path), self.html.encode())

    def _repr_html_(self) -> str:
        style = "width:100%;height:760px;border:0"
        return f'<iframe srcdoc="{escape(self.html)}" allow="clipboard-write" style="{style}"></iframe>'


def explorer_of(
    picture: Picture, settings: Settings, count: int, hierarchy: Hierarchy, title: str
) -> Explorer:
    """Build the page, which opens at `count` colours."""
    scale = min(
        1,
        math.sqrt(_TUNING.max_pixels / math.prod(picture.shape)),
        _TUNING.max_side / max(picture.shape),
    )
    height, width = (max(round(side * scale), 1) for side in picture.shape)
    steps = []
    layers = []
    for wanted in sorted({*range(1, _TUNING.max_count + 1), count}):
        own_settings = replace(settings, colors=wanted, palette=None)
        labels, colors, counts, _ = label_picture(picture, own_settings)
        steps.append(_step(wanted, palette_from(colors, counts, own_settings, picture.card_error)))
        layers.append(sampled(labels, height, width))
    # The pictures keep half of the budget even if long names fill the palettes.
    budget = max(_TUNING.max_bytes - len(json.dumps(steps)), _TUNING.max_bytes // 2)
    while (
        pictures := _encode_images(picture, [sampled(x, height, width) for x in layers], budget)
    ) is None:
        height, width = (max(side * 4 // 5, 1) for side in (height, width))
    tree = _tree(hierarchy, settings)
    data = {"start": count, "stem": title or "palette", "steps": steps, "tree": tree, **pictures}
    # A user's text must not be able to end the script element that holds the data.
    text = json.dumps(data).replace("<", "\\u003c")
    return Explorer(
        render_page("explorer", title=title or "Palette explorer", formats=_FORMATS, data=text)
    )


def _step(count: int, palette: Palette) -> dict[str, Any]:
    """What the page needs to show a palette, and the palette's files in base64."""
    swatches = [
        {
            "hex": swatch.hex,
            "name": swatch.caption if isinstance(swatch, NamedSwatch) else swatch.shade,
            "share": swatch.share,
            "text": swatch.text_color,
        }
        for swatch in palette
    ]
    files = {ending: b64encode(encode_palette(palette, ending)).decode() for ending in _FORMATS}
    return {"count": count, "swatches": swatches, "files": files}


def _encode_images(picture: Picture, layers: list[Bytes], budget: int) -> dict[str, Any] | None:
    """Encode the image and one map for all `layers` of labels. Return None if they exceed `budget` bytes.

    The map numbers the classes of pixels that have the same label in every layer.
    """
    height, width = layers[0].shape
    classes = np.zeros(height * width, np.int64)
    tables = np.zeros((0, 1), np.uint8)  # The label of each class in each layer.
    for layer in layers:
        pairs = classes << 8 | layer.ravel()
        is_used = np.bincount(pairs) > 0
        used = np.flatnonzero(is_used)
        if len(used) > _MAX_CLASSES:
            return None
        classes = (is_used.cumsum() - 1)[pairs]
        tables = np.vstack([tables[:, used >> 8], (used & 255).astype(np.uint8)])
    planes = np.concatenate(
        [(classes >> 8).astype(np.uint8), classes.astype(np.uint8), tables.ravel()]
    )
    packed = b64encode(zlib.compress(planes.tobytes())).decode()
    original = b64encode(encode_jpeg(shrunk(picture, height, width))).decode()
    if len(packed) + len(original) > budget:
        return None
    return {"width": width, "height": height, "labels": packed, "original": original}


def _tree(hierarchy: Hierarchy, settings: Settings) -> list[dict[str, Any]]:
    """List the peaks of each level of the hierarchy, each with its parent in the next level."""
    levels = hierarchy.distinct_levels
    tree = []
    for level, above in zip(levels, [*levels[1:], levels[-1]], strict=True):
        parents = np.zeros(level.n_clusters, np.int64)
        parents[level.point_labels] = above.point_labels
        colors = to_bytes(SPACES[settings.space].decode(level.modes).clip(0, 255)).tolist()
        shares = (level.sizes / level.sizes.sum()).round(5).tolist()
        peaks = [
            {"hex": to_hex(rgb), "share": share, "parent": parent}
            for rgb, share, parent in zip(colors, shares, parents.tolist(), strict=True)
        ]
        tree.append({"bandwidth": round(level.bandwidth, 1), "peaks": peaks})
    return tree
