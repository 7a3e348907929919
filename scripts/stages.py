"""Draw docs/pictures/stages.png: each stage of the colour pipeline on one image."""

from dataclasses import replace

import numpy as np
from benchmarks.common import ROOT, load
from matplotlib import pyplot

from segmode import segment
from segmode.color.spaces import from_lab, to_lab
from segmode.histogram.histogram import count_colors
from segmode.palettes.coreset import build_coreset
from segmode.palettes.peaks import find_peaks
from segmode.picture.picture import Picture

image = load(ROOT / "images/astronaut.png")
result = segment(image)
histogram = count_colors(Picture(image))
points = to_lab(histogram.colors)
coreset = build_coreset(points, histogram.counts / histogram.counts.sum(), result.settings.centers)
unmerged = find_peaks(coreset, replace(result.settings, separability=0, coverage=1)).modes
stages = {
    "Histogram: {:,} cells": points,
    "Centres: {}": coreset.centers.centers,
    "Peaks: {}": unmerged,
    "After merging: {}": find_peaks(coreset, result.settings).modes,
    "The palette of {}": np.array([swatch.lab for swatch in result.palette]),
}

figure, axes = pyplot.subplots(2, 3, figsize=(12, 6.6), layout="constrained")
for number, (ax, (title, colors)) in enumerate(zip(axes.flat, stages.items(), strict=False), 1):
    areas = 0.5 + np.sqrt(histogram.counts)
    ax.scatter(
        points[:, 1],
        points[:, 0],
        areas,
        histogram.colors / 255 if number == 1 else "0.85",
        linewidths=0,
    )
    if number > 1:
        area = 1400 / len(colors) ** 0.75
        ax.scatter(
            colors[:, 1],
            colors[:, 0],
            area,
            from_lab(colors) / 255,
            edgecolors="black",
            linewidths=0.6,
        )
    ax.set(
        title=f"{number}. {title.format(len(colors))}",
        xlabel="a* (green to red)",
        ylabel="L* (lightness)",
    )
axes[1, 2].imshow(result.render())
axes[1, 2].set(title="6. Labels", xticks=[], yticks=[])
figure.savefig(ROOT / "docs/pictures/stages.png", dpi=80)
