"""Modal clustering of weighted points in any dimension. It knows nothing of images."""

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
