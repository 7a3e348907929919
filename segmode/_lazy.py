"""Names that a module offers, but imports only when they are first used.

lazy_loader 0.6 is quick enough (0.3 ms to import), but it stores each name on the package that
holds the submodules. That would put the internal names of `engine.core` into the public
`segmode.engine`, and an adapter would be about as long as this module.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_getattr(namespace: dict[str, Any], homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A `__getattr__` for the module whose globals are `namespace`.

    `homes` maps each module of the same package to the names that it supplies, separated by spaces.
    """
    modules = {name: module for module, names in homes.items() for name in names.split()}

    def load(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module = import_module(f"{namespace['__package__']}.{modules[name]}")
        namespace[name] = getattr(module, name)
        return namespace[name]

    return load
