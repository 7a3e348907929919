"""Plots of the engine's results, of fitted estimators, and of Pipelines that end in one.

Each draws on `ax`, or a new Axes, and returns it. Needs the `plot` extra.
"""

from importlib.util import find_spec

from segmode.errors import missing_extra

if find_spec("matplotlib") is None:
    raise missing_extra("segmode.plots", "plot")

from segmode.plots._diagnostics import ridgeline_profile, rootogram, size_plot, split_diagnostic
from segmode.plots._scatter import (
    ascent_paths,
    clusters,
    connectivity_graph,
    discriminant_projection,
    soft_membership,
)
from segmode.plots._trees import cluster_tree, dendrogram, summarized_dendrogram

__all__ = [
    "ascent_paths",
    "cluster_tree",
    "clusters",
    "connectivity_graph",
    "dendrogram",
    "discriminant_projection",
    "ridgeline_profile",
    "rootogram",
    "size_plot",
    "soft_membership",
    "split_diagnostic",
    "summarized_dendrogram",
]
