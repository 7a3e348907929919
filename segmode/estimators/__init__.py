"""The engine's methods as scikit-learn estimators. Needs the `sklearn` extra."""

from segmode.errors import missing_extra

try:
    import sklearn.base  # noqa: F401
except ImportError:
    raise missing_extra("segmode.estimators", "sklearn") from None

from segmode.estimators._hmac import HMAC
from segmode.estimators._mode_clustering import ModeClustering
from segmode.estimators._runt_pruning import RuntPruning

__all__ = ["HMAC", "ModeClustering", "RuntPruning"]
