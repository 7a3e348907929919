"""Learned classes as JSON: for each its label, name, colour, and weighted points in CIELAB."""

import json

from segmode.color.notation import to_hex
from segmode.supervised.class_model import ClassModel

FORMAT = 1
KIND = "segmode-classes"


def classes_json(model: ClassModel) -> str:
    """The file's text, with one class on each line."""
    classes = enumerate(zip(model.names, model.colors, model.points, strict=True), 1)
    rows = ",\n".join(
        "    " + json.dumps({"label": label, "name": name, "hex": to_hex(rgb), "points": points})
        for label, (name, rgb, points) in classes
    )
    return f'{{\n  "format": {FORMAT},\n  "kind": "{KIND}",\n  "classes": [\n{rows}\n  ]\n}}\n'
