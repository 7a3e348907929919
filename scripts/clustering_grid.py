"""Draw the manual's grid of the estimators and HDBSCAN on scikit-learn's six comparison sets.

Usage: python scripts/clustering_grid.py
"""

import warnings

import numpy as np
from benchmarks.clustering import comparison_sets
from benchmarks.common import ROOT
from matplotlib import colormaps
from matplotlib.figure import Figure
from sklearn.cluster import HDBSCAN

from segmode.estimators import HMAC, ModeClustering, RuntPruning

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    figure = Figure(figsize=(12, 8), layout="constrained")
    sets = comparison_sets(500)
    kinds = RuntPruning, HMAC, ModeClustering, HDBSCAN
    for row, kind in zip(figure.subplots(len(kinds), len(sets)), kinds, strict=True):
        row[0].set_ylabel(kind.__name__, fontsize=13)
        for ax, (name, (points, _)) in zip(row, sets.items(), strict=True):
            labels = kind().fit_predict(points)
            colors = np.where(labels[:, None] < 0, (0, 0, 0, 1), colormaps["tab10"](labels % 10))
            ax.scatter(*points.T, c=colors, s=5)
            ax.set(xticks=[], yticks=[], title=f"{name}: {labels.max() + 1}")
    figure.savefig(ROOT / "docs/pictures/clustering-grid.png", dpi=80)
