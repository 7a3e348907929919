"""Connected regions beside classical segmenters: against people's segmentations, and in speed."""

from argparse import Namespace

import numpy as np

import segmode
from benchmarks.berkeley import truth_path
from benchmarks.common import image_paths, load, peak_bytes, race, table
from benchmarks.region_peers import PEERS, score
from segmode._arrays import Bytes, Ints


def ours(image: Bytes) -> Ints:
    return segmode.segment_regions(image).labels


def one_region(image: Bytes) -> Ints:
    return np.zeros(image.shape[:2], np.int64)


def run(options: Namespace) -> None:
    small = [load(path, 0.15) for path in image_paths(options.folder, 10)]
    large = [load(path, 12) for path in image_paths(options.large or options.folder, 2)]
    for images, names in ((small, list(PEERS)), (large, ["felzenszwalb"])):
        entrants = {
            name: lambda image, peer=PEERS[name]: peer.method(image, *peer.tuned) for name in names
        }
        times = race({"segmode": ours, **entrants}, images)
        table(
            f"Array to regions at {images[0].size / 3e6:.2f} megapixels, medians",
            ["Method", "ms", "segmode is this many times as fast"],
            [[name, f"{t * 1e3:.0f}", f"{t / times['segmode']:.1f}"] for name, t in times.items()],
        )
    print(
        f"\nsegmode's peak memory at 12 megapixels: {peak_bytes(lambda: ours(large[0])) / 1e6:.0f} MB"
    )

    paths = image_paths(options.folder)
    if not truth_path(paths[0]).exists():
        print(
            "\nFor scores, name a folder of BSDS500 such as images/val, with groundTruth/val beside it."
        )
        return
    methods = {"One region": (one_region, ()), "segmode": (ours, ())}
    methods |= {f"{name} {peer.tuned}": (peer.method, peer.tuned) for name, peer in PEERS.items()}
    table(
        f"Regions against people's, {len(paths)} images",
        ["Method", "Covering", "PRI", "VI"],
        [
            [name, *(f"{value:.3f}" for value in score(*method, paths))]
            for name, method in methods.items()
        ],
    )
