"""The modes of segmentation: by colour, into regions, into objects and by strokes.

Each mode is declared once here, with its settings, its function and its outputs. All but the
first need OpenCV, so their modules are imported only when they run.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

from segmode.errors import InputError
from segmode.options import color_settings, object_settings, with_files_read
from segmode.palettes.pipeline import summary_for
from segmode.palettes.summary import ColorSummary
from segmode.picture.picture import Picture
from segmode.results.formats import (
    COLOR_KINDS,
    OBJECT_KINDS,
    REGION_KINDS,
    STROKE_KINDS,
    FormatRegistry,
)
from segmode.results.labelled import Labelled
from segmode.results.segmentation import segment_picture
from segmode.settings import (
    ModeSettings,
    ObjectSettings,
    PixelSettings,
    RegionSettings,
    Settings,
    StrokeSettings,
)

if TYPE_CHECKING:
    from segmode.picture.runs import LabelMap
    from segmode.supervised.strokes import Strokes


class Mode(NamedTuple):
    """One way of segmenting an image.

    Both functions take a picture, an instance of `settings`, and the user's label map, strokes
    or None.
    """

    settings: type[PixelSettings]
    segment: Callable[[Picture, Any, Any], Labelled]
    outputs: FormatRegistry
    # Summarizes the colours that a shared palette is fitted on. None if the mode cannot share one.
    summarize: Callable[[Picture, Any, Any], ColorSummary | None] | None
    noun: str  # what one of its segments is called


def _segment_colors(picture: Picture, settings: Settings, _: "LabelMap | None") -> Labelled:
    return segment_picture(picture, settings)


def _segment_regions(picture: Picture, settings: RegionSettings, _: "LabelMap | None") -> Labelled:
    from segmode.results.regions import regions_of

    return regions_of(picture, settings)


def _segment_objects(
    picture: Picture, settings: ObjectSettings, label_map: "LabelMap | None"
) -> Labelled:
    from segmode.results.objects import objects_of

    return objects_of(picture, settings, label_map)


def _segment_strokes(picture: Picture, settings: StrokeSettings, strokes: "Strokes") -> Labelled:
    from segmode.results.strokes import segments_of

    return segments_of(picture, settings, strokes)


def _summarize_image(picture: Picture, settings: Settings, _: "LabelMap | None") -> ColorSummary:
    return summary_for(picture, settings)


def _summarize_objects(
    picture: Picture, settings: ObjectSettings, label_map: "LabelMap | None"
) -> ColorSummary | None:
    """Summarize the colours of the objects alone, or return None if there are no objects."""
    from segmode.objects.numbering import select_objects

    runs, picture, _, _ = select_objects(picture, settings, label_map)
    return summary_for(picture, settings) if runs.labels.any() else None


COLORS = Mode(Settings, _segment_colors, COLOR_KINDS, _summarize_image, "color")
REGIONS = Mode(RegionSettings, _segment_regions, REGION_KINDS, None, "region")
OBJECTS = Mode(ObjectSettings, _segment_objects, OBJECT_KINDS, _summarize_objects, "object")
STROKES = Mode(StrokeSettings, _segment_strokes, STROKE_KINDS, None, "segment")
_BY_SETTINGS = {mode.settings: mode for mode in (COLORS, REGIONS, OBJECTS, STROKES)}


def mode_of(settings: PixelSettings) -> Mode:
    """Return the mode that `settings` belong to."""
    return _BY_SETTINGS[type(settings)]


def run_settings(
    options: Mapping[str, Any], *, is_shared: bool, seeks_objects: bool, has_strokes: bool
) -> ModeSettings:
    """Choose the mode that a folder run asks for, and return its checked settings."""
    given = [*options, *["shared_palette"] * is_shared, *["objects"] * seeks_objects]
    if has_strokes:
        _reject_other_options(given, STROKES, "has no meaning with strokes; leave one out")
        return StrokeSettings(**with_files_read(options))
    if "regions" in options:
        _reject_other_options(given, REGIONS, "has no meaning for regions; leave one out")
        return RegionSettings(**with_files_read(options))
    if seeks_objects:
        return object_settings(options, is_shared=is_shared)
    _reject_other_options(options, COLORS, "is for measuring objects; add --objects (objects=True)")
    return color_settings(options, is_shared=is_shared)


def _reject_other_options(given: Iterable[str], mode: Mode, reason: str) -> None:
    accepted = {item.name for item in fields(mode.settings)}
    for name in given:
        if name not in accepted:
            raise InputError(
                f"--{'no-' * (name == 'split')}{name.replace('_', '-')} ({name}) {reason}"
            )
