"""Regions and objects as COCO annotations."""

import json
from collections.abc import Sequence

import numpy as np

from segmode._arrays import Ints
from segmode.color.swatch import Object, Region
from segmode.picture.runs import Labels, Runs

COCO_FORMAT = 1


def coco_frame(images: list[dict[str, object]], noun: str) -> dict[str, object]:
    """All of a data set but its annotations."""
    return {
        "info": {"description": f"{noun.capitalize()}s found by segmode", "format": COCO_FORMAT},
        "licenses": [],
        "images": images,
        "categories": [{"id": 1, "name": noun, "supercategory": noun}],
    }


def to_coco(
    labels: Labels, regions: Sequence[Region | Object], file_name: str, noun: str = "region"
) -> str:
    """A data set of one image, with each region's mask as compressed run lengths."""
    height, width = labels.shape
    runs = Runs.of(labels.T.reshape(1, -1))  # COCO reads down the columns
    order = runs.labels.argsort(kind="stable")
    changes = np.column_stack([runs.starts, runs.starts + runs.lengths])[order]
    starts = runs.labels[order].searchsorted(np.arange(1, len(regions) + 1))
    by_label = np.split(changes, starts)[1:]
    annotations = [
        {
            "id": region.label,
            "image_id": 1,
            "category_id": 1,
            "segmentation": {
                "size": [height, width],
                "counts": _compressed(ends.ravel(), labels.size),
            },
            "area": region.area,
            "bbox": region.bbox,
            "iscrowd": 0,
            "color": region.hex,
        }
        for region, ends in zip(regions, by_label, strict=True)
    ]
    image = {"id": 1, "file_name": file_name, "width": width, "height": height}
    return json.dumps(coco_frame([image], noun) | {"annotations": annotations})


def _compressed(changes: Ints, size: int) -> str:
    """Each length, less the one two before it, in signed groups of five bits with a sixth for "more"."""
    lengths = np.diff(changes[changes < size], prepend=0, append=size)
    lengths[3:] = lengths[3:] - lengths[1:-2]
    rests = lengths[:, None] >> 5 * np.arange(8)
    has_more = (rests > 15) | (rests < -16)
    is_written = np.column_stack([np.ones(len(lengths), np.bool_), has_more[:, :-1]])
    return bytes((48 + (rests & 31) + 32 * has_more)[is_written].astype(np.uint8)).decode()
