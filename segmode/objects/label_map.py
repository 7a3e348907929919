"""Objects that another program has segmented, taken from its label map instead of being detected."""

from segmode.errors import InputError
from segmode.objects.pipeline import Detection
from segmode.picture.picture import Picture
from segmode.picture.runs import LabelMap, Runs, connected_parts
from segmode.settings import ObjectSettings


def given_objects(label_map: LabelMap, picture: Picture, settings: ObjectSettings) -> Detection:
    """One object for each label, made of its visible pixels. Only an explicit `min_area` drops any."""
    shape, runs, source_labels = label_map
    if shape != picture.shape:
        raise InputError(
            f"the label map is {shape[1]} x {shape[0]} pixels but the image is {picture.size}; "
            "give the map that was made from this image, at its full size"
        )
    doubts = _doubts_about_one_label(label_map) if len(source_labels) == 2 else ()
    if picture.visible is not None:
        runs = Runs.of(runs.painted(shape) * picture.visible)
    if settings.min_area != "auto":
        runs = runs._replace(labels=runs.labels * (runs.areas() >= settings.min_area)[runs.labels])
    return Detection(runs, picture, doubts)


def _doubts_about_one_label(label_map: LabelMap) -> tuple[str, ...]:
    parts, _ = connected_parts(label_map.runs.painted(label_map.shape))
    if parts.labels.max() == 1:
        return ()
    return (
        "the label map has a single label in several parts, as a binary mask does; "
        "to measure each part, give it as --mask (mask) instead",
    )
