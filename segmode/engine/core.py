"""The engine's door for the rest of segmode: its fast forms, which trust their arguments.

Nothing here is public. Arrays must be finite, C-ordered and of the types in the signatures.
"""

from typing import TYPE_CHECKING

from segmode._lazy import lazy_getattr

if TYPE_CHECKING:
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

# A palette needs few of these modules, so each is imported on first use.
_HOMES = {
    "_bandwidths": "as_bandwidths",
    "_clustering": "WithModes on_boundary softmax",
    "_cosine": "CosineProjection unit_rows",
    "_defaults": "Sample at_most",
    "_density": "Density",
    "_forest": "components join largest_runts numbered_components",
    "_hills": "Hills Members",
    "_hmac": "CENTERS Climbing ascend hierarchy_over singletons",
    "_kcenter": "Quantization k_center pool",
    "_mem": "climb find_modes log_kernel_sums unite",
    "_merging": "merge_inseparable merge_outliers",
    "_mode_clustering": "as_mode_clusters denoise",
    "_nearest": "nearest unit_scale",
    "_outliers": "OutlierRule",
    "_results": "expect held",
    "_validate": "as_points as_weights",
}

if not TYPE_CHECKING:  # Type checkers would take it to mean that any name exists.
    __getattr__ = lazy_getattr(globals(), _HOMES)
