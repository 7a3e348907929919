"""Modal clustering of weighted points in any dimension. It knows nothing of images."""

from typing import TYPE_CHECKING

from segmode._lazy import lazy_getattr

if TYPE_CHECKING:
    from segmode.engine._bandwidths import reference_bandwidth, spectral_bandwidths
    from segmode.engine._cluster_tree import ClusterTree
    from segmode.engine._clustering import Clustering
    from segmode.engine._hierarchy import Hierarchy
    from segmode.engine._hmac import hmac, mac
    from segmode.engine._kcenter import Quantization, quantize
    from segmode.engine._mem import modal_em
    from segmode.engine._merging import directional_linkage, merge
    from segmode.engine._mixture import Mixture
    from segmode.engine._mode_clustering import ModeClusters, mode_clustering
    from segmode.engine._paths import ascent_paths
    from segmode.engine._projections import discriminant_projection
    from segmode.engine._ridgeline import Ridgeline, ridgeline, separability, significance
    from segmode.engine._spanning import SpanningTree, graph_spanning_tree, spanning_tree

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
    "_bandwidths": "reference_bandwidth spectral_bandwidths",
    "_cluster_tree": "ClusterTree",
    "_clustering": "Clustering",
    "_hierarchy": "Hierarchy",
    "_hmac": "hmac mac",
    "_kcenter": "Quantization quantize",
    "_mem": "modal_em",
    "_merging": "directional_linkage merge",
    "_mixture": "Mixture",
    "_mode_clustering": "ModeClusters mode_clustering",
    "_paths": "ascent_paths",
    "_projections": "discriminant_projection",
    "_ridgeline": "Ridgeline ridgeline separability significance",
    "_spanning": "SpanningTree graph_spanning_tree spanning_tree",
}

if not TYPE_CHECKING:  # Type checkers would take it to mean that any name exists.
    __getattr__ = lazy_getattr(globals(), _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
