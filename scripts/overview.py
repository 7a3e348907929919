"""Draw the README's picture: a palette beside k-means', regions and objects.

Usage: python scripts/overview.py
"""

import numpy as np
from benchmarks.common import ROOT, load
from compare import BAR, comparison, panel
from PIL import Image
from skimage.data import coins
from sklearn.datasets import load_sample_image

import segmode

cup = load(ROOT / "images/coffee.png")[:, 47:554]  # cut to the coins' shape
regions = segmode.segment_regions(cup)
objects = segmode.segment_objects(coins())
views = {
    "Regions": regions.boundaries(),
    "In their own colours": regions.render(),
    "Objects, each measured": objects.outlines(),
}
palettes = comparison(load_sample_image("china.jpg"), "A photograph")
others = np.hstack([panel(view, title) for title, view in views.items()])[:-BAR]
picture = Image.fromarray(np.vstack([palettes, others]))
picture.save(ROOT / "docs/pictures/overview.png", optimize=True)
