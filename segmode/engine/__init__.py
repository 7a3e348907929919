"""Modal clustering of weighted points in any dimension. It has no code that is specific to images."""

from typing import TYPE_CHECKING

from segmode._lazy import lazy_getattr

if TYPE_CHECKING:
    from segmode.engine._modal.bandwidths import reference_bandwidth, spectral_bandwidths
    from segmode.engine._modal.clustering import Clustering
    from segmode.engine._modal.hierarchy import Hierarchy
    from segmode.engine._modal.hmac import hmac, mac
    from segmode.engine._modal.mem import modal_em
    from segmode.engine._modal.mixture import Mixture
    from segmode.engine._modal.mode_clustering import ModeClusters, mode_clustering
    from segmode.engine._modal.paths import ascent_paths
    from segmode.engine._neighbors.kcenter import Quantization, quantize
    from segmode.engine._projections import discriminant_projection
    from segmode.engine._ridgelines.merging import directional_linkage, merge
    from segmode.engine._ridgelines.ridgeline import (
        Ridgeline,
        ridgeline,
        separability,
        significance,
    )
    from segmode.engine._runts.cluster_tree import ClusterTree
    from segmode.engine._runts.spanning import SpanningTree, graph_spanning_tree, spanning_tree

__all__ = [
    "ClusterTree",
    "Clustering",
    "Hierarchy",
    "Mixture",
    "ModeClusters",
    "Quantization",
    "Ridgeline",
    "SpanningTree",
    "ascent_paths",
    "directional_linkage",
    "discriminant_projection",
    "graph_spanning_tree",
    "hmac",
    "mac",
    "merge",
    "modal_em",
    "mode_clustering",
    "quantize",
    "reference_bandwidth",
    "ridgeline",
    "separability",
    "significance",
    "spanning_tree",
    "spectral_bandwidths",
]

# A palette needs few of these modules, so each is imported on first use.
_HOMES = {
    "_modal.bandwidths": "reference_bandwidth spectral_bandwidths",
    "_runts.cluster_tree": "ClusterTree",
    "_modal.clustering": "Clustering",
    "_modal.hierarchy": "Hierarchy",
    "_modal.hmac": "hmac mac",
    "_neighbors.kcenter": "Quantization quantize",
    "_modal.mem": "modal_em",
    "_ridgelines.merging": "directional_linkage merge",
    "_modal.mixture": "Mixture",
    "_modal.mode_clustering": "ModeClusters mode_clustering",
    "_modal.paths": "ascent_paths",
    "_projections": "discriminant_projection",
    "_ridgelines.ridgeline": "Ridgeline ridgeline separability significance",
    "_runts.spanning": "SpanningTree graph_spanning_tree spanning_tree",
}

if not TYPE_CHECKING:  # Type checkers would take it to mean that any name exists.
    __getattr__ = lazy_getattr(globals(), _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
