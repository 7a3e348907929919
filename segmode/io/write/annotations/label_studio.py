"""Tasks for Label Studio, with each segment as a predicted brush mask."""

import json
import os
from collections.abc import Iterable, Sequence
from urllib.parse import quote

import numpy as np

from segmode._arrays import Ints
from segmode.errors import InputError
from segmode.io.write.annotations.categories import category_name, category_of
from segmode.io.write.coco import Annotatable
from segmode.picture.runs import Labels, Runs

LABEL_STUDIO_FORMAT = 1
_CHANNELS = 4  # A mask is stored as the RGBA bytes of a canvas.
_LONGEST_RUN = 1 << 16
_RUN_BITS = 27
# The bits of a value less 1, and those of four sizes of run length less 1. Runs use the last size.
_SIZES = f"{7:05b}{2:04b}{3:04b}{7:04b}{15:04b}"


def to_label_studio(labels: Labels, segments: Sequence[Annotatable], name: str, noun: str) -> str:
    """A list of one task."""
    height, width = labels.shape
    if _CHANNELS * labels.size >> 32:
        raise InputError("Label Studio's masks hold under 1,074 megapixels; reduce the image")
    runs = Runs.of(labels).grouped(width)
    changes = np.column_stack([runs.lefts, runs.rights + 1]) + width * runs.rows[:, None]
    results = [
        {
            "id": f"{noun}-{segment.label}",
            "type": "brushlabels",
            "from_name": "label",
            "to_name": "image",
            "original_width": width,
            "original_height": height,
            "image_rotation": 0,
            "value": {
                "format": "rle",
                "rle": _encode_brush(changes[start:stop].ravel(), labels.size),
                "brushlabels": [category_name(noun, category_of(noun, segment.label))],
            },
        }
        for segment, start, stop in zip(segments, runs.bounds[:-1], runs.bounds[1:], strict=True)
    ]
    task = {
        "data": task_data(name),
        "meta": {"format": LABEL_STUDIO_FORMAT},
        "predictions": [{"model_version": "segmode", "result": results}],
    }
    return json.dumps([task], separators=(",", ":"))


def task_data(name: str) -> dict[str, str]:
    """The image's address. Label Studio serves only subfolders of its root, so it is in "images"."""
    return {"image": f"/data/local-files/?d=images/{quote(os.fsencode(name))}"}


def labeling_config(names: Iterable[str]) -> str:
    """The labelling interface that the tasks refer to, with these categories."""
    labels = "".join(f'    <Label value="{name}"/>\n' for name in names)
    return (
        f"<View>\n  <!-- segmode, format {LABEL_STUDIO_FORMAT} -->\n"
        '  <Image name="image" value="$image" zoom="true"/>\n'
        f'  <BrushLabels name="label" toName="image">\n{labels}  </BrushLabels>\n</View>\n'
    )


def _encode_brush(changes: Ints, pixels: int) -> list[int]:
    """The bytes of a mask's run lengths, given the positions where it changes, starting from off.

    After the number of values and `_SIZES`, each run is a 1 for "repeated", two bits that choose
    the size of its length, its length less 1, and its value.
    """
    lengths = _CHANNELS * np.diff(changes, prepend=0, append=pixels)
    pieces = -(-lengths // _LONGEST_RUN)  # An empty run has none, and a long one has several.
    values = (np.arange(len(lengths)) % 2 * 255).repeat(pieces)
    sizes = np.full(len(values), _LONGEST_RUN)
    sizes[pieces.cumsum()[pieces > 0] - 1] = (lengths[pieces > 0] - 1) % _LONGEST_RUN + 1
    words = (0b111 << 24 | sizes - 1 << 8 | values).astype(">u4")
    bits = np.unpackbits(words.view(np.uint8)).reshape(-1, 32)[:, -_RUN_BITS:]
    header = np.array([*f"{_CHANNELS * pixels:032b}{_SIZES}"]) == "1"
    return list(np.packbits(np.concatenate([header, bits.ravel()])).tobytes())
