"""Regions and objects as COCO annotations."""

import json
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from segmode._arrays import Ints
from segmode.picture.runs import Labels, Runs

COCO_FORMAT = 1


class Annotatable(Protocol):
    """What an annotation needs to know of a region or an object."""

    @property
    def label(self) -> int: ...
    @property
    def area(self) -> int: ...
    @property
    def bbox(self) -> tuple[int, int, int, int]: ...
    @property
    def hex(self) -> str: ...


def coco_header(images: list[dict[str, object]], noun: str) -> dict[str, object]:
    """The fields of a COCO data set other than its annotations."""
    return {
        "info": {"description": f"{noun.capitalize()}s found by segmode", "format": COCO_FORMAT},
        "licenses": [],
        "images": images,
        "categories": [{"id": 1, "name": noun, "supercategory": noun}],
    }


def to_coco(
    labels: Labels, regions: Sequence[Annotatable], file_name: str, noun: str = "region"
) -> str:
    """A data set of one image, with each region's mask as compressed run lengths."""
    height, width = labels.shape
    runs = Runs.of(labels.T.reshape(1, -1))  # COCO uses column-major order.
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
                "counts": _encode_rle(ends.ravel(), labels.size),
            },
            "area": region.area,
            "bbox": region.bbox,
            "iscrowd": 0,
            "color": region.hex,
        }
        for region, ends in zip(regions, by_label, strict=True)
    ]
    image = {"id": 1, "file_name": file_name, "width": width, "height": height}
    return json.dumps(coco_header([image], noun) | {"annotations": annotations})


def _encode_rle(changes: Ints, size: int) -> str:
    """Encode run lengths as pycocotools does, given the positions where the mask changes.

    From the fourth on, each length is stored as its difference from the length two places earlier.
    A value is written five bits to a character, and a sixth bit says that more characters follow.
    """
    lengths = np.diff(changes[changes < size], prepend=0, append=size)
    lengths[3:] = lengths[3:] - lengths[1:-2]
    rests = lengths[:, None] >> 5 * np.arange(8)
    has_more = (rests > 15) | (rests < -16)
    is_written = np.column_stack([np.ones(len(lengths), np.bool_), has_more[:, :-1]])
    return bytes((48 + (rests & 31) + 32 * has_more)[is_written].astype(np.uint8)).decode()
