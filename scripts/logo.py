"""Draw the sample logo, and the picture in docs/tracing.md. It needs rsvg-convert.

Usage: python scripts/logo.py
"""

import tempfile
from pathlib import Path

from benchmarks.tracing import draw
from PIL import Image

import segmode

ROOT = Path(__file__).resolve().parents[1]
SIDE = 576  # pixels, of each enlargement
LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 96 96">
<circle cx="48" cy="48" r="45" fill="#14365c"/>
<circle cx="48" cy="48" r="41" fill="none" stroke="#fdf6e3"/>
<path d="M25 24l2.1 5.4 5.8.3-4.5 3.7 1.5 5.6L25 35.8 20.1 39l1.5-5.6-4.5-3.7 5.8-.3z" fill="#f4b41a"/>
<path d="M50 14q21 20 23 44H50z" fill="#fdf6e3"/>
<path d="M46 24v34H25z" fill="#f4b41a"/>
<path d="M21 62h56q-3 8-11 11H31q-7-3-10-11z" fill="#e4572e"/>
<path d="M30 79q4.5-3 9 0t9 0 9 0 9 0" fill="none" stroke="#4cb5c4" stroke-width="3" stroke-linecap="round"/>
</svg>"""

if __name__ == "__main__":
    logo = draw(LOGO, 96)
    logo.save(ROOT / "images/logo.png", optimize=True)
    with tempfile.TemporaryDirectory() as folder:
        result = segmode.segment(ROOT / "images/coffee.png", colors=10)
        result.save(f"{folder}/coffee", "paint-by-numbers")
        page = Path(folder, "coffee.paint-by-numbers.svg").read_text("utf-8")
    views = [
        logo.resize((SIDE, SIDE), Image.Resampling.NEAREST),
        draw(segmode.segment(logo, colors="auto").vector(), SIDE),
    ]
    picture = Image.new("RGB", (2 * SIDE, SIDE), "white")
    for index, view in enumerate(views):
        picture.paste(view, (index * SIDE, 0), view)
    picture.save(ROOT / "docs/pictures/tracing.png", optimize=True)
    draw(page, 2 * SIDE).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        ROOT / "docs/pictures/paint-by-numbers.png", optimize=True
    )
