"""Draw images beside their segmentations by segmode and by k-means.

Usage: python scripts/compare.py OUTPUT.png IMAGE...
"""

import sys
from pathlib import Path

import numpy as np
from benchmarks import peers
from benchmarks.common import load
from PIL import Image, ImageDraw, ImageFont

from segmode._arrays import Bytes

WIDTH = 360
BAR = 34
TITLE = 26
GAP = 8
METHODS = {"segmode, six colours": peers.refined, "k-means, six colours": peers.kmeans_lab}


def panel(picture: Bytes, title: str, colors: Bytes | None = None) -> Image.Image:
    height = round(WIDTH * picture.shape[0] / picture.shape[1])
    sheet = Image.new("RGB", (WIDTH + GAP, TITLE + height + BAR + GAP), "white")
    sheet.paste(Image.fromarray(picture).resize((WIDTH, height), Image.LANCZOS), (0, TITLE))
    ImageDraw.Draw(sheet).text((0, 4), title, "black", ImageFont.load_default(15))
    if colors is not None:
        sheet.paste(
            Image.fromarray(colors[None]).resize((WIDTH, BAR - 4), Image.NEAREST),
            (0, TITLE + height + 4),
        )
    return sheet


def comparison(image: Bytes, name: str) -> Bytes:
    panels = [panel(image, name)]
    for title, method in METHODS.items():
        found, labels = method(image, 6)
        colors = np.round(found).astype(np.uint8)
        by_lightness = colors[np.argsort(colors @ [0.3, 0.6, 0.1])]
        panels.append(panel(colors[labels].reshape(image.shape), title, by_lightness))
    return np.hstack(panels)


if __name__ == "__main__":
    output, *sources = map(Path, sys.argv[1:])
    rows = [comparison(load(source), source.name) for source in sources]
    Image.fromarray(np.vstack(rows)).save(output, optimize=True)
