"""Modal clustering of weighted points in any dimension. It knows nothing of images."""

from segmode.engine._clustering import Clustering
from segmode.engine._hmac import Hierarchy, hmac, mac
from segmode.engine._kcenter import Quantization, quantize
from segmode.engine._mem import modal_em
from segmode.engine._merging import merge
from segmode.engine._ridgeline import Ridgeline, ridgeline, separability, significance

__all__ = [
    "Clustering",
    "Hierarchy",
    "Quantization",
    "Ridgeline",
    "hmac",
    "mac",
    "merge",
    "modal_em",
    "quantize",
    "ridgeline",
    "separability",
    "significance",
]
