"""Image segmentation and palette extraction by modal clustering."""

from importlib import import_module
from typing import TYPE_CHECKING

from segmode.errors import SegmodeError, SegmodeWarning

if TYPE_CHECKING:
    from segmode.api import extract_palette, segment
    from segmode.pixels.settings import Settings
    from segmode.pixels.swatch import Swatch
    from segmode.results.palette import Palette
    from segmode.results.segmentation import Segmentation

__version__ = "0.1.0"
__all__ = [
    "Palette",
    "Segmentation",
    "SegmodeError",
    "SegmodeWarning",
    "Settings",
    "Swatch",
    "extract_palette",
    "segment",
]

# Loaded on first use, so that `--help` need not wait for numba.
_HOMES = {
    "Palette": "results.palette",
    "Segmentation": "results.segmentation",
    "Settings": "pixels.settings",
    "Swatch": "pixels.swatch",
    "extract_palette": "api",
    "segment": "api",
}

if not TYPE_CHECKING:  # type checkers would take it to mean that any name exists

    def __getattr__(name):
        if name in ("engine", "estimators", "plots"):
            return import_module(f"segmode.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'segmode' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"segmode.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "engine"]
