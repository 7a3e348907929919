"""COCO annotations with polygons, which the format prescribes for anything but a crowd."""

import json
from collections.abc import Iterable, Sequence

from segmode.io.write.annotations.categories import category_name, category_of
from segmode.io.write.annotations.polygons import polygons_of
from segmode.io.write.coco import Annotatable, coco_header
from segmode.picture.runs import Labels


def polygons_header(
    images: list[dict[str, object]], noun: str, categories: Iterable[int]
) -> dict[str, object]:
    """The fields other than the annotations. A data set with no annotation still has a category."""
    # CVAT's importer takes a supercategory for the label's parent, and its own exports leave it empty.
    named = [
        {"id": category, "name": category_name(noun, category), "supercategory": ""}
        for category in sorted({*categories} or {1})
    ]
    return coco_header(images, noun) | {"categories": named}


def to_coco_polygons(
    labels: Labels, segments: Sequence[Annotatable], file_name: str, noun: str
) -> str:
    """A data set of one image, with a polygon for each connected part of each segment."""
    categories = [category_of(noun, segment.label) for segment in segments]
    annotations = [
        {
            "id": segment.label,
            "image_id": 1,
            "category_id": category,
            "segmentation": [part.ravel().tolist() for part in parts],
            "area": segment.area,
            "bbox": segment.bbox,
            "iscrowd": 0,
            "color": segment.hex,
        }
        for segment, category, parts in zip(
            segments, categories, polygons_of(labels, len(segments)), strict=True
        )
    ]
    height, width = labels.shape
    image = {"id": 1, "file_name": file_name, "width": width, "height": height}
    return json.dumps(polygons_header([image], noun, categories) | {"annotations": annotations})
