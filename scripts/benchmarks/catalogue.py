"""Choosing 30 of 500 random colours, beside an ordinary palette of 30."""

import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import segmode
from benchmarks.common import image_paths, load, race, table
from benchmarks.measures import lab_of
from segmode._arrays import Bytes, Floats


def _error(image: Bytes, lab: Floats) -> float:
    return float(cdist(lab_of(image.reshape(-1, 3)[::7]), lab).min(axis=1).mean())


def run(options: Namespace) -> None:
    images = [load(path, 0.15) for path in image_paths(options.folder, 50)]
    colors = np.random.default_rng(0).integers(0, 256, (500, 3))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "catalogue.csv")
        rows = (f"{code},{red},{green},{blue}\n" for code, (red, green, blue) in enumerate(colors))
        path.write_text("code,red,green,blue\n" + "".join(rows))
        plain = partial(segmode.extract_palette, colors=30)
        chosen = partial(plain, choose_from=path)
        times = race({"plain": plain, "chosen": chosen}, images)
        errors = []
        for image in images:
            own, best = (lab_of([x.rgb for x in call(image)]) for call in (plain, chosen))
            nearest = lab_of(colors)[cdist(own, lab_of(colors)).argmin(axis=1)]
            errors.append([_error(image, nearest), _error(image, best)])
    names = "An ordinary palette, moved to the nearest entries", "choose_from"
    table(
        f"30 of 500 colours, on {len(images)} images of 0.15 megapixels",
        ["Method", "Median ms", "Mean error"],
        [
            [x, f"{t * 1e3:.1f}", f"{y:.2f}"]
            for x, t, y in zip(names, times.values(), np.mean(errors, axis=0), strict=True)
        ],
    )
