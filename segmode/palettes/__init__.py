"""From a picture to its palette and labels, with one file for each stage.

Start at `pipeline.label_picture`. Its stages are:

1. `summary.py` makes a colour histogram, and decides between photograph and flat graphic.
2. `fitting.py` fits the palette. For a photograph it runs `coreset.py` (k-center), `peaks.py` (mode
   clustering and merging), `objective.py` (sample weights), and `choice.py` or `count.py`, which
   use the local search in `search.py`. `dominant.py` finds a palette of one colour. `paper.py` is
   the published method, as an alternative.
3. `pipeline.py` labels the pixels, and smooths the labels if asked to.

`pooling.py` sums the summaries of many images, and `hierarchy.py` builds the dendrogram.

Throughout, a *bin* is one weighted colour of the histogram, and a *share* is a fraction of the
pixels. Distances are Euclidean in the working colour space. That is CIELAB by default, where the
unit is ΔE and people just notice a difference of about 1.
"""
