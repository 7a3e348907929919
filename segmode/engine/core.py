"""The engine's door for the rest of segmode: its fast forms, which trust their arguments.

Nothing here is public. Arrays must be finite, C-ordered and of the types in the signatures.
"""

from segmode.engine._bandwidths import as_bandwidths
from segmode.engine._clustering import WithModes, on_boundary, softmax
from segmode.engine._cosine import CosineProjection, unit_rows
from segmode.engine._defaults import Sample, at_most
from segmode.engine._density import Density
from segmode.engine._forest import components, join, largest_runts, numbered_components
from segmode.engine._hills import Hills, Members
from segmode.engine._hmac import CENTERS, Climbing, ascend, hierarchy_over, singletons
from segmode.engine._kcenter import Quantization, k_center, pool
from segmode.engine._mem import climb, find_modes, log_kernel_sums, unite
from segmode.engine._merging import merge_inseparable, merge_outliers
from segmode.engine._mode_clustering import as_mode_clusters, denoise
from segmode.engine._nearest import nearest, unit_scale
from segmode.engine._outliers import OutlierRule
from segmode.engine._results import expect, held
from segmode.engine._validate import as_points, as_weights

__all__ = [
    "CENTERS",
    "Climbing",
    "CosineProjection",
    "Density",
    "Hills",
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
    "singletons",
    "softmax",
    "unit_rows",
    "unit_scale",
    "unite",
]
