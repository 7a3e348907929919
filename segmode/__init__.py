"""Image segmentation and palette extraction by modal clustering."""

from importlib import import_module
from typing import TYPE_CHECKING

from segmode._runtime import forks as _forks  # noqa: F401  (It registers the fork hooks.)
from segmode.errors import SegmodeError, SegmodeWarning

if TYPE_CHECKING:
    from segmode.api import (
        dominant_color,
        extract_palette,
        extract_theme,
        read_image,
        segment,
        segment_objects,
        segment_regions,
        shared_palette,
    )
    from segmode.batch.folder import segment_folder
    from segmode.batch.report import Outcome, Report
    from segmode.by_example import learn_classes, segment_strokes
    from segmode.color.swatch import Swatch, ThemeColor
    from segmode.results.classes import Classes
    from segmode.results.objects import Objects
    from segmode.results.palette import Palette
    from segmode.results.regions import Regions
    from segmode.results.segmentation import Segmentation
    from segmode.results.segments import Object, Region
    from segmode.results.strokes import Segments
    from segmode.results.theme import Theme

__version__ = "0.3.0"

__all__ = [
    "Classes",
    "Object",
    "Objects",
    "Outcome",
    "Palette",
    "Region",
    "Regions",
    "Report",
    "Segmentation",
    "Segments",
    "SegmodeError",
    "SegmodeWarning",
    "Swatch",
    "Theme",
    "ThemeColor",
    "dominant_color",
    "extract_palette",
    "extract_theme",
    "learn_classes",
    "read_image",
    "segment",
    "segment_folder",
    "segment_objects",
    "segment_regions",
    "segment_strokes",
    "shared_palette",
]

# The module of each public name. It is imported on first use, so that `--help` starts quickly.
_HOMES = {
    "Classes": "results.classes",
    "Object": "results.segments",
    "Objects": "results.objects",
    "Outcome": "batch.report",
    "Palette": "results.palette",
    "Region": "results.segments",
    "Regions": "results.regions",
    "Report": "batch.report",
    "Segmentation": "results.segmentation",
    "Segments": "results.strokes",
    "Swatch": "color.swatch",
    "Theme": "results.theme",
    "ThemeColor": "color.swatch",
    "dominant_color": "api",
    "extract_palette": "api",
    "extract_theme": "api",
    "learn_classes": "by_example",
    "read_image": "api",
    "segment": "api",
    "segment_folder": "batch.folder",
    "segment_objects": "api",
    "segment_regions": "api",
    "segment_strokes": "by_example",
    "shared_palette": "api",
}

if not TYPE_CHECKING:  # Type checkers would take it to mean that any name exists.

    def __getattr__(name):
        if name not in (*_HOMES, "engine", "estimators", "plots"):
            raise AttributeError(f"module 'segmode' has no attribute {name!r}")
        module = import_module(f"segmode.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "engine"]
