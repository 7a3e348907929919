"""The encoder of each kind of annotation."""

from collections.abc import Sequence

from segmode.io.write.annotations.coco_polygons import to_coco_polygons
from segmode.io.write.annotations.label_studio import to_label_studio
from segmode.io.write.annotations.yolo import to_yolo
from segmode.io.write.coco import Annotatable, to_coco
from segmode.picture.runs import Labels


def encode_annotations(
    kind: str, labels: Labels, segments: Sequence[Annotatable], name: str, noun: str
) -> bytes:
    """The file of this `kind` for the image `name`. `labels` counts the `segments` from 1."""
    if kind == "yolo":
        return to_yolo(labels, segments, noun).encode()
    if kind == "label-studio":
        return to_label_studio(labels, segments, name, noun).encode()
    encode = to_coco if kind == "coco" else to_coco_polygons
    return encode(labels, segments, name, noun).encode()
