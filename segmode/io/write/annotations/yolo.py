"""Segmentation labels as Ultralytics YOLO reads them."""

from collections.abc import Sequence

from segmode.io.write.annotations.categories import (
    category_name,
    category_of,
    has_numbered_categories,
)
from segmode.io.write.annotations.polygons import joined, polygons_of
from segmode.io.write.coco import Annotatable
from segmode.picture.runs import Labels

YOLO_FORMAT = 1
IMAGE_LIST = "images.txt"


def to_yolo(labels: Labels, segments: Sequence[Annotatable], noun: str) -> str:
    """A line for each instance: its class from 0, and its corners as fractions of the image's size."""
    lines = []
    for segment, parts in zip(segments, polygons_of(labels, len(segments)), strict=True):
        # A stroke's number is a class, so each of its parts is an instance.
        for polygon in parts if has_numbered_categories(noun) else [joined(parts)]:
            fractions = (polygon / labels.shape[::-1]).ravel().tolist()
            corners = " ".join(map("{:.6f}".format, fractions))
            lines.append(f"{category_of(noun, segment.label) - 1} {corners}\n")
    return "".join(lines)


def label_path(image_path: str) -> str:
    """Where Ultralytics looks for an image's labels: under "labels" for the last folder "images"."""
    before, _, after = f"/{image_path}".rpartition("/images/")
    return f"{before}/labels/{after}"[1:].rsplit(".", 1)[0] + ".txt"


def data_yaml(noun: str, classes: int) -> str:
    """The description of a data set. It has no `path`, so its paths start from its own folder."""
    names = "".join(f"  {index}: {category_name(noun, index + 1)}\n" for index in range(classes))
    return (
        f"# segmode, format {YOLO_FORMAT}\n"
        f"train: {IMAGE_LIST}\n"
        "# These are the training images. To measure a model, list others here.\n"
        f"val: {IMAGE_LIST}\n"
        f"names:\n{names}"
    )
