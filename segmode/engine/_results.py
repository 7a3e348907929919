"""Converting a result or a fitted estimator to the type of result that a function needs."""

from typing import TypeVar

from segmode.errors import InputError

Kind = TypeVar("Kind")

# The attributes through which an estimator or a result exposes another result.
_HOLDERS = (
    "clustering_",
    "hierarchy_",
    "cluster_tree_",
    "spanning_tree_",
    "hierarchy",
    "as_clustering",
)
_WHY = {
    "Hierarchy": "a Hierarchy has many levels; choose one with with_count(k) or levels[i]",
    "Mixture": "a Mixture has no data; use its own cluster() and ridgeline()",
    **dict.fromkeys(
        ["SpanningTree", "ClusterTree", "RuntPruning"],
        "runt pruning has no kernel density and no modes",
    ),
}
_SOURCES = {
    "Clustering": "a result of mac or mode_clustering, a level of hmac, or a fitted HMAC or ModeClustering",
    "Hierarchy": "a result of hmac, or a fitted HMAC",
    "SpanningTree": "a result of spanning_tree, or a fitted RuntPruning",
    "ClusterTree": "a result of SpanningTree.prune, or a fitted RuntPruning",
    "Ridgeline": "a result of ridgeline",
}


def held(result: object, kind: type[Kind]) -> Kind | None:
    """Return `result` if it is a `kind`, or else the `kind` that it contains, or else None."""
    if isinstance(result, kind):
        return result
    parts = (getattr(result, name) for name in _HOLDERS if hasattr(result, name))
    return next((found for part in parts if (found := held(part, kind)) is not None), None)


def expect(result: object, kind: type[Kind]) -> Kind:
    """Return what `held` finds, or raise an error that says what to give instead."""
    if (found := held(result, kind)) is not None:
        return found
    name = type(result).__name__
    if hasattr(result, "fit") and not hasattr(result, "labels_"):
        raise InputError(f"this {name} is not fitted yet; call its fit first")
    why = _WHY.get(name) if kind.__name__ == "Clustering" else None
    raise InputError(f"{why or f'a {name} has no {kind.__name__}'}; give {_SOURCES[kind.__name__]}")
