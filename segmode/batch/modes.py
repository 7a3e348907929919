"""What differs between runs by colour, by region and by object. Each loads its libraries only when it runs."""

from typing import TYPE_CHECKING

from segmode.palettes.pipeline import summary_for
from segmode.palettes.summary import ColorSummary
from segmode.picture.picture import Picture
from segmode.results.formats import COLOR_KINDS, OBJECT_KINDS, REGION_KINDS, FormatRegistry
from segmode.results.labelled import Labelled
from segmode.results.segmentation import segment_picture
from segmode.settings import ObjectSettings, RegionSettings, Settings

if TYPE_CHECKING:
    from segmode.picture.runs import LabelMap


def formats_for(settings: Settings | RegionSettings) -> FormatRegistry:
    if isinstance(settings, ObjectSettings):
        return OBJECT_KINDS
    return REGION_KINDS if isinstance(settings, RegionSettings) else COLOR_KINDS


def result_of(
    picture: Picture, settings: Settings | RegionSettings, label_map: "LabelMap | None" = None
) -> Labelled:
    if isinstance(settings, ObjectSettings):
        from segmode.results.objects import objects_of

        return objects_of(picture, settings, label_map)
    if isinstance(settings, RegionSettings):
        from segmode.results.regions import regions_of

        return regions_of(picture, settings)
    return segment_picture(picture, settings)


def summary_to_share(
    picture: Picture, settings: Settings, label_map: "LabelMap | None"
) -> ColorSummary | None:
    """That of the pixels which a shared palette serves; None if there are none."""
    if isinstance(settings, ObjectSettings):
        from segmode.objects.numbering import select_objects

        runs, picture, _, _ = select_objects(picture, settings, label_map)
        if not runs.labels.any():
            return None
    return summary_for(picture, settings)
