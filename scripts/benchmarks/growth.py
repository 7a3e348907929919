"""How each mode's time and memory grow from a camera's 12 megapixels to ten times as many."""

import io
from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image

import segmode
from benchmarks.backdrops import plate
from benchmarks.common import image_paths, load, peak_bytes, race, table
from segmode._arrays import Bytes

MEGAPIXELS = 12
GROWTH = 10


def run(options: Namespace) -> None:
    path = image_paths(options.large or options.folder)[0]
    photographs = load(path, MEGAPIXELS), load(path, MEGAPIXELS * GROWTH)
    seeds = Image.open(io.BytesIO(plate(200)))
    closer = seeds.resize([round(side * GROWTH**0.5) for side in seeds.size], Image.LANCZOS)
    plates = np.array(seeds), np.array(closer)
    crowds = tuple(np.array(Image.open(io.BytesIO(plate(n)))) for n in (200, 200 * GROWTH))
    modes = {
        "Colours": (segmode.segment, photographs),
        "Smooth colours": (partial(segmode.segment, smooth=True), photographs),
        "Regions": (segmode.segment_regions, photographs),
        "Colours without the backdrop": (partial(segmode.segment, ignore="background"), plates),
        "Objects, measured": (_measured_objects, plates),
        "Objects, ten times as many": (_measured_objects, crowds),
    }
    table(
        f"At {MEGAPIXELS} megapixels, and at {GROWTH} times the input",
        ["Mode", "ms", "x at ten times", "Peak MB", "x at ten times"],
        [[name, *_growth(*mode)] for name, mode in modes.items()],
    )


def _measured_objects(image: Bytes) -> object:
    return list(segmode.segment_objects(image))


def _growth(call: Callable[[Bytes], object], images: tuple[Bytes, Bytes]) -> list[str]:
    times = [race({"": call}, [image], 3)[""] for image in images]
    peaks = [peak_bytes(partial(call, image)) for image in images]
    return [
        f"{times[0] * 1e3:.0f}",
        f"{times[1] / times[0]:.1f}",
        f"{peaks[0] / 1e6:.0f}",
        f"{peaks[1] / peaks[0]:.1f}",
    ]
