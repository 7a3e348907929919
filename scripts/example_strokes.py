"""Draw the sample strokes in examples/strokes/, and the manual's picture of what they give.

Usage: python scripts/example_strokes.py
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import segmode

ROOT = Path(__file__).resolve().parents[1]
COLORS = [0, 0, 0, 0, 200, 255, 255, 230, 0, 255, 0, 200]
LINES = {
    "coffee.png": [
        (1, [(20, 370), (30, 40), (150, 15)]),
        (1, [(450, 20), (570, 60), (560, 370), (440, 385)]),
        (2, [(150, 130), (100, 230), (170, 335), (290, 365), (420, 310), (455, 220)]),
        (3, [(185, 90), (290, 30), (395, 90), (290, 150), (185, 120), (250, 230), (340, 235)]),
    ],
    "tissue.jpg": [
        (1, [(5, 310), (30, 380)]),
        (1, [(440, 410), (455, 470)]),
        (1, [(190, 300), (230, 310)]),
        (2, [(150, 60), (60, 130), (200, 220)]),
        (2, [(380, 60), (420, 240)]),
        (2, [(280, 420), (340, 470)]),
        (3, [(186, 352), (191, 368)]),
        (3, [(442, 312), (436, 326)]),
        (3, [(230, 274), (238, 270)]),
    ],
}


def strokes_for(name: str) -> Image.Image:
    strokes = Image.new("P", Image.open(ROOT / "images" / name).size)
    strokes.putpalette(COLORS)
    for label, points in LINES[name]:
        ImageDraw.Draw(strokes).line(points, label, 5, "curve")
    return strokes


def _panels(name: str, strokes: Image.Image, *results: np.ndarray) -> Image.Image:
    image = segmode.read_image(ROOT / "images" / name)
    painted = np.where(np.array(strokes)[..., None] > 0, strokes.convert("RGB"), image)
    row = Image.fromarray(np.hstack([painted, *results]))
    return row.resize((1200, round(1200 * row.height / row.width)), Image.Resampling.LANCZOS)


if __name__ == "__main__":
    (ROOT / "examples" / "strokes").mkdir(parents=True, exist_ok=True)
    for name in LINES:
        strokes_for(name).save(ROOT / "examples" / "strokes" / Path(name).with_suffix(".png"))

    strokes = strokes_for("coffee.png")
    segments = segmode.segment_strokes(ROOT / "images" / "coffee.png", strokes)
    confidence = np.dstack([np.uint8(255 * segments.confidence())] * 3)
    _panels("coffee.png", strokes, segments.render(), confidence).save(
        ROOT / "docs/pictures/strokes.jpg", quality=88
    )

    strokes, tissue = strokes_for("tissue.jpg"), ROOT / "images" / "tissue.jpg"
    result = segmode.segment(tissue, classes=segmode.learn_classes([(tissue, strokes)]))
    _panels("tissue.jpg", strokes, result.render()).reduce(2).save(
        ROOT / "docs/pictures/classes.jpg", quality=88
    )
