"""The engine's internal interface for the rest of segmode. It skips argument checks, for speed.

Nothing here is public. Arrays must be finite, C-ordered and of the types in the signatures.
"""

from typing import TYPE_CHECKING

from segmode._lazy import lazy_getattr

if TYPE_CHECKING:
    from segmode.engine._modal.bandwidths import as_bandwidths
    from segmode.engine._modal.clustering import WithModes, on_boundary, softmax
    from segmode.engine._modal.density import Density
    from segmode.engine._modal.graph_walk import seed_probabilities
    from segmode.engine._modal.hmac import CENTERS, Climbing, ascend, hierarchy_over, singletons
    from segmode.engine._modal.mem import climb, deduplicate, find_modes, log_kernel_sums
    from segmode.engine._modal.mode_clustering import as_mode_clusters, denoise
    from segmode.engine._neighbors.cosine import CosineProjection, unit_rows
    from segmode.engine._neighbors.kcenter import Quantization, k_center, pool
    from segmode.engine._neighbors.nearest import nearest, unit_scale
    from segmode.engine._neighbors.outliers import OutlierRule
    from segmode.engine._results import expect, held
    from segmode.engine._ridgelines.cluster_densities import ClusterDensities, Members
    from segmode.engine._ridgelines.merging import merge_inseparable, merge_outliers
    from segmode.engine._runts.disjoint_set import (
        components,
        join,
        largest_runts,
        numbered_components,
    )
    from segmode.engine._selection.defaults import Sample, at_most
    from segmode.engine._validate import as_points, as_weights

__all__ = [
    "CENTERS",
    "Climbing",
    "ClusterDensities",
    "CosineProjection",
    "Density",
    "Members",
    "OutlierRule",
    "Quantization",
    "Sample",
    "WithModes",
    "as_bandwidths",
    "as_mode_clusters",
    "as_points",
    "as_weights",
    "ascend",
    "at_most",
    "climb",
    "components",
    "deduplicate",
    "denoise",
    "expect",
    "find_modes",
    "held",
    "hierarchy_over",
    "join",
    "k_center",
    "largest_runts",
    "log_kernel_sums",
    "merge_inseparable",
    "merge_outliers",
    "nearest",
    "numbered_components",
    "on_boundary",
    "pool",
    "seed_probabilities",
    "singletons",
    "softmax",
    "unit_rows",
    "unit_scale",
]

# A palette needs few of these modules, so each is imported on first use.
_HOMES = {
    "_modal.bandwidths": "as_bandwidths",
    "_modal.clustering": "WithModes on_boundary softmax",
    "_neighbors.cosine": "CosineProjection unit_rows",
    "_selection.defaults": "Sample at_most",
    "_modal.density": "Density",
    "_modal.graph_walk": "seed_probabilities",
    "_runts.disjoint_set": "components join largest_runts numbered_components",
    "_ridgelines.cluster_densities": "ClusterDensities Members",
    "_modal.hmac": "CENTERS Climbing ascend hierarchy_over singletons",
    "_neighbors.kcenter": "Quantization k_center pool",
    "_modal.mem": "climb find_modes log_kernel_sums deduplicate",
    "_ridgelines.merging": "merge_inseparable merge_outliers",
    "_modal.mode_clustering": "as_mode_clusters denoise",
    "_neighbors.nearest": "nearest unit_scale",
    "_neighbors.outliers": "OutlierRule",
    "_results": "expect held",
    "_validate": "as_points as_weights",
}

if not TYPE_CHECKING:  # Type checkers would take it to mean that any name exists.
    __getattr__ = lazy_getattr(globals(), _HOMES)
