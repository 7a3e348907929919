"""The engine's door for the rest of segmode: its fast forms, which trust their arguments.

Nothing here is public. Arrays must be finite, C-ordered and of the types in the signatures.
"""

from segmode.engine._clustering import on_boundary, softmax
from segmode.engine._density import Density
from segmode.engine._forest import components, join, largest_runts, numbered_components
from segmode.engine._hills import Hills, Members
from segmode.engine._hmac import ascend, singletons
from segmode.engine._kcenter import Quantization, k_center, pool
from segmode.engine._mem import climb, find_modes, log_kernel_sums, unite
from segmode.engine._merging import merge_inseparable, merge_outliers
from segmode.engine._nearest import nearest, unit_scale

__all__ = [
    "Density",
    "Hills",
    "Members",
    "Quantization",
    "ascend",
    "climb",
    "components",
    "find_modes",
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
    "unit_scale",
    "unite",
]
